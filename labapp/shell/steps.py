"""The steps bar: where the experimenter is, and which step needs attention."""

import importlib
from collections.abc import Iterable

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QButtonGroup, QFrame, QProgressBar

from labapp.common.problems import Problem
from labapp.common.text import counted
from labapp.shell.theme import colours
from labapp.shell.widgets.layout import button, column
from labapp.shell.widgets.problems import SEVERITIES, paint_mark
from labapp.shell.widgets.text import ElidedLabel, Label, set_role, tip

PAGES = {
    "Stimuli": "labapp.shell.designer.stimuli_page:StimuliPage",
    "Method": "labapp.shell.designer.method_page:MethodPage",
    "Display": "labapp.shell.display.page:DisplayPage",
    "Subjects": "labapp.shell.subjects.page:SubjectsPage",
    "Run": "labapp.shell.run.page:RunPage",
    "Results": "labapp.shell.results.page:ResultsPage",
}
ROOM_KEYS = ("screen.distance_m", "screen.ambient_lux")  # on the Display page
# What pages need that is slow to import and free of Qt.
_GROUNDWORK = {
    "": ("labapp.shell.document.findings", "labapp.shell.screens", "labapp.store.roster"),
    "Run": ("labapp.session.paper", "labapp.session.seats"),
    **dict.fromkeys(("Stimuli", "Method", "Display"), ("labapp.shell.designer.jobs",)),
}


def lay_groundwork(step: str) -> None:
    """For a worker. Making Qt's classes there can crash, so pages are imported on the GUI thread."""
    for module in (*_GROUNDWORK[""], *_GROUNDWORK.get(step, ())):
        importlib.import_module(module)


def step_of(problem: Problem) -> str:
    section = problem.key.partition(".")[0]
    if section == "display" or problem.key in ROOM_KEYS:
        return "Display"
    if section in ("stimuli", "media", "encoding", ""):
        return "Stimuli"
    return "Subjects" if section == "subjects" else "Method"


def tally(problems: Iterable[Problem]) -> str:
    severities = [problem.severity for problem in problems]
    nouns = {"error": "error", "warning": "warning", "advice": "tip"}
    return ", ".join(counted(severities.count(s), nouns[s]) for s in SEVERITIES if s in severities)


class StepButton(QAbstractButton):
    def __init__(self, number: int, name: str) -> None:
        super().__init__()
        self.number, self.note, self.severity = number, "", ""
        self.setText(name)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setToolTip(tip(f"Ctrl+{number}"))

    def sizeHint(self) -> QSize:
        return QSize(160, 2 * self.fontMetrics().height() + 18)

    def paintEvent(self, event: QPaintEvent) -> None:
        c, box, align = colours(), QRectF(self.rect()), Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(c.accent)) if self.hasFocus() else QPen(Qt.PenStyle.NoPen))
            painter.setBrush(
                QColor(c.tint if self.isChecked() else c.window if self.underMouse() else c.card)
            )
            painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 7, 7)
            disc = QRectF(9, box.center().y() - 12, 24, 24)
            painter.setPen(QColor(c.accent if self.isChecked() else c.line))
            painter.setBrush(QColor(c.accent if self.isChecked() else c.card))
            painter.drawEllipse(disc)
            painter.setPen(QColor(c.on_accent if self.isChecked() else c.muted))
            painter.drawText(disc, align.AlignCenter, str(self.number))
            text = box.adjusted(42, 8, -6, -8)
            painter.setPen(QColor(c.muted))
            note = self.fontMetrics().elidedText(self.note, Qt.TextElideMode.ElideRight, int(text.width()))
            painter.drawText(text, align.AlignBottom, note)
            font = self.font()
            font.setWeight(QFont.Weight.DemiBold)
            painter.setFont(font)
            painter.setPen(QColor(c.text))
            painter.drawText(text, align.AlignTop if self.note else align.AlignVCenter, self.text())
            if self.severity:
                paint_mark(painter, QRectF(box.right() - 22, 11, 14, 14), self.severity)


class StepsBar(QFrame):
    chosen = Signal(str)
    findings_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        set_role(self, "bar")
        self.setFixedWidth(max(186, 11 * self.fontMetrics().height()))
        self.name, self.state = Label(role="heading", wrap=True), ElidedLabel(role="muted")
        self.name.setMinimumWidth(20)
        self.buttons = {name: StepButton(number, name) for number, name in enumerate(PAGES, 1)}
        self.findings = button("", self.findings_wanted.emit, "link", "All that the check found (F8)")
        self.checking = QProgressBar(textVisible=False)
        group = QButtonGroup(self)
        for step in self.buttons.values():
            group.addButton(step)
        group.buttonClicked.connect(lambda step: self.chosen.emit(step.text()))
        heading = column(self.name, self.state, spacing=0)
        heading.setContentsMargins(9, 6, 4, 12)
        layout = column(heading, *self.buttons.values(), None, self.checking, self.findings, spacing=3)
        layout.setContentsMargins(8, 12, 9, 10)
        self.setLayout(layout)

    def set_note(self, step: str, note: str) -> None:
        self.buttons[step].note = note
        self.buttons[step].setAccessibleDescription(note)
        self.buttons[step].update()

    def show_problems(self, problems: list[Problem], checking: bool) -> None:
        found = {(step_of(problem), problem.severity) for problem in problems}
        for name, step in self.buttons.items():
            step.severity = next((s for s in ("error", "warning") if (name, s) in found), "")
            step.update()
        self.findings.setText("Checking…" if checking else tally(problems) or "No problems found")
        self.checking.hide()

    def show_progress(self, done: int, total: int) -> None:
        self.checking.setRange(0, max(total, 1))
        self.checking.setValue(done)
        self.checking.setVisible(0 < done < total)
