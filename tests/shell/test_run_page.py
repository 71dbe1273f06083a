import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from labapp.design.load import load_experiment
from labapp.remote.qr import qr_code
from labapp.shell.run.ending import Ending, verdict
from labapp.shell.run.paper import PaperSheet
from labapp.store.record import Record
from labapp.store.runs import read_log
from labapp.store.votes import read_votes
from tests.support.experiments import make_experiment
from tests.support.sessions import NO_DUMMIES, Sitting
from tests.support.shell import Hosted, take_part


@pytest.fixture
def path(tmp_path):
    return make_experiment(tmp_path, conditions=("secret-a", "secret-b"), plan=NO_DUMMIES)


def visible_text(shell):
    return "\n".join(label.text() for label in shell.window.findChildren(QLabel) if label.isVisible())


def test_the_choices_become_the_command_and_the_network_is_off_unless_asked(shell, path, monkeypatch):
    page, launched = shell.open(path, "Run"), []
    monkeypatch.setattr(shell.window.desk.follower, "launch", launched.append)
    first, second = page.seating.rows[0], page.seating.add_seat()
    assert page.seating.codes == ["S01", "S02"]
    second.subject.setEditText("S01")
    assert not page.start.isEnabled() and "twice" in page.seating.problems.problems[0].cause
    second.subject.setEditText("--events")
    first.device.setCurrentText("Tablet or phone")
    shell.click(page.start)
    seats = ["--subject=S01", "--subject=--events", "--seat=tablet", "--seat=keys"]
    assert launched == [seats]

    shell.wait(lambda: page.options.screens.count() == 3)
    shell.qtbot.keyClick(page.options.screens, Qt.Key.Key_End)
    page.options.network.click()
    page.options.slot.setValue(4)
    shell.click(page.rehearsal)
    shell.document.screen = None
    assert launched[1] == [*seats, "--rehearse", "--screen=2", "--slot=4", "--network"]


