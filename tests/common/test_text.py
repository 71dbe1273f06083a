import pytest

from labapp.common.problems import InputError
from labapp.common.text import clean, parse_number, portable_path, read_text, resolve_path, write_atomically

TEXT = "source,condition\nForêt,Café\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "t").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    notices = []
    assert read_text(tmp_path / "t", notices=notices) == TEXT
    assert [notice.key for notice in notices] == ["encoding"] * (encoding == "cp1252")


def test_a_stated_encoding_is_used(tmp_path):
    (tmp_path / "t").write_bytes("Łąka".encode("cp1250"))
    assert read_text(tmp_path / "t", "cp1250") == "Łąka"


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (TEXT.encode() + b"d\xe9j\n", {}, "line 3: The file is UTF-8, but"),
        (b"a,b\n" * 200 + b"\0", {}, "not a text file"),
        (b"abc", {"encoding": "klingon"}, "not an encoding"),
        (b"abc", {"max_bytes": 2}, "the limit is"),
    ],
)
def test_text_that_is_refused(tmp_path, data, keys, message):
    (tmp_path / "t").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "t", **keys)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, 0.5) for text in ("0.5", "0,5", " ,5", "5e-1", "０．５")],
        *[(text, 1500.5) for text in ("1,500.5", "1.500,5", "1 500,5", "1\u202f500,5", "1'500.5")],
        ("1,500,000", 1_500_000),
        ("1.500", 1.5),
        ("−3", -3),
        *[(text, None) for text in ("", "nan", "inf", "1e999", "1_000", "1,5,0", "1,500,5", "1 2", "3 px")],
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


def test_names_lose_what_cannot_be_seen():
    assert clean("\ufeff Zoe\u0308\u200b\xa0") == "Zoë"


def test_a_path_from_another_system_finds_its_file(tmp_path):
    file = tmp_path / "Fore\u0302t" / "Clip.EXR"
    write_atomically(file, "x")
    assert resolve_path(tmp_path, '"forêt\\clip.exr" ').samefile(file)
    assert portable_path(file, tmp_path / "study") == "../Fore\u0302t/Clip.EXR"


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path / "taken", "x")
    assert [entry.name for entry in tmp_path.iterdir()] == ["taken"]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [("Оцените качество", "cp1251"), ("画質を評価してください", "cp932"), ("화질을 평가하세요", "cp949")],
)
def test_a_few_words_in_a_code_page_are_told_among_many_plain_lines(tmp_path, words, encoding):
    text = f'title = "{words}"\n' + 'summary = "The reference, then the test."\n' * 30
    (path := tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert read_text(path) == text
