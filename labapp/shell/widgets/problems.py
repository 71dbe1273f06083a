"""Problems, shown beside the field that causes them."""

import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QLayout, QWidget

from labapp.common.problems import Problem
from labapp.shell.theme import colours
from labapp.shell.widgets.layout import clear, column, row
from labapp.shell.widgets.text import Label, tip

if TYPE_CHECKING:
    from labapp.shell.document.document import Document

SEVERITIES = ("error", "warning", "advice")


def worded(problem: Problem) -> str:
    """Without the folder, and without the experiment file's name, which goes without saying here."""
    where = re.sub(rf"^.*{re.escape(os.sep)}", "", problem.where)
    known = where == problem.key or where.startswith(("experiment.toml", "--")) or not where
    remedy = re.sub(r"`([^`]+)`", r"“\1”", problem.remedy)
    return f"{'' if known else where + ': '}{problem.cause} {remedy}".strip()


def paint_mark(painter: QPainter, box: QRectF, severity: str) -> None:
    """A disc with a sign, so that colour is not the only cue. `severity` may also be "ok"."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(getattr(colours(), severity)))
    painter.drawEllipse(box)
    font = painter.font()
    font.setBold(True)
    font.setPixelSize(round(box.height() * 0.75))
    painter.setFont(font)
    painter.setPen(QColor(colours().card))
    sign = {"error": "×", "warning": "!", "advice": "i", "ok": "✓"}[severity]
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, sign)
    painter.restore()


class Mark(QWidget):
    def __init__(self, severity: str) -> None:
        super().__init__()
        self.severity = severity
        self.setFixedSize(14, max(14, self.fontMetrics().height()))
        self.setAccessibleName(severity)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_mark(painter, QRectF(0, (self.height() - 14) / 2, 14, 14), self.severity)


def marked(severity: str, words: QWidget | QLayout, *actions: QWidget) -> QHBoxLayout:
    """One finding: its mark, its words and its buttons, all level with the first line."""
    mark = Mark(severity)
    line = row(mark, (words, 1), *actions, spacing=6)
    for widget in (mark, *actions):
        line.setAlignment(widget, Qt.AlignmentFlag.AlignTop)
    return line


def finding_label(text: str, role: str) -> Label:
    label = Label(text, role, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(80)  # a long path must not widen the page
    return label


class ProblemList(QWidget):
    """The worst first. Hidden while there are none."""

    def __init__(self, limit: int = 4) -> None:
        super().__init__()
        self.problems: list[Problem] = []
        self._limit = limit
        self._lines = column(spacing=5)
        self.setLayout(self._lines)
        self.hide()

    def show_problems(self, problems: Iterable[Problem]) -> None:
        problems = sorted(problems, key=lambda problem: SEVERITIES.index(problem.severity))
        if problems == self.problems:
            return
        self.problems = problems
        clear(self._lines)
        for problem in problems[: self._limit]:
            label = finding_label(worded(problem), problem.severity)
            label.setToolTip(tip(problem.where))
            self._lines.addLayout(marked(problem.severity, label))
        if (more := len(problems) - self._limit) > 0:
            self._lines.addWidget(Label(f"… and {more:,} more.", "muted"))
        self.setVisible(bool(problems))


class KeyProblems(ProblemList):
    """Follows the problems of some keys of the document, and of the keys below them."""

    def __init__(self, document: "Document", *keys: str, limit: int = 4) -> None:
        super().__init__(limit)
        self._document, self._keys = document, keys
        document.problems_changed.connect(self._refresh)
        # Showing a widget that has no parent yet would open it as a window.
        QTimer.singleShot(0, self, self._refresh)

    def _refresh(self) -> None:
        self.show_problems(self._document.problems_for(*self._keys))
