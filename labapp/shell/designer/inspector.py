"""The selected stimulus: its names, its role, and what is wrong with it."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from labapp.common.problems import Problem
from labapp.common.tables import column_key
from labapp.common.text import clean
from labapp.design.trial import REFERENCE
from labapp.media.settings import MediaSettings
from labapp.shell.designer import grid
from labapp.shell.designer.editors import TextEditor
from labapp.shell.designer.tab_order import reorder_soon
from labapp.shell.document.document import Document
from labapp.shell.widgets.layout import add_field, boxed, button, column, form, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import ElidedLabel, Label, tip

MAX_OWN_COLUMNS = 12
_FIXED = {
    "source": ("Source", ""),
    "condition": ("Condition", ""),
    "caption": ("Caption", "the expected grade, as “Poor”"),
    "session": ("Session", "any"),
}


class Inspector(QWidget):
    """Edits go to all selected rows. A field is blank where they differ."""

    view_wanted = Signal()
    file_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.chosen: list[int] = []
        self.title, self.facts = ElidedLabel(role="heading"), Label(role="muted", wrap=True)
        self.fields: dict[str, TextEditor] = {}
        self._form = form()
        self.training = QCheckBox("Use for training")
        self.training.setToolTip(tip("Shown first, to teach the scale, and left out of the results."))
        self.training.clicked.connect(lambda: self.mark_training(self.training.isChecked()))
        self.reference = button("Make it the reference", self.mark_reference)
        self.view = button("View", self.view_wanted.emit, hint="As the display would emit it (Enter)")
        self.replace = button("Another file…", self.file_wanted.emit)
        self.remove = button("Remove", self.remove_rows, hint="From the experiment. The file stays (Delete).")
        self.choose = button("Choose a file…", self.file_wanted.emit)
        self.problems = ProblemList()
        for name in ("source", "condition"):
            self._add_field(name)
        self._form.addRow(self.training)
        self._editing = boxed(
            column(
                self._form,
                row(self.view, (self.reference, 1)),
                row(self.replace, (self.remove, 1)),
                spacing=8,
            )
        )
        self.setLayout(
            column(
                column(self.title, self.facts, spacing=2),
                self._editing,
                self.choose,
                self.problems,
                None,
                spacing=10,
            )
        )

    def _add_field(self, name: str) -> None:
        title, _ = _FIXED.get(name, (name, ""))
        editor = self.fields[name] = TextEditor()
        editor.edited.connect(lambda text: self._set(name, clean(text or "")))
        add_field(self._form, title if len(title) < 16 else f"{title[:14]}…", editor)
        reorder_soon(self)

    def show_rows(self, chosen: list[int], problems: Mapping[int, list[Problem]]) -> None:
        self.chosen = chosen
        rows = [self.document.rows[index] for index in chosen]
        self._editing.setVisible(bool(rows))
        self.choose.setVisible(not rows)
        one = rows[0]["file"].replace("\\", "/").rpartition("/")[2] if rows else "No file here"
        self.title.setText(f"{len(rows):,} files" if rows[1:] else one)
        self.title.setToolTip(tip(rows[0]["file"] if len(rows) == 1 else ""))
        self.problems.show_problems(replace(p, where="") for n in chosen[:20] for p in problems.get(n, ()))
        if not rows:
            return
        training = all(grid.line_of(cells).training for cells in rows)
        own = [name for name in self._columns() if name not in (*_FIXED, "file", "role")]
        shown = [*(name for name in _FIXED if training or name != "caption"), *own[:MAX_OWN_COLUMNS]]
        for name in (*_FIXED, *shown):
            if name not in self.fields:
                self._add_field(name)
        for name, editor in self.fields.items():
            self._form.setRowVisible(editor, name in shown)
            texts = {cells.get(name, "") for cells in rows} if name in shown else {""}
            blank = (
                "as for all files" if name in MediaSettings.model_fields else _FIXED.get(name, ("", ""))[1]
            )
            editor.line.setPlaceholderText("several" if len(texts) > 1 else blank)
            editor.show_value(texts.pop() if len(texts) == 1 else "")
        self.training.setChecked(training)
        one_each = len({grid.line_of(cells) for cells in rows}) == len(rows)
        self.reference.setEnabled(one_each and any(grid.condition_of(cells) != REFERENCE for cells in rows))
        for single in (self.view, self.replace):
            single.setEnabled(len(rows) == 1)

    def _columns(self) -> tuple[str, ...]:
        """With the one that orders a ladder, even before the table has it."""
        experiment, columns = self.document.experiment, self.document.columns
        ladder = (experiment.plan.order_by or "").removeprefix("-") if experiment else ""
        return columns if column_key(ladder) in ("", *map(column_key, columns)) else (ladder, *columns)

    def _set(self, name: str, text: str) -> None:
        rows = self.document.rows
        if name not in ("source", "condition"):
            self.document.set_rows(grid.with_cells(rows, self.chosen, **{name: text}))
        elif text:
            self.document.set_rows(grid.renamed(rows, self.chosen, **{name: text}))
        elif self.chosen:  # a name cannot be blank
            self.fields[name].show_value(rows[self.chosen[0]][name])

    def mark_training(self, training: bool) -> None:
        self._set("role", "training" if training else "test")

    def mark_reference(self) -> None:
        self.document.set_rows(grid.as_reference(self.document.rows, self.chosen))

    def remove_rows(self) -> None:
        self.document.set_rows(grid.without(self.document.rows, self.chosen))
