import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget

from labapp.design.ladder import rungs
from labapp.design.load import load_experiment
from labapp.shell.designer import stimuli_page
from labapp.shell.designer.grid import Line
from labapp.shell.designer.new_experiment import new_experiment
from labapp.shell.designer.stimuli_page import StimuliPage
from labapp.shell.designer.thumbnails import Thumbnail
from labapp.shell.widgets import dialogs
from tests.support.designer import (
    PATIENCE_MS,
    checked,
    loaded,
    open_page,
    press,
    save,
    type_into,
    wait,
    words,
)
from tests.support.experiments import grid, make_experiment
from tests.support.media import grey_exr, png

LEFT = Qt.MouseButton.LeftButton


def made_from(qtbot, folder):
    parent, made = QWidget(), []
    qtbot.addWidget(parent)
    new_experiment(parent, folder, made.append)
    wait(qtbot, lambda: made)
    return made[0]


@pytest.fixture
def folder(tmp_path):
    """Relative EXRs of two sources, with one hole."""
    for name in ("forest_ref", "forest_qp22", "forest_qp37", "lake_ref", "lake_qp22"):
        grey_exr(tmp_path / f"{name}.exr", 0.16 if "forest" in name else 0.016)
    return tmp_path


@pytest.fixture
def page(qtbot, folder):
    return open_page(qtbot, StimuliPage, made_from(qtbot, folder))


def middle(page, line, column):
    return page.view.visualRect(page.view.cells.index(line, column)).center()


def files(page):
    save(page.document)
    return {(s.source, s.condition): s.files[0] for s in load_experiment(page.document.path).stimuli}


