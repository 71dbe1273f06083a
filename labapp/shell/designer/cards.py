"""The methods as cards, each drawing its own timeline."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QKeyEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QStandardItem,
    QStandardItemModel,
)
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from labapp.common.problems import collect
from labapp.common.resources import builtin_names
from labapp.design.protocol import Protocol, load_protocol
from labapp.shell.designer.sketch import Sketch, sketch_protocol
from labapp.shell.designer.timeline import paint_sketch
from labapp.shell.theme import colours
from labapp.shell.widgets.problems import paint_mark
from labapp.shell.widgets.text import tip

_CARD_PX = QSize(300, 178)
_FORMATIONS = ("single", "reference-test", "pair", "group")


@dataclass(frozen=True)
class Method:
    name: str  # as the experiment file gives it
    protocol: Protocol
    sketch: Sketch


def read_method(name: str, folder: Path) -> Method:
    protocol = load_protocol(name, folder)
    return Method(name, protocol, sketch_protocol(protocol))


def read_methods(folder: Path, own: str) -> list[Method]:
    """The built-in methods, the plainest first, after the experiment's own if it has one."""
    names = builtin_names("protocols")
    methods = []
    for name in dict.fromkeys([*names, own.strip().casefold() if own.strip().casefold() in names else own]):
        with collect([]):  # check says what is wrong with the lab's own
            methods.append(read_method(name, folder))

    def rank(method: Method) -> tuple[bool, str, int]:
        kind, trials = method.protocol.task_kind, method.protocol.trials
        rated = kind in ("timeline", "browse") and method.protocol.questions
        place = _FORMATIONS.index(trials) if trials in _FORMATIONS else len(_FORMATIONS)
        return method.name in names, "" if rated else kind, place

    return sorted(methods, key=rank)


class MethodCards(QListView):
    """Arrows only move the focus: a click, Space or Enter chooses."""

    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.methods: list[Method] = []
        self.chosen = ""
        self._items = QStandardItemModel(self)
        self.setModel(self._items)
        self.setItemDelegate(_CardPainter(self))
        self.setAccessibleName("Methods")
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setMovement(QListView.Movement.Static)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet("QListView { border: none; background: transparent; }")
        self.setMouseTracking(True)
        self.setGridSize(_CARD_PX)
        self.clicked.connect(lambda index: self.picked.emit(self.methods[index.row()]))

    def show_methods(self, methods: list[Method]) -> None:
        self.methods = methods
        self._items.clear()
        for method in methods:
            item = QStandardItem(method.protocol.title)
            item.setAccessibleDescription(f"{method.protocol.summary} {method.sketch}")
            item.setToolTip(tip(f"{method.protocol.title}\n{method.protocol.summary}"))
            self._items.appendRow(item)
        name, self.chosen = self.chosen, ""
        self.choose(name)

    def choose(self, name: str) -> None:
        if name != self.chosen:
            self.chosen = name
            for place, method in enumerate(self.methods):
                if self.is_chosen(method):
                    self.setCurrentIndex(self._items.index(place, 0))
            self.viewport().update()

    def is_chosen(self, method: Method) -> bool:
        return method.name.strip().casefold() == self.chosen.strip().casefold()

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 4
        self.setGridSize(QSize(room // max(room // _CARD_PX.width(), 1), _CARD_PX.height()))
        super().resizeEvent(event)

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self.verticalScrollBar().setSingleStep(24)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (
            event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
            and self.currentIndex().isValid()
        ):
            self.picked.emit(self.methods[self.currentIndex().row()])
        else:
            super().keyPressEvent(event)


class _CardPainter(QStyledItemDelegate):
    def __init__(self, cards: MethodCards) -> None:
        super().__init__(cards)
        self._cards = cards

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return self._cards.gridSize()

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        c, method = colours(), self._cards.methods[index.row()]
        chosen = self._cards.is_chosen(method)
        lively = option.state & (QStyle.StateFlag.State_HasFocus | QStyle.StateFlag.State_MouseOver)
        card = QRectF(option.rect).adjusted(1.5, 1.5, -8.5, -8.5)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(c.accent if chosen or lively else c.line), 2 if chosen else 1))
        painter.setBrush(QColor(c.tint if chosen else c.card))
        painter.drawRoundedRect(card, 8, 8)
        inner = card.adjusted(12, 9, -12, -6)

        def write(text: str, top: float, lines: int, colour: str, size_px: int, indent: int = 0) -> None:
            font = QFont(option.font)
            font.setPixelSize(size_px)
            font.setWeight(QFont.Weight.DemiBold if size_px > 12 else QFont.Weight.Normal)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            metrics, width = painter.fontMetrics(), inner.width() - indent
            room = int(width if lines == 1 else width * (lines - 0.2))
            box = QRectF(inner.left(), inner.top() + top, width, lines * metrics.lineSpacing() + 1)
            flags = Qt.TextFlag.TextWordWrap if lines > 1 else Qt.TextFlag.TextSingleLine
            painter.drawText(box, flags, metrics.elidedText(text, Qt.TextElideMode.ElideRight, room))

        protocol = method.protocol
        write(protocol.title, 0, 1, c.text, 13, indent=20 * chosen)
        write("  ·  ".join(filter(None, (method.name, protocol.standard))), 19, 1, c.muted, 11)
        paint_sketch(
            painter, QRectF(inner.left(), inner.top() + 33, inner.width(), 84), method.sketch, QColor(c.muted)
        )
        write(protocol.summary, 120, 2, c.text, 12)
        if chosen:
            paint_mark(painter, QRectF(inner.right() - 16, inner.top(), 16, 16), "ok")
        painter.restore()
