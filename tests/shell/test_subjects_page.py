from itertools import product

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox

from labapp.design.load import load_experiment
from labapp.shell.subjects.questionnaire import Questionnaire
from labapp.shell.subjects.setup import SubjectSetup
from labapp.store.roster import read_roster, store_subjects
from tests.support.designer import save
from tests.support.experiments import make_experiment
from tests.support.shell import take_part


def stored(folder):
    return {subject.code: subject.fields for subject in read_roster(folder)}


def test_screening_is_stored_as_typed_and_judged_beside_its_field(shell, tmp_path):
    page = shell.open(make_experiment(tmp_path), "Subjects")
    shell.type(page.code, "Zoë")
    shell.wait(lambda: page.table.current_key() == "Zoë")
    shell.type(page.form.editors["age"], "old")
    shell.type(page.form.editors["acuity"], "20/40")
    shell.wait(lambda: page.table.cells.rows[0][2] == "failed")
    assert stored(tmp_path) == {"Zoë": {"acuity": "20/40"}}
    assert "Not stored" in page.form.remarks["age"].text()
    assert "worse than 20/30" in page.form.remarks["acuity"].text()
    run = shell.page("Run")
    shell.wait(lambda: "20/40" in run.seating.rows[0].standing.text())


def test_a_half_typed_answer_stays_with_its_subject(shell, qtbot, tmp_path):
    path = make_experiment(tmp_path)
    store_subjects(tmp_path, {"001": {}, "1": {"age": "50"}})
    page = shell.open(path, "Subjects")
    page.form.editors["age"].setFocus()
    qtbot.keyClicks(page.form.editors["age"], "31")
    page.table.select_key("1")
    shell.wait(lambda: stored(tmp_path) == {"001": {"age": "31"}, "1": {"age": "50"}})
    assert page.form.editors["age"].text() == "50"


def test_a_questionnaire_is_set_up_here_and_filled_in_by_the_subject(shell, qtbot, tmp_path):
    path = make_experiment(tmp_path)
    store_subjects(tmp_path, {"S01": {}})
    page = shell.open(path, "Subjects")
    page.edit_setup()
    setup = shell.dialog(SubjectSetup)
    setup.consent.setPlainText("I may stop at any time.")
    line = setup.add_row()
    line.text.setText("Tired?")
    line.kind.setCurrentText("Choice")
    shell.click(setup.main)
    assert "two or more" in setup.problems.problems[0].cause
    line.options.setText("No; A little; Very")
    shell.click(setup.main)
    save(shell.document)
    assert load_experiment(path).file.subjects.fields[0].options == ("No", "A little", "Very")

    shell.click(page.forms["before"])
    form = shell.dialog(Questionnaire)
    qtbot.keyClick(form.agreed, Qt.Key.Key_Space)
    qtbot.keyClicks(form.form.editors["tired"], "V")
    shell.click(form.main)
    shell.wait(lambda: stored(tmp_path) == {"S01": {"consent": "yes", "tired": "Very"}})


def test_import_export_and_erase(shell, tmp_path):
    path = make_experiment(tmp_path)
    take_part(path, "leaver")
    (tmp_path / "list.csv").write_text("Code;Age\n007;41\n")
    page = shell.open(path, "Subjects")
    shell.files = [tmp_path / "list.csv", tmp_path / "out.csv"]
    page.import_list()
    shell.wait(
        lambda: (
            [cells[:4] for cells in page.table.cells.rows]
            == [["leaver", "1", "", "6 of 6"], ["007", "", "", ""]]
        )
    )
    shell.answers = [None, "Erase for good"]
    page.erase()
    assert "leaver" in stored(tmp_path)
    page.erase()
    shell.wait(lambda: "erased" in shell.notice)
    page.export_list()
    shell.wait(lambda: "Wrote" in shell.notice)
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == ["007,,,,41,,,,,"]
    assert b"leaver" not in (tmp_path / "results.sqlite").read_bytes()


def test_scrolling_a_page_changes_no_field(shell, tmp_path):
    path = make_experiment(tmp_path)
    store_subjects(tmp_path, {"S01": {"consent": "yes"}, "S02": {}})
    shell.open(path, "Subjects")
    shell.page("Run")
    fields = shell.window.findChildren(QComboBox) + shell.window.findChildren(QAbstractSpinBox)
    assert len(fields) >= 8
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    for field, turn in product(fields, (-120, 120)):
        read = field.currentText if isinstance(field, QComboBox) else field.text
        before = read()
        QApplication.sendEvent(
            field, QWheelEvent(QPointF(), QPointF(), QPoint(), QPoint(0, turn), *keys, False)
        )
        assert read() == before, field.accessibleName()
