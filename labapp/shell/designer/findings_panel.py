"""What check finds in the stimuli, each kind once, with its remedies."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy

from labapp.common.problems import Problem
from labapp.shell.designer.forms import problems_by_key
from labapp.shell.designer.remedies import Finding, folded, remedies
from labapp.shell.document.document import Document
from labapp.shell.steps import step_of
from labapp.shell.widgets.layout import boxed, button, clear, column
from labapp.shell.widgets.problems import finding_label, marked, worded
from labapp.shell.widgets.text import Label, no_mnemonic

MAX_LISTED = 12
_TALLEST_PX = 150


class FindingsPanel(QScrollArea):
    row_wanted = Signal(int)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.findings: list[Finding] = []
        self._rows: object = None
        self._lines = column(spacing=6)
        self._content = boxed(column(self._lines, None, spacing=0))
        self.setWidget(self._content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(400, min(self._lines.heightForWidth(max(self.width(), 500) - 20) + 4, _TALLEST_PX))

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 0)

    def refresh(self, by_row: Mapping[int, list[Problem]]) -> None:
        keyed = problems_by_key(self.document).values()
        findings = folded((p for found in keyed if step_of(found[0]) == "Stimuli" for p in found), by_row)
        if findings != self.findings:
            self.findings = findings
            clear(self._lines)
            for finding in findings[:MAX_LISTED]:
                self._add(finding)
            if more := findings[MAX_LISTED:]:
                self._lines.addWidget(Label(f"… and {len(more):,} more: F8 lists all.", "muted"))
        if not self.document.checking or self._rows is None:
            self._rows = self.document.rows
        # Until the check has caught up, its row numbers are those of before the edit.
        self._content.setEnabled(not (self.document.checking and self._rows is not self.document.rows))
        self.setVisible(bool(findings))
        self.updateGeometry()

    def _add(self, finding: Finding) -> None:
        first, others = finding.first, len(finding.problems) - 1
        text = worded(replace(first, where="") if finding.rows else first)
        label = finding_label(text + (f" ({others:,} more like it)" if others else ""), first.severity)
        actions: dict[str, Callable[[], object]] = dict(remedies(self.document, finding))
        buttons = [button(no_mnemonic(title), action) for title, action in actions.items()]
        if finding.rows:
            buttons.append(button("Show", partial(self.row_wanted.emit, next(iter(finding.rows))), "link"))
        line = marked(first.severity, label, *buttons)
        line.setAlignment(label, Qt.AlignmentFlag.AlignTop)
        self._lines.addLayout(line)
        for widget in (label, *buttons):
            widget.show()  # now, so that the height is right at once