def drop(page, paths, point):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    at = QPointF(page.view.viewport().mapTo(page, point))
    event = QDropEvent(at, Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    page.dropEvent(event)
    return event.isAccepted()


def test_a_folder_becomes_a_grid_whose_dark_pictures_one_click_mends(qtbot, page):
    assert page.view.grid.conditions == ["ref", "qp22", "qp37"]
    assert page.view.grid.is_hole(1, 2)
    checked(qtbot, page)
    assert "nearly black" in words(page.findings)
    assert "(4 more like it)" in words(page.findings)
    press(page.findings, "Set each source's scale")
    checked(qtbot, page)
    scales = {(s.source, s.media.scale) for s in page.document.experiment.stimuli}
    assert scales == {("forest", 100), ("lake", 1000)}  # each brings its grey near 18 cd/m²
    assert "nearly black" not in words(page.findings)
    source = page.view.cells.source(0)
    wait(qtbot, lambda: isinstance(page.view.thumbnails.get(source), Thumbnail))
    assert 70 < page.view.viewport().grab().toImage().pixelColor(middle(page, 0, 0)).green() < 130
    page.document.undo()
    assert not page.document.dirty


def test_dragging_swaps_two_files_and_escape_calls_it_off(qtbot, page):
    port = page.view.viewport()
    for escape in (True, False):
        qtbot.mousePress(port, LEFT, pos=middle(page, 0, 1))
        qtbot.mouseMove(port, middle(page, 0, 2))
        if escape:
            qtbot.keyClick(page.view, Qt.Key.Key_Escape)
        qtbot.mouseRelease(port, LEFT, pos=middle(page, 0, 2))
        assert page.document.dirty != escape
    assert files(page)["forest", "qp37"] == "forest_qp22.exr"
    assert files(page)["forest", "qp22"] == "forest_qp37.exr"


def test_a_source_is_renamed_then_made_training_with_a_caption(qtbot, page, monkeypatch):
    monkeypatch.setattr(stimuli_page, "ask_name", lambda *_: "<b>x</b>")
    page.rename_source(1)
    page.view.selectRow(1)
    press(page, "Use for training")
    assert page.inspector.chosen == [3, 4]
    qtbot.mouseClick(page.view.viewport(), LEFT, pos=middle(page, 1, 1))
    type_into(qtbot, page.inspector.fields["caption"].line, "Poor & <i>bad")
    training = [(s.source, s.condition, s.caption) for s in loaded(qtbot, page).stimuli if s.training]
    assert training == [("<b>x</b>", "ref", ""), ("<b>x</b>", "qp22", "Poor & <i>bad")]
    hint = page.view.cells.headerData(1, Qt.Orientation.Vertical, Qt.ItemDataRole.ToolTipRole)
    assert "&lt;b&gt;x" in hint
    qtbot.mouseClick(page.view.viewport(), LEFT, pos=middle(page, 1, 2))
    assert "<b>x</b>, qp37" in words(page)


def test_added_files_follow_the_names_as_corrected(qtbot, page, folder, monkeypatch):
    monkeypatch.setattr(stimuli_page, "ask_name", lambda *_: "wood")
    page.rename_source(0)
    new = [grey_exr(folder / name, 1) for name in ("forest_qp42.exr", "lake_qp42.exr", "lake_qp50.exr")]
    assert drop(page, [*new[:2], folder / "lake_ref.exr"], middle(page, 0, 0))
    wait(qtbot, lambda: len(page.document.rows) > 5)
    assert drop(page, [new[2]], middle(page, 1, 2))
    wait(qtbot, lambda: len(page.document.rows) > 7)
    assert len(found := files(page)) == 8
    assert (found["wood", "qp42"], found["lake", "qp37"]) == ("forest_qp42.exr", "lake_qp50.exr")
    assert not drop(page, [folder / "experiment.toml"], middle(page, 0, 0))


def test_delete_takes_rows_out_and_leaves_the_files(qtbot, page, folder):
    page.view.selectColumn(1)
    qtbot.keyClick(page.view, Qt.Key.Key_Delete)
    assert set(files(page)) == {("forest", "ref"), ("forest", "qp37"), ("lake", "ref")}
    assert (folder / "lake_qp22.exr").exists()
    page.view.selectAll()
    qtbot.keyClick(page.view, Qt.Key.Key_Delete)
    assert "No stimuli yet" in words(page)


def test_a_bad_media_key_is_explained_and_not_stored(qtbot, page):
    page.side.setCurrentIndex(1)
    crop = page.media.fields["media.crop"]
    type_into(qtbot, crop.editor.line, "wide")
    assert "1920x1080" in words(crop)
    assert not page.document.dirty
    type_into(qtbot, crop.editor.line, "32 x 16")
    assert loaded(qtbot, page).stimuli[0].media.crop == "32x16"
    assert not crop.problems.isVisible()


def test_missing_files_and_oversized_pictures_have_remedies(qtbot, tmp_path):
    (tmp_path / "small.toml").write_text('signal = "pq"\nresolution = [48, 40]\n')
    path = make_experiment(tmp_path, display="small.toml")
    (tmp_path / "picture1.exr").unlink()
    page = open_page(qtbot, StimuliPage, path)
    checked(qtbot, page)
    press(page.findings, "Remove 1 row")
    checked(qtbot, page)
    press(page.findings, "Set crop to 48x40")
    checked(qtbot, page)
    assert page.document.get("media.crop") == "48x40"
    assert not page.document.errors


def test_untagged_files_are_declared_hdr_in_two_clicks_and_the_others_left_alone(qtbot, tmp_path):
    png(tmp_path / "a.png", np.full((8, 8, 3), 40_000, np.uint16))
    rows = [{"source": "s", "condition": "a", "file": "a.png"}, {"source": "s", "condition": "b"}]
    page = open_page(qtbot, StimuliPage, make_experiment(tmp_path, rows=rows))
    for remedy in ("It is PQ", "It is BT.2020"):
        checked(qtbot, page)
        press(page.findings, remedy)
    read_as = [(s.media.transfer, s.media.primaries) for s in loaded(qtbot, page).stimuli]
    assert read_as == [("pq", "bt2020"), (None, None)]


def test_of_5000_stimuli_only_those_in_view_are_read(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "labapp.shell.document.document.Document._load", lambda self: setattr(self, "loading", False)
    )
    page = open_page(qtbot, StimuliPage, make_experiment(tmp_path, rows=grid(100, 50), pictures=False))
    asked = set()
    monkeypatch.setattr(page.view.thumbnails, "get", lambda source: asked.add(source.file))
    page.view.scrollToBottom()
    page.view.viewport().grab()
    assert "picture4950.exr" in asked
    assert len(asked) < 80


def test_a_folder_with_no_pictures_is_refused_and_left_alone(qtbot, tmp_path, monkeypatch):
    parent, said = QWidget(), []
    qtbot.addWidget(parent)
    monkeypatch.setattr(dialogs, "tell", lambda parent, title, text: said.append(text))
    new_experiment(parent, tmp_path, said.append)
    wait(qtbot, lambda: said)
    assert "holds no picture" in said[0]
    assert not any(tmp_path.iterdir())


def test_a_table_in_the_way_is_kept_and_another_folder_is_offered(
    qtbot, folder, tmp_path_factory, monkeypatch
):
    other = tmp_path_factory.mktemp("other")
    (folder / "stimuli.csv").write_text("mine")
    monkeypatch.setattr(dialogs, "ask", lambda parent, title, text, choice: choice)
    monkeypatch.setattr(dialogs, "pick_folder", lambda *_: other)
    experiment = load_experiment(made_from(qtbot, folder))
    assert experiment.folder == other
    assert all(stimulus.spec.files[0].exists() for stimulus in experiment.stimuli)
    assert (folder / "stimuli.csv").read_text() == "mine"


def test_a_file_overwritten_in_place_gets_a_new_thumbnail_and_a_new_check(qtbot, page, folder):
    def green():
        found = page.view.thumbnails.get(page.view.cells.source(0))
        return found.image.pixelColor(0, 0).green() if isinstance(found, Thumbnail) else -1

    wait(qtbot, lambda: 0 <= green() < 20)
    checked(qtbot, page)
    grey_exr(folder / page.document.rows[0]["file"], 100)
    page.document.revisited.emit()
    wait(qtbot, lambda: green() > 100 and not page.document.checking)
    assert "(3 more like it)" in words(page.findings)


def test_another_file_for_a_stereo_cell_brings_its_own_other_eye(qtbot, tmp_path):
    for name in ("old_left", "old_right", "new_left", "new_right", "flat"):
        grey_exr(tmp_path / f"{name}.exr", 50)
    row = {"source": "s", "condition": "c", "file": "old_left.exr", "file_right": "old_right.exr"}
    page = open_page(qtbot, StimuliPage, make_experiment(tmp_path, rows=[row]))
    for chosen, eyes in ("new_right", ["new_left.exr", "new_right.exr"]), ("flat", ["flat.exr", ""]):
        with qtbot.waitSignal(page.document.changed, timeout=PATIENCE_MS):
            page.put_file(tmp_path / f"{chosen}.exr", (Line(False, "s"), "c"))
        assert [page.document.rows[0][name] for name in ("file", "file_right")] == eyes


def test_a_ladder_is_numbered_here_though_the_table_has_no_such_column(qtbot, tmp_path):
    page = open_page(qtbot, StimuliPage, make_experiment(tmp_path, "adjustment"))
    for column, level in (1, "2"), (2, "1"):
        page.view.selectColumn(column)
        type_into(qtbot, page.inspector.fields["level"].line, level)
    checked(qtbot, page)
    assert not page.document.errors
    assert [row.condition for row in rungs(page.document.experiment, "s1")] == ["c2", "c1"]
