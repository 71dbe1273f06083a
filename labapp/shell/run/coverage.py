"""Votes per stimulus, so that coverage can be evened out."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from labapp.design.experiment import Experiment
from labapp.shell.theme import colours
from labapp.shell.widgets.layout import Card, named
from labapp.shell.widgets.table import Index
from labapp.shell.widgets.text import Label, tip
from labapp.shell.work import Worker
from labapp.store.answers import votes_per_stimulus
from labapp.store.record import Record, results_path

_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_TEXT, _SPOKEN, _TIP = map(int, (_Role.DisplayRole, _Role.AccessibleTextRole, _Role.ToolTipRole))


@dataclass(frozen=True)
class Counts:
    sources: list[str]
    conditions: list[str]
    votes: dict[tuple[str, str], int]
    least: int = 0
    most: int = 0


def count_votes(experiment: Experiment) -> Counts:
    cast = {}
    if (path := results_path(experiment.folder)).exists():
        with Record.open(path) as record:
            cast = votes_per_stimulus(record)
    keys = [(row.source, row.condition) for row in experiment.stimuli if not row.training]
    votes = {key: cast.get(key, 0) for key in keys}
    sources, conditions = (list(dict.fromkeys(key[at] for key in keys)) for at in (0, 1))
    return Counts(sources, conditions, votes, min(votes.values(), default=0), max(votes.values(), default=0))


class _Model(QAbstractTableModel):
    counts = Counts([], [], {})

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.counts.sources)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.counts.conditions)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _TEXT) -> Any:
        if role not in (_TEXT, _TIP):
            return None
        names = self.counts.conditions if orientation == Qt.Orientation.Horizontal else self.counts.sources
        name = names[section] if section < len(names) else ""
        return name if role == _TEXT else tip(name)

    def votes(self, index: Index) -> int | None:
        counts = self.counts
        return counts.votes.get((counts.sources[index.row()], counts.conditions[index.column()]))

    def data(self, index: Index, role: int = _TEXT) -> Any:
        return str(votes) if role in (_TEXT, _SPOKEN) and (votes := self.votes(index)) is not None else None


class _Cell(QStyledItemDelegate):
    """One call a cell, where Qt's own delegate makes seven."""

    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if (votes := self._model.votes(index)) is not None:
            box, fill = option.rect, QColor(colours().accent)
            fill.setAlphaF(0.04 + 0.36 * votes / max(self._model.counts.most, 1))
            painter.fillRect(box, fill)
            painter.setPen(colours().text)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(votes))


class Coverage(Card):
    def __init__(self) -> None:
        self.table, self.spread = named(QTableView(), "Votes per stimulus"), Label(role="muted")
        super().__init__("Votes per stimulus", (self.table, 1))
        self.header.addWidget(self.spread)
        self._model, self._worker = _Model(self), Worker(self)
        self.table.setModel(self._model)
        self.table.setItemDelegate(_Cell(self._model))
        self.table.setTabKeyNavigation(False)
        self.table.setCornerButtonEnabled(False)
        self.table.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.table.setStyleSheet("QTableView { border: none; background: transparent; }")
        self.table.horizontalHeader().setMinimumSectionSize(64)
        self.table.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.verticalHeader().setMaximumWidth(180)

    def count(self, experiment: Experiment) -> None:
        self._worker.start(lambda _: count_votes(experiment), self._show)

    def _show(self, counts: Counts) -> None:
        if counts == self._model.counts:
            return
        self._model.beginResetModel()
        self._model.counts = counts
        self._model.endResetModel()
        modes = QHeaderView.ResizeMode
        self.table.horizontalHeader().setSectionResizeMode(
            modes.Stretch if len(counts.conditions) <= 12 else modes.Interactive
        )
        even = f"{counts.most} each" if counts.most else "None yet"
        self.spread.setText(even if counts.least == counts.most else f"From {counts.least} to {counts.most}")
