import os
import shutil
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from labapp.design.load import load_experiment
from labapp.shell.document.files import draft_path
from labapp.shell.widgets.layout import Sheet
from labapp.shell.widgets.problems import ProblemList
from tests.support.commands import labapp
from tests.support.experiments import make_experiment
from tests.support.shell import take_part

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="they always have a screen")
@pytest.mark.parametrize("given", [{}, {"QT_QPA_PLATFORM": "xcb"}])
def test_no_screen_is_a_refusal(given):
    env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    ended = labapp(env=env | given)
    assert ended.returncode == 2
    assert "no screen" in ended.stderr and len(ended.stderr.splitlines()) == 1


def test_a_broken_file_is_explained_and_the_open_experiment_stays(shell, tmp_path):
    shell.open(make_experiment(tmp_path / "good"), "Subjects")
    (tmp_path / "bad.toml").write_text('name = "x"\nprotocol = “acr”\n', encoding="utf-8")
    shell.drop(tmp_path / "bad.toml")
    shell.wait(lambda: shell.asked)
    assert "line 2" in shell.asked[0] and "straight quotes" in shell.asked[0]
    assert shell.document.folder.name == "good"


def test_the_keyboard_undoes_saves_changes_step_and_closes(shell, qtbot, tmp_path):
    path = make_experiment(tmp_path, name="R&D")
    shell.open(path, "Subjects")
    shell.document.set("seed", 3)
    shell.document.set("timing.grey", 1)
    assert shell.window.isWindowModified()
    for key in "ZS":
        qtbot.keyClick(shell.window, key, CONTROL)
    shell.wait(lambda: not shell.window.isWindowModified())
    assert (load_experiment(path).file.seed, load_experiment(path).file.timing) == (3, {})
    qtbot.keyClick(shell.window, "5", CONTROL)
    assert shell.window.desk.step == "Run"
    qtbot.keyClick(shell.window, "W", CONTROL)
    assert shell.window.desk is None
    shell.click(next(b for b in shell.window.welcome.findChildren(QPushButton)[::-1] if b.text() == "R&&D"))
    shell.wait(lambda: shell.window.desk)
    assert shell.document.path == path


@pytest.mark.parametrize(
    ("answer", "closed", "seed"), [(None, False, 0), ("Discard", True, 0), ("Save", True, 5)]
)
def test_closing_asks_about_unsaved_work(shell, tmp_path, answer, closed, seed):
    path = make_experiment(tmp_path)
    shell.open(path, "Subjects")
    shell.document.set("seed", 5)
    shell.answers = [answer]
    shell.window.close()
    shell.wait(lambda: shell.window.isVisible() != closed and draft_path(path).exists() != closed)
    assert load_experiment(path).file.seed == seed


def test_findings_mark_their_step_and_stop_a_start(shell, tmp_path):
    path = make_experiment(tmp_path)
    (tmp_path / "picture0.exr").unlink()
    run = shell.open(path, "Run")
    shell.checked()
    bar = shell.window.desk.bar
    assert [step for step, mark in bar.buttons.items() if mark.severity == "error"] == ["Stimuli"]
    assert not run.start.isEnabled()
    shell.click(bar.findings)
    assert "picture0.exr" in str(shell.dialog(Sheet).findChild(ProblemList).problems[0])
    assert "under Display" in str(run.findings.problems) and "[screen]" not in str(run.findings.problems)
    shutil.copy(tmp_path / "picture1.exr", tmp_path / "picture0.exr")
    shell.window.desk.catch_up()
    shell.checked()
    assert not shell.document.errors


def test_an_edit_in_another_program_is_followed(shell, tmp_path):
    path = make_experiment(tmp_path)
    shell.open(path, "Subjects")
    path.write_text(path.read_text().replace('"Test"', '"Theirs"'))
    shell.window.desk.saver.follow_disk()
    shell.wait(lambda: shell.document.name == "Theirs")
    assert not shell.document.dirty


def test_with_votes_a_harmless_edit_is_saved_and_another_goes_to_a_copy(shell, tmp_path):
    path = make_experiment(tmp_path / "study")
    take_part(path, "S01")
    shell.open(path, "Subjects")
    desk = shell.window.desk
    shell.document.set("name", "Renamed")
    desk.saver.save()
    shell.wait(lambda: not shell.document.dirty)
    assert not shell.asked
    kept = {name: path.with_name(name).read_bytes() for name in ("experiment.toml", "stimuli.csv")}

    shell.document.set("screen.background", 5)
    shell.document.set_rows(shell.document.rows[:3])
    shell.wait(desk.conflict.isVisible)
    shell.answers = ["Continue as a copy"]
    desk.saver.save()
    shell.wait(lambda: shell.document.path != path)
    assert "'screen.background' was 20 and is now 5" in shell.asked[0] and "s2/ref" in shell.asked[0]
    copy = load_experiment(tmp_path / "study copy")
    assert copy.screen.background == 5
    assert [row.spec.files[0].resolve() for row in copy.stimuli] == [
        path.with_name(f"picture{n}.exr") for n in range(3)
    ]
    assert not (copy.folder / "results.sqlite").exists() and not draft_path(path).exists()
    assert {name: path.with_name(name).read_bytes() for name in kept} == kept


@pytest.mark.parametrize("leaving", [False, True])
def test_a_half_typed_field_is_saved_too(shell, qtbot, tmp_path, leaving):
    path = make_experiment(tmp_path)
    line = shell.open(path, "Display").room.form.fields["screen.distance_m"].editor.line
    line.setFocus()
    qtbot.keyClicks(line, "1.5")
    shell.answers = ["Save"]
    if leaving:
        shell.window.close()
    else:
        qtbot.keyClick(line, "S", CONTROL)
    shell.wait(lambda: load_experiment(path).screen.distance_m == 1.5)
    assert leaving or line.hasFocus()