def test_a_refusal_is_shown(shell, path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    page = shell.open(path, "Run")
    page.options.windowed.click()
    page.options.window_size.setEditText("large")
    shell.click(page.start)
    shell.wait(page.banner.isVisible)
    page.options.window_size.setEditText("1280x720")
    page.options.arguments()
    assert "did not start" in page.banner.label.text() and "large" in page.banner.label.text()


def test_a_restarted_shell_rejoins_stays_blind_and_steers(shell, path):
    with Hosted(path, ["Zoë"]) as session:
        session.vote(4)
        session.step()
        shell.window.open(path, "Subjects")
        shell.wait(lambda: shell.window.desk and "Run" in shell.window.desk.pages)
        page = shell.page("Run")
        console = page.console
        shell.wait(lambda: console.title.text() == "Trial 2")
        assert console.figures["Trials done"].value.text() == "1 of 4"
        assert "secret" not in visible_text(shell)
        console.unblind.click()
        assert session.session.trial.items[0].condition in visible_text(shell)

        shell.click(page.pause)
        shell.wait(lambda: session.session.paused and page.pause.text() == "Resume")
        shell.click(page.pause)
        shell.type(console.note, "A door slammed")
        shell.answers = ["Skip"]
        shell.click(console.skip)
        shell.wait(lambda: console.title.text() == "Trial 3")
        shell.click(console.back)
        shell.wait(lambda: console.title.text() == "Trial 2")
        log = [(line["kind"], line["trial"], line["text"]) for line in read_log(session.record)]
        wanted = [("pause", 2, ""), ("note", 2, "A door slammed"), ("skip", 2, ""), ("repeat", 2, "")]
        assert [line for line in log if line in wanted] == wanted
        console.note.setText("Felt dizzy")  # never sent
    shell.wait(lambda: "Zoë: left after" in page.banner.label.text())
    assert page.seating.codes == ["Zoë"] and not console.unblind.isChecked()
    notes = shell.page("Subjects").notes.table
    shell.wait(lambda: len(notes.cells.rows) == 5 and notes.isVisible())
    assert [cells[1:] for cells in notes.cells.rows if cells[3] == "note"] == [
        ("Zoë", "", "note", "Felt dizzy"),
        ("Zoë", "2", "note", "A door slammed"),
    ]
    assert console.note.text() == ""


def test_operator_entry_reaches_its_own_seat_and_trial(shell, path):
    page = shell.open(path, "Run")
    url = "http://192.0.2.7:8000/#abc"
    with Hosted(path, ["A", "B", "C"], ["operator", "operator", "tablet"], {2: url}) as session:
        session.to_vote()
        shell.wait(lambda: page.console.panels and page.console.panels[0].fields)
        a, b, c = page.console.panels
        image, dark = c.qr.pixmap().toImage(), qr_code(url)
        zoom = image.width() // len(dark)
        shown = [
            [image.pixelColor(x * zoom, y * zoom).red() == 0 for x in range(len(dark))]
            for y in range(len(dark))
        ]
        assert np.array_equal(shown, dark) and c.standing.text() == "Not connected"

        shell.type(b.fields[0], "6")
        shell.wait(lambda: "Type 1 to 5" in visible_text(shell))
        shell.type(b.fields[0], "2")
        shell.wait(lambda: (a.standing.text(), b.standing.text()) == ("Yet to vote", "Voted"))
        shell.click(c.by_hand)
        shell.type(c.fields[0], "3")
        shell.wait(lambda: not c.fields)
        late, serial = a.fields[0], session.scene.serial
        late.setText("5")
        session.command("skip")
        session.to_vote()
        a.submit()  # before the shell has heard of the skip
        shell.wait(lambda: shell.window.desk.follower.state["serial"] != serial and a.fields)
        assert a.fields[0].text() == ""
        shell.type(a.fields[0], "1")
        shell.wait(lambda: not a.fields)
        votes = session.votes().dropna(subset="score")
        assert sorted(zip(votes.subject, votes.trial, votes.score, strict=True)) == [
            ("A", 2, 1),
            ("B", 1, 2),
            ("C", 1, 3),
        ]


def test_the_break_counts_down(shell, tmp_path):
    path = make_experiment(tmp_path, plan=NO_DUMMIES | {"sessions": 2}, timing={"break": 600})
    console = shell.open(path, "Run").console
    with Hosted(path, ["A"]) as session:
        for _ in range(3):
            session.vote(3)
        shell.wait(lambda: console.title.text() == "On a break")
        assert console.figures["Break"].name.text() == "Break left"
        shell.wait(lambda: console.figures["Break"].value.text().startswith("9:"))


def test_a_paper_sheet_is_typed_in_by_trial(shell, qtbot, path):
    sitting = Sitting(load_experiment(path), ["P"], ["paper"])
    while not sitting.session.complete:
        sitting.to_vote()
        sitting.command("continue")
    sitting.close()
    page = shell.open(path, "Run")
    page.type_in()
    sheet = shell.dialog(PaperSheet)
    shell.wait(lambda: sheet.grid.rowCount() == 4)
    for at, text in enumerate(["5", "", "7", "1"]):
        if text:
            qtbot.keyClicks(sheet.grid, text)
        qtbot.keyClick(sheet.grid.focusWidget(), Qt.Key.Key_Return)
        shell.wait(lambda at=at, text=text: sheet.grid.item(at, 0).text() == text)
    shell.click(sheet.main)
    assert [problem.where for problem in sheet.problems.problems] == ["Trial 3"]
    sheet.activateWindow()
    shell.wait(sheet.isActiveWindow)
    sheet.grid.setCurrentCell(2, 0)
    qtbot.keyClicks(sheet.grid, "2")
    sheet.main.click()  # with the box still open: on macOS a button takes no focus
    shell.wait(lambda: "Stored 3 trials" in sheet.status.text())
    with Record.open(path.with_name("results.sqlite")) as record:
        votes = read_votes(record).dropna(subset="score")
    assert dict(zip(votes.trial, votes.score, strict=True)) == {1: 5, 3: 2, 4: 1}

    sheet.subject.addItem("Nobody")
    path.with_name("results.sqlite").write_bytes(b"damaged" * 1000)
    qtbot.keyClick(sheet.subject, Qt.Key.Key_Down)
    shell.wait(lambda: sheet.problems.problems)
    assert sheet.subject.currentText() == "P"  # whose sheet is still in the grid


def test_votes_per_stimulus(shell, path):
    take_part(path, "A", "B")
    sitting = Sitting(load_experiment(path), ["C"])
    item = sitting.vote(3).items[0]
    sitting.close()
    coverage = shell.open(path, "Run").coverage
    shell.wait(lambda: coverage.spread.text() == "From 2 to 3")
    cell = coverage.table.model().index(
        ["s1", "s2"].index(item.source), ["secret-a", "secret-b"].index(item.condition)
    )
    assert cell.data() == "3"


@pytest.mark.parametrize(("status", "complete"), [(-9, None), (2, False), (None, None)])
def test_a_session_that_died_is_never_called_complete(status, complete):
    state = {"rehearsal": False, "simulated": False, "seats": [{"subject": "A"}], "done": 1, "total": 4}
    text, role = verdict(Ending(status, complete, "", state))
    assert role == "error" and "stopped early" in text


def test_dropped_frames_are_told_at_the_end():
    state = {"rehearsal": False, "simulated": False, "seats": [{"subject": "A"}], "done": 9, "total": 9}
    text, role = verdict(Ending(0, True, "", state | {"dropped_frames": 23, "flagged_trials": [1, 8]}))
    assert role == "warning" and "complete" in text and "23 frames were dropped, in trials 1 and 8." in text
