import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labapp.common.problems import InputError
from labapp.common.tables import read_table, write_csv

ROWS = [
    {"source": "007", "condition": "0.50", "Note": "NA"},
    {"source": "Forêt", "condition": "a, b", "Note": ""},
]


def read(folder, text, **keys):
    (folder / "t.csv").write_bytes(text.encode())
    return read_table(folder / "t.csv", ("source", "condition"), **keys)


@pytest.mark.parametrize(
    "text",
    [
        'source,condition,Note\n007,0.50,NA\nForêt,"a, b",\n',
        "\ufeffsource;condition;Note\r\n007;0.50;NA\r\nForêt;a, b;\r\n",
        "source\tcondition\tNote\n007\t0.50\tNA\nForêt\ta, b",
        "sep=;\nsource;condition;Note\n007;0.50;NA\nForêt;a, b;\n",
        'My study, 2nd try\n,,\n Source , CONDITION,Note,,\n\n007 , 0.50,NA,,\n,,\nForêt, "a, b"\n',
        'source,condition,Note\n007,0.50,NA\nsource,condition,Note\nFore\u0302t,"a, b",\n',
    ],
)
def test_tables_read_alike(tmp_path, text):
    assert [cells for _, cells in read(tmp_path, text).rows] == ROWS


def test_a_workbook_reads_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Stimuli")
    for row in (["source", "condition", "Note"], [7, 0.5, "NA"], ["Forêt", "a, b"]):
        sheet.append(row)
    sheet["A2"].number_format, sheet["B2"].number_format = "000", "0.00"
    book.save(tmp_path / "t.xlsx")
    assert read_table(tmp_path / "t.xlsx", ("source", "condition")).rows == list(enumerate(ROWS, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("scene,condition\na,b", "No column is named 'source'"),
        ("source,condition,Source\na,b,c", "Two columns are named 'source'"),
        ("source,condition\n\na,0,5", "line 3: The row has 3 cells"),
        ('source,condition\na,"b\nc,d\n', "never closed"),
        ("source,condition\n" + "a,b\n" * 4, "more than 3 rows"),
        ("source,condition\n" + '"a",b\n' * 99, "more than 3 rows"),
    ],
)
def test_tables_that_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, max_rows=3)


def test_formulas_are_written_as_text():
    assert write_csv(["a", "b"], [{"a": "=1+1", "b": "-3"}]) == "a,b\n'=1+1,-3\n"


@given(st.lists(st.text("=+-@'\",;|\t é1a", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=6))
def test_what_is_written_reads_back(tmp_path, names):
    rows = [{"source": name, "condition": name[::-1]} for name in names]
    assert [cells for _, cells in read(tmp_path, write_csv(["source", "condition"], rows)).rows] == rows


@given(st.text('source,condition;\t"\n\rx\0', max_size=60))
def test_any_text_is_read_or_refused(tmp_path, text):
    try:
        table = read(tmp_path, "source,condition\n" + text)
    except InputError as error:
        assert error.problems[0].remedy
    else:
        assert all({"source", "condition"} <= set(cells) for _, cells in table.rows)


@pytest.mark.parametrize("body", ["a,b\n" + ",\n" * 99, 'a,"' + "b\n" * 99 + '"\n'])
def test_empty_rows_and_lines_within_a_cell_do_not_count_towards_the_limit(tmp_path, body):
    (path := tmp_path / "t.csv").write_text("source,condition\n" + body)
    assert len(read_table(path, ("source", "condition"), max_rows=3).rows) == 1
