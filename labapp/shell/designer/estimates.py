"""How long the test takes, and how many subjects it needs."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from labapp.common.problems import InputError
from labapp.common.text import counted
from labapp.design.experiment import Experiment
from labapp.design.scales import Scale
from labapp.design.summary import PlanSummary
from labapp.shell.designer.jobs import plan_summary, sendable, subjects_needed
from labapp.shell.helper import ANALYST
from labapp.shell.theme import colours
from labapp.shell.widgets.fields import Number
from labapp.shell.widgets.layout import Card, row
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker

_MAX_BARS = 40


def duration_text(seconds: float) -> str:
    hours, minutes = divmod(max(1, round(seconds / 60)), 60)
    return f"{hours:,} h {minutes} min" if hours else f"{minutes} min"


class SessionBars(QWidget):
    """A bar a session: training, dummies, then the test."""

    def __init__(self) -> None:
        super().__init__()
        self.summary: PlanSummary | None = None
        self.setFixedHeight(10)

    def paintEvent(self, event: QPaintEvent) -> None:
        sessions, c = self.summary.sessions[:_MAX_BARS] if self.summary else (), colours()
        trials = sum(s.training + s.dummies + s.tests for s in sessions)
        unit, left = (self.width() - 4 * (len(sessions) - 1)) / max(trials, 1), 0.0
        with QPainter(self) as painter:
            for session in sessions:
                for count, colour in (
                    (session.training, c.ok),
                    (session.dummies, c.line),
                    (session.tests, c.accent),
                ):
                    painter.fillRect(QRectF(left, 1, count * unit, 8), QColor(colour))
                    left += count * unit
                left += 4


class LengthCard(Card):
    def __init__(self) -> None:
        super().__init__("Length for one subject")
        self.figure, self.detail, self.bars = (
            Label("…", "heading"),
            Label(role="muted", wrap=True),
            SessionBars(),
        )
        self.header.addWidget(self.figure)
        self.body.addWidget(self.bars)
        self.body.addWidget(self.detail)
        self.worker = Worker(self)
        self._shown: Experiment | None = None

    def show_experiment(self, experiment: Experiment | None) -> None:
        if experiment is None:
            self.worker.cancel()
            self._take(None)
        elif experiment is not self._shown:
            self.worker.start(
                lambda progress: ANALYST.call(plan_summary, progress, sendable(experiment)),
                self._take,
                lambda error: self._take(None, error.problems[0].cause),
            )
        self._shown = experiment

    def _take(self, summary: PlanSummary | None, why_not: str = "") -> None:
        self.bars.summary = summary
        self.bars.update()
        self.figure.setText(duration_text(summary.seconds) if summary else "–")
        if summary is None:
            self.detail.setText(why_not or "No plan can be made until the errors are mended.")
            return
        training, dummies = (
            sum(getattr(s, role) for s in summary.sessions) for role in ("training", "dummies")
        )
        extra = [counted(n, f"{role} trial") for n, role in ((training, "training"), (dummies, "dummy")) if n]
        self.detail.setText(f"{summary}." + f" That time includes {' and '.join(extra)}." * bool(extra))


class SubjectsCard(Card):
    """By the first question. Hidden where there is none that the calculation fits."""

    def __init__(self) -> None:
        super().__init__("Subjects needed")
        self.figure, self.unit, self.detail = Label("…", "heading"), Label(), Label(role="muted", wrap=True)
        self.difference = Number(0, 1, 0)
        self.difference.setAccessibleName("Difference to detect")
        self.difference.valueChanged.connect(lambda: self._compute())
        self.header.addWidget(self.figure)
        self.body.addLayout(row(Label("To detect"), self.difference, self.unit, None))
        self.body.addWidget(self.detail)
        self.worker = Worker(self)
        self._design: tuple[Scale, int] | None = None

    def show_experiment(self, experiment: Experiment | None) -> None:
        rated = (
            experiment and experiment.questions and experiment.protocol.task_kind in ("timeline", "browse")
        )
        scale = experiment.questions[0].resolve() if experiment and rated else None
        self.setVisible(scale is not None and (scale.kind == "choice" or scale.top > scale.bottom))
        if experiment is None or scale is None or self._design == (scale, experiment.showings):
            return
        old, self._design = self._design, (scale, experiment.showings)
        if old is None or (old[0].kind, old[0].top, old[0].bottom) != (scale.kind, scale.top, scale.bottom):
            span = scale.top - scale.bottom or 8  # of JODs, for a choice
            self.unit.setText(
                {"choice": "JOD", "category": "grades"}.get(scale.kind, "points") + " of difference"
            )
            self.difference.setDecimals(2 if span < 20 else 1)
            self.difference.setRange(span / 100, span)
            self.difference.setSingleStep(0.1 if span < 20 else 2.5)
            self.difference.setValue(span / 8)
        self._compute()

    def _compute(self) -> None:
        if self._design:
            (scale, repetitions), difference = self._design, self.difference.value()
            self.worker.start(
                lambda progress: ANALYST.call(subjects_needed, progress, scale, difference, repetitions),
                self._take,
                self._refused,
            )

    def _take(self, result: tuple[int, str]) -> None:
        self.figure.setText(f"{result[0]:,}")
        self.detail.setText(
            f"Between two stimuli, 4 times in 5, at the 5% level; {result[1]}. "
            "The standards ask for 15 at least."
        )

    def _refused(self, error: InputError) -> None:
        self.figure.setText("–")
        self.detail.setText(error.problems[0].cause)
