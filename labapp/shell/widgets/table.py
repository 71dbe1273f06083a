"""A read-only table of text that stays quick with any number of rows."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableView

from labapp.common.tables import guard_formula
from labapp.common.text import parse_number
from labapp.shell.widgets.text import tip

Index = QModelIndex | QPersistentModelIndex
Cells = Sequence[str]
_ROOT = QModelIndex()
_TEXT, _TIP = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.ToolTipRole)
_ALIGNMENT = int(Qt.ItemDataRole.TextAlignmentRole)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_SAMPLED_ROWS = 30


def _sort_key(text: str) -> tuple[int, float, str]:
    number = parse_number(text)
    return (2 if not text else 1 if number is None else 0), number or 0, text.casefold()


class TextModel(QAbstractTableModel):
    headings: Cells = ()
    rows: Sequence[Cells] = ()
    numeric: frozenset[int] = frozenset()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def data(self, index: Index, role: int = _TEXT) -> Any:
        if role == _TEXT:
            return self.rows[index.row()][index.column()]
        if role == _ALIGNMENT and index.column() in self.numeric:
            return _RIGHT
        if role == _TIP and len(text := self.rows[index.row()][index.column()]) > 30:
            return tip(text)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _TEXT) -> Any:
        if role == _ALIGNMENT:
            return _RIGHT if section in self.numeric else _LEFT
        across = role == _TEXT and orientation == Qt.Orientation.Horizontal
        return self.headings[section] if across and section < len(self.headings) else None


class Grid(QTableView):
    """A click on a heading sorts. Ctrl+C copies the selected rows."""

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.cells = TextModel(self)
        self._given: Sequence[Cells] = ()
        self.setModel(self.cells)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setStyleSheet("QTableView { outline: none; } QTableView::item { padding: 0 3px; }")
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(lambda: self.fill(self.cells.headings, self._given))

    def fill(self, headings: Cells, rows: Sequence[Cells], numeric: Sequence[int] = ()) -> None:
        """Keeps the order, the place and the selection, which goes by a row's first cell."""
        header, model, chosen = self.horizontalHeader(), self.cells, self.current_key()
        fresh = list(headings) != list(model.headings) or not model.rows
        self._given = rows
        if 0 <= (by := header.sortIndicatorSection()) < len(headings):
            falling = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            rows = sorted(rows, key=lambda cells: _sort_key(cells[by]), reverse=falling)
        if not fresh and [cells[0] for cells in rows] == [cells[0] for cells in model.rows]:
            model.rows = rows
            self.viewport().update()
            return
        model.beginResetModel()
        model.headings, model.rows = headings, rows
        model.numeric = frozenset(numeric) if fresh else model.numeric
        model.endResetModel()
        for at, heading in enumerate(headings if fresh else ()):
            longest = max((heading, *(cells[at] for cells in rows[:_SAMPLED_ROWS])), key=len)
            header.resizeSection(at, min(260, self.fontMetrics().horizontalAdvance(longest[:60]) + 30))
        if chosen is not None:
            self.select_key(chosen)

    def current_key(self) -> str | None:
        index = self.currentIndex()
        return self.cells.rows[index.row()][0] if index.isValid() else None

    def select_key(self, key: str) -> None:
        if (
            at := next((at for at, cells in enumerate(self.cells.rows) if cells[0] == key), None)
        ) is not None:
            self.selectRow(at)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        spans = self.selectionModel().selection()
        chosen = sorted(
            {
                at
                for span in map(spans.at, range(spans.count()))
                for at in range(span.top(), span.bottom() + 1)
            }
        )
        lines = [self.cells.headings, *(self.cells.rows[at] for at in chosen)]
        QApplication.clipboard().setText("\n".join("\t".join(map(guard_formula, cells)) for cells in lines))
