import tomllib

import openpyxl
import pytest

from labapp.common.problems import InputError
from labapp.design.load import load_experiment
from labapp.shell.document.document import Document
from labapp.shell.document.files import draft_path
from labapp.shell.document.toml_edit import with_key
from tests.support.designer import save
from tests.support.experiments import make_experiment

TYPED = """\
# Codec test, spring
name = "Test"   # as on the door
protocol = "acr"
display = "hdr10"
stimuli = "stimuli.csv"

[Plan]
# the committee asked for these
Max-Minutes = 20  # no longer

[[questions]]
id = "quality"  # the usual one
"""


@pytest.fixture
def path(tmp_path):
    path = make_experiment(tmp_path / "Étude 測試")
    path.write_text(TYPED, encoding="utf-8")
    return path


@pytest.fixture
def opener(qtbot):
    opened = []

    def open_document(path):
        opened.append(Document(path))
        return opened[-1]

    yield open_document
    for document in opened:
        document.close()


@pytest.mark.parametrize(
    ("key", "value", "old", "new"),
    [
        ("name", "Zoë", '"Test"', '"Zoë"'),
        ("plan.max_minutes", 15.0, "= 20", "= 15"),
        ("seed", 7, '"stimuli.csv"\n', '"stimuli.csv"\nseed = 7\n'),
        ("questions", [{"id": "comfort"}], '"quality"', '"comfort"'),
        ("timing.grey", None, "", ""),
    ],
)
def test_an_edit_changes_one_value_and_no_other_character(key, value, old, new):
    assert with_key(TYPED, key, value) == TYPED.replace(old, new)


@pytest.mark.parametrize("text", ['a\n"""b"""\\', "\nfirst", "tab\there\n'x'", "end\n"])
def test_any_text_comes_back(text):
    assert tomllib.loads(with_key(TYPED, "instructions", text))["instructions"] == text


def test_a_section_goes_with_its_last_key():
    assert tomllib.loads(with_key(with_key(TYPED, "timing.grey", 1), "timing.grey", None)) == tomllib.loads(
        TYPED
    )


def test_undo_and_redo_cover_keys_and_rows(opener, path):
    document = opener(path)
    document.set("seed", 1)
    document.set("seed", 12)  # typing on is the same step
    with document.one_step():
        document.set("timing.grey", 1)
        document.set_rows(document.rows[:2])
    document.undo()
    assert (document.get("seed"), document.get("timing.grey"), len(document.rows)) == (12, None, 6)
    document.undo()
    assert (document.text, document.dirty, document.can_undo) == (TYPED, False, False)
    document.redo()
    document.redo()
    assert (document.get("timing.grey"), len(document.rows), document.dirty) == (1, 2, True)


def test_unsaved_rows_are_loaded_and_checked_and_nothing_is_written(qtbot, opener, path):
    before = {file.name: file.read_bytes() for file in path.parent.iterdir()}
    document = opener(path)
    document.set_rows([*document.rows, {"source": "s3", "condition": "ref", "file": "gone.exr"}])
    document.set("plan.dummies", -1)
    qtbot.waitUntil(lambda: not document.checking, timeout=120_000)
    assert document.experiment.find("s3", "ref").files == ("gone.exr",)
    assert any("gone.exr" in str(problem) for problem in document.row_problems()[6])
    assert [problem.severity for problem in document.problems_for("plan.dummies")] == ["error"]
    assert {file.name: file.read_bytes() for file in path.parent.iterdir()} == before


def test_unsaved_work_survives_a_crash_and_can_be_undone(qtbot, opener, path):
    crashed = opener(path)
    with crashed.one_step():
        crashed.set("name", "New")
        crashed.set_rows(crashed.rows[:3])
    qtbot.waitUntil(draft_path(path).exists)
    document = opener(path)
    assert (document.recovered, document.name, len(document.rows)) == (True, "New", 3)
    document.undo()
    assert (document.name, len(document.rows), document.draft_outdated) == ("Test", 6, False)
    assert not document.recovered
    document.redo()
    qtbot.waitUntil(lambda: not document._drafter.busy)
    path.write_text(TYPED.replace("spring", "autumn"))
    assert opener(path).draft_outdated


def test_saving_keeps_line_ends_and_names_and_leaves_no_draft(qtbot, opener, path):
    path.write_bytes(TYPED.replace("\n", "\r\n").encode())
    document = opener(path)
    document.set("name", "New")
    names = ["007", "=1+1", "Forêt, NA"]
    document.set_rows({**row, "condition": name} for row, name in zip(document.rows, names, strict=False))
    save(document)
    qtbot.waitUntil(lambda: not document._drafter.busy)
    assert path.read_bytes() == TYPED.replace('"Test"', '"New"').replace("\n", "\r\n").encode()
    assert [row.condition for row in load_experiment(path).stimuli] == names
    assert not draft_path(path).exists()


def test_a_workbook_is_never_rewritten(opener, path):
    book = openpyxl.Workbook()
    for cells in (["source", "condition", "file"], ["s", "a", "picture0.exr"], ["s", "b", "picture1.exr"]):
        book.active.append(cells)
    book.save(path.with_name("stimuli.xlsx"))
    path.write_text(TYPED.replace(".csv", ".xlsx"))
    kept = {name: path.with_name(name).read_bytes() for name in ("stimuli.xlsx", "stimuli.csv")}
    document = opener(path)
    document.set_rows(document.rows[1:])
    save(document)
    assert [row.condition for row in load_experiment(path).stimuli] == ["b"]
    assert {name: path.with_name(name).read_bytes() for name in kept} == kept


@pytest.mark.parametrize("name", ["experiment.toml", "stimuli.csv"])
def test_what_another_program_saved_is_not_overwritten_unasked(opener, path, name):
    document = opener(path)
    document.set("name", "Mine")
    document.set_rows(document.rows[1:])
    theirs = path.with_name(name).read_text().replace("Test", "Theirs").replace("s2", "theirs")
    path.with_name(name).write_text(theirs)
    with pytest.raises(InputError, match="Another program"):
        save(document)
    assert path.with_name(name).read_text() == theirs
