"""Users' text stays text, wherever the shell shows it."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import Qt as QtGui
from PySide6.QtGui import QTextDocument, QTextDocumentFragment
from PySide6.QtWidgets import QAbstractItemView, QApplication, QLabel, QWidget

from labapp.shell.steps import PAGES
from labapp.shell.widgets import dialogs
from labapp.store.roster import store_subjects
from tests.support.experiments import make_experiment
from tests.support.shell import Hosted, take_part

X = "<b>x</b>"


def label_text(label):
    rich = label.textFormat() == Qt.TextFormat.RichText
    rich |= label.textFormat() == Qt.TextFormat.AutoText and QtGui.mightBeRichText(label.text())
    return QTextDocumentFragment.fromHtml(label.text()).toPlainText() if rich else label.text()


def tooltip_text(tip):
    document = QTextDocument()
    document.setHtml(tip) if QtGui.mightBeRichText(tip) else document.setPlainText(tip)
    return document.toPlainText()


def marked_up(root):
    """Each text under `root` that Qt could take as markup and that holds X: as given, and as shown."""
    pairs = []
    for widget in root.findChildren(QWidget):
        tips = [widget.toolTip()]
        if isinstance(widget, QLabel):
            pairs.append((widget.text(), label_text(widget)))
        if isinstance(widget, QAbstractItemView) and (model := widget.model()):
            role, cells = Qt.ItemDataRole.ToolTipRole, [(row, at) for row in range(12) for at in range(12)]
            tips += [model.index(*cell).data(role) for cell in cells if model.hasIndex(*cell)]
            tips += [model.headerData(0, side, role) for side in Qt.Orientation if model.hasIndex(0, 0)]
        pairs += [(tip, tooltip_text(tip)) for tip in tips if tip]
    return [(given, shown) for given, shown in pairs if X in given or "&lt;b&gt;x" in given]


def test_the_inspection_finds_a_careless_label(qtbot):
    root = QWidget()
    QLabel(X, root).setToolTip(X)
    assert marked_up(root) == [(X, "x"), (X, "x")]


def test_on_every_page(shell, tmp_path):
    fields = [{"id": X + when, "text": X, "when": when} for when in ("enrolment", "before")]
    path = make_experiment(
        tmp_path,
        sources=[X, "s"],
        conditions=[X, X + "2"],
        name=X,
        instructions=X,
        questions=[{"id": X, "text": X, "labels": [X, X + "2"]}, {"id": "other"}],
        subjects={"consent": X, "fields": fields},
    )
    take_part(path, X, "B")
    store_subjects(tmp_path, {X: {"gender": X * 5}})
    shell.open(path, "Stimuli")
    shell.checked()
    found = []
    for step in PAGES:
        page = shell.page(step)
        if step == "Subjects":
            page.hand_over("before")
        if step == "Results":
            shell.wait(lambda page=page: page.overview)
        found += marked_up(shell.window)
    with Hosted(path, [X + "3"], ["operator"]) as session:
        session.to_vote()
        console = shell.page("Run").console
        shell.wait(lambda: console.panels and console.panels[0].fields)
        shell.type(console.note, X)
        found += marked_up(shell.window)
    assert len(found) > 20
    assert [given for given, shown in found if X not in shown] == []


def test_in_a_message_box(qtbot):
    parent, found = QWidget(), []

    def read_and_answer():
        box = QApplication.activeModalWidget()
        found.extend(shown for _, shown in marked_up(box))
        box.defaultButton().click()

    QTimer.singleShot(0, read_and_answer)
    assert dialogs.ask(parent, X, f"{X}!", "R&D", "Other") == "R&D"
    assert sorted(found) == [X, f"{X}!"]
