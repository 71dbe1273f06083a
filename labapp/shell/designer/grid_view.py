"""The grid of thumbnails: selection, and dragging a file to another cell."""

from itertools import product
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from labapp.shell.designer.grid import Grid
from labapp.shell.designer.grid_cells import CellPainter, GridModel
from labapp.shell.designer.thumbnails import Thumbnails

_CELL_WIDTHS_PX = 100, 200
_MAX_KEPT_SELECTED = 60


class GridView(QTableView):
    dragged = Signal(int, int, int)  # a row of the table, to a line and a column
    opened = Signal()  # the current cell
    delete_pressed = Signal()
    rename_pressed = Signal()

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.cells = GridModel(self, folder)
        self.thumbnails = Thumbnails(self)
        self._painter = CellPainter(self, self.cells, self.thumbnails)
        self._held: tuple[int, QPoint] | None = None
        self.setModel(self.cells)
        self.setItemDelegate(self._painter)
        self.setAccessibleName("Stimuli, by source and condition")
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setStyleSheet(
            "QTableView, QTableCornerButton::section { background: palette(tooltip-base); }"
            "QTableCornerButton::section { border: none; }"
        )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
            header.setHighlightSections(False)
            header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().setMaximumWidth(130)
        self.verticalHeader().setStyleSheet("QHeaderView::section { border: none; padding: 4px 8px; }")
        for bar in (self.horizontalScrollBar(), self.verticalScrollBar()):
            bar.valueChanged.connect(self._scrolled)
        self.thumbnails.ready.connect(self.viewport().update)
        self.doubleClicked.connect(lambda: self.opened.emit())

    @property
    def grid(self) -> Grid:
        return self.cells.grid

    def show_grid(self, grid: Grid) -> None:
        """The current file stays current, wherever it has moved."""
        old, at = self.grid, self.currentIndex()
        row, chosen = self.current_row(), set(self.selected_rows())
        bars = {bar: bar.value() for bar in (self.horizontalScrollBar(), self.verticalScrollBar())}
        self.cells.show_grid(grid)
        self._size_cells()
        self.doItemsLayout()
        for bar, value in bars.items():
            bar.setValue(value)
        if row is not None and len(old.rows) <= len(grid.rows):
            self.select_row(row)
            if len(chosen) <= _MAX_KEPT_SELECTED:
                selection = QItemSelection()
                for place in (place for place, rows in grid.cells.items() if chosen.intersection(rows)):
                    selection.select(index := self.cells.index(*place), index)
                self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)
        elif grid.rows:
            self._select(
                min(max(at.row(), 0), len(grid.lines) - 1), min(max(at.column(), 0), len(grid.conditions) - 1)
            )

    def select_row(self, row: int) -> None:
        self._select(*next(place for place, rows in self.grid.cells.items() if row in rows))

    def _select(self, line: int, column: int) -> None:
        flag = QItemSelectionModel.SelectionFlag.ClearAndSelect
        self.selectionModel().setCurrentIndex(self.cells.index(line, column), flag)

    def current_row(self) -> int | None:
        return next(iter(self.cells.rows_at(self.currentIndex())), None)

    def selected_rows(self) -> list[int]:
        selection, cells = self.selectionModel().selection(), self.grid.cells
        places: set[tuple[int, int]] = set()
        for box in map(selection.at, range(selection.count())):
            down, across = range(box.top(), box.bottom() + 1), range(box.left(), box.right() + 1)
            if len(down) * len(across) <= len(cells):
                places.update(product(down, across))
            else:  # a grid that is mostly holes
                places.update(place for place in cells if place[0] in down and place[1] in across)
        return sorted(row for place in places for row in cells.get(place, ()))

    def aim(self, point: QPoint | None) -> tuple[int, int] | None:
        """Mark the cell at a point of the viewport as where a drag would land."""
        index = self.indexAt(point) if point is not None else None
        self._painter.target = (index.row(), index.column()) if index and index.isValid() else None
        self.viewport().update()
        return self._painter.target

    def _scrolled(self) -> None:
        self.thumbnails.skip_waiting()
        self.viewport().update()

    def _size_cells(self) -> None:
        room = self.width() - min(self.verticalHeader().sizeHint().width(), 130) - 20
        width = min(max(room // max(len(self.grid.conditions), 1), _CELL_WIDTHS_PX[0]), _CELL_WIDTHS_PX[1])
        self.horizontalHeader().setDefaultSectionSize(width)
        self.verticalHeader().setDefaultSectionSize((width - 12) * 9 // 16 + 28)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._size_cells()
        super().resizeEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        point = event.position().toPoint()
        rows = self.cells.rows_at(self.indexAt(point))
        plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        self._held = (rows[0], point) if rows and plain else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if self._held is None:
            super().mouseMoveEvent(event)
        elif (point - self._held[1]).manhattanLength() >= QApplication.startDragDistance():
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.aim(point)
            self.scrollTo(self.indexAt(point))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, target = self._held, self._painter.target
        self._let_go()
        if held and target and held[0] not in self.grid.cells.get(target, ()):
            self.dragged.emit(held[0], *target)
        else:
            super().mouseReleaseEvent(event)

    def _let_go(self) -> None:
        self._held = None
        self.aim(None)
        self.viewport().unsetCursor()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._held:
            self._let_go()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_pressed.emit()
        elif event.key() == Qt.Key.Key_F2:
            self.rename_pressed.emit()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Go to the source that starts so. Qt's own search would ask for every cell."""
        names = [line.source.casefold() for line in self.grid.lines]
        start = self.currentIndex().row() + 1
        for line in (*range(start, len(names)), *range(start)):
            if names[line].startswith(search.casefold()):
                self._select(line, max(self.currentIndex().column(), 0))
                return
