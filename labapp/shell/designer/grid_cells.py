"""The grid as a Qt model, and how one cell is drawn."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QObject,
    QRectF,
    QSizeF,
    Qt,
)
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from labapp.common.problems import Problem
from labapp.design.trial import REFERENCE
from labapp.media.settings import MediaSettings
from labapp.shell.designer.grid import Grid
from labapp.shell.designer.jobs import Source
from labapp.shell.designer.thumbnails import Thumbnail, Thumbnails
from labapp.shell.theme import colours
from labapp.shell.widgets.problems import paint_mark, worded
from labapp.shell.widgets.table import Index
from labapp.shell.widgets.text import tip

_Role = Qt.ItemDataRole
_CENTRE = Qt.AlignmentFlag.AlignCenter


class GridModel(QAbstractTableModel):
    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self.grid, self.folder = Grid(), folder
        self.media = MediaSettings()
        self.problems: Mapping[int, list[Problem]] = {}

    def show_grid(self, grid: Grid) -> None:
        self.beginResetModel()
        self.grid = grid
        self.endResetModel()

    def rows_at(self, index: Index) -> list[int]:
        return self.grid.cells.get((index.row(), index.column()), [])

    def source(self, row: int) -> Source:
        return Source.of(self.grid.rows[row], self.folder, self.media)

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.grid.lines)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.grid.conditions)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.ToolTipRole):
            return None
        if orientation == Qt.Orientation.Horizontal:
            name = self.grid.conditions[section] if section < len(self.grid.conditions) else ""
            text = "ref (reference)" if name == REFERENCE else name
        else:
            training, name = self.grid.lines[section] if section < len(self.grid.lines) else (False, "")
            text = name if len(name) <= 16 else f"{name[:8]}…{name[-7:]}"
            text += "\n(training)" * training
        return text if role == _Role.DisplayRole else tip(f"{name}\nDouble-click to rename.")

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.AccessibleTextRole, _Role.ToolTipRole):
            return None
        rows = self.rows_at(index)
        lines = [self.grid.rows[row].get("file", "") for row in rows[:5]]
        lines += [worded(problem) for row in rows[:5] for problem in self.problems.get(row, [])[:3]]
        text = "\n".join(lines) or "No file. Drop one here, or press Enter to choose one."
        return text if role == _Role.AccessibleTextRole else tip(text)


class CellPainter(QStyledItemDelegate):
    def __init__(self, parent: QObject, model: GridModel, thumbnails: Thumbnails) -> None:
        super().__init__(parent)
        self._model, self._thumbnails = model, thumbnails
        self.target: tuple[int, int] | None = None  # of a drag

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        c, place = colours(), (index.row(), index.column())
        cell = QRectF(option.rect).adjusted(2, 2, -2, -2)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if option.state & QStyle.StateFlag.State_Selected or place == self.target:
            ringed = option.state & QStyle.StateFlag.State_HasFocus or place == self.target
            painter.setPen(QPen(QColor(c.accent), 1.5) if ringed else QPen(Qt.PenStyle.NoPen))
            painter.setBrush(QColor(c.tint))
            painter.drawRoundedRect(cell, 6, 6)
        frame = cell.adjusted(4, 4, -4, -20)
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        if rows := self._model.rows_at(index):
            self._paint_file(painter, frame, rows)
        else:
            hole = self._model.grid.is_hole(*place)
            painter.setPen(QPen(QColor(c.warning if hole else c.line), 1, Qt.PenStyle.DashLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(frame, 4, 4)
            painter.drawText(frame, _CENTRE, "missing" if hole else "")
        painter.restore()

    def _paint_file(self, painter: QPainter, frame: QRectF, rows: list[int]) -> None:
        c, cells = colours(), self._model.grid.rows[rows[0]]
        outline = QPainterPath()
        outline.addRoundedRect(frame, 4, 4)
        found = self._thumbnails.get(self._model.source(rows[0]))
        painter.fillPath(outline, QColor("#111214" if isinstance(found, Thumbnail) else c.window))
        if isinstance(found, Thumbnail):
            box = QRectF(frame)
            box.setSize(QSizeF(found.image.size()).scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio))
            box.moveCenter(frame.center())
            painter.save()
            painter.setClipPath(outline, Qt.ClipOperation.IntersectClip)
            painter.drawImage(box, found.image)
            painter.restore()
        elif found is not None:
            painter.setPen(QColor(c.error))
            painter.drawText(frame, _CENTRE, "cannot be read")
        name = cells.get("file", "").replace("\\", "/").rpartition("/")[2]
        if rows[1:]:
            name = f"{len(rows)} files in one cell"
        elif cells.get("caption"):
            name = f"“{cells['caption']}”"
        painter.setPen(QColor(c.error if rows[1:] else c.muted))
        cut = Qt.TextElideMode.ElideRight if cells.get("caption") else Qt.TextElideMode.ElideMiddle
        shown = painter.fontMetrics().elidedText(name, cut, int(frame.width()))
        painter.drawText(QRectF(frame.left(), frame.bottom() + 2, frame.width(), 16), _CENTRE, shown)
        severities = {problem.severity for row in rows for problem in self._model.problems.get(row, ())}
        if worst := next((severity for severity in ("error", "warning") if severity in severities), None):
            paint_mark(painter, QRectF(frame.right() - 20, frame.top() + 4, 16, 16), worst)
