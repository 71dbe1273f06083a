"""Draws a sketch: a row of small screens, each with its length."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QLinearGradient, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from labapp.design.scales import Scale
from labapp.shell.designer.sketch import Screen, Sketch
from labapp.shell.theme import colours

# The subject's screens are dim in both themes.
_GREY, _INK, _MARK = QColor(88, 90, 96), QColor(232, 233, 237), QColor(255, 205, 110)
_CENTRE = Qt.AlignmentFlag.AlignCenter
_NOTE_PX, _GAP_PX = 16, 4


def paint_sketch(painter: QPainter, box: QRectF, sketch: Sketch, ink: QColor) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    height = box.height() - 2 * _NOTE_PX
    shares = [_share(screen) for screen in sketch.screens]
    room = box.width() - _GAP_PX * (len(shares) - 1)
    unit = max(min(room / sum(shares), height * 1.6), 1)
    left, top = box.left(), box.top() + _NOTE_PX
    repeated = QRectF()
    for screen, share in zip(sketch.screens, shares, strict=True):
        frame = QRectF(left, top, unit * share, height)
        _paint_screen(painter, frame, screen)
        _write(painter, QRectF(left - 14, frame.bottom(), frame.width() + 28, _NOTE_PX), screen.note, ink, 11)
        repeated = repeated.united(frame) if screen.repeated else repeated
        left = frame.right() + _GAP_PX
    if sketch.rounds and not repeated.isNull():
        _paint_brace(painter, QRectF(repeated.left(), box.top(), repeated.width(), _NOTE_PX - 3), sketch, ink)
    painter.restore()


def _share(screen: Screen) -> float:
    if screen.pictures:
        return 1 + 0.45 * (len(screen.pictures) - 1) + (0.6 if screen.scale or screen.buttons else 0)
    return 0.9 if screen.scale else 0.42


def _write(
    painter: QPainter, box: QRectF, text: str, ink: QColor, size_px: float, bold: bool = False
) -> None:
    font = QFont(painter.font())
    font.setPixelSize(round(size_px))
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(ink)
    shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(box.width()))
    painter.drawText(box, _CENTRE, shown)


def _fill(painter: QPainter, box: QRectF, colour: QColor, radius: float = 0) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, radius, radius)


def _paint_brace(painter: QPainter, box: QRectF, sketch: Sketch, ink: QColor) -> None:
    _write(painter, box, sketch.rounds, ink, 11)
    clear = painter.fontMetrics().horizontalAdvance(sketch.rounds) / 2 + 5
    y, middle = box.center().y(), box.center().x()
    painter.setPen(QPen(ink, 1))
    for end, inner in ((box.left(), middle - clear), (box.right(), middle + clear)):
        painter.drawPolyline(QPolygonF([QPointF(end, box.bottom()), QPointF(end, y), QPointF(inner, y)]))


def _paint_screen(painter: QPainter, frame: QRectF, screen: Screen) -> None:
    _fill(painter, frame, _GREY, 3)
    inner = frame.adjusted(4, 4, -4, -4)
    if screen.caption:
        _write(painter, frame, screen.caption, _INK, 13, bold=True)
    if screen.scale and screen.pictures:
        controls = QRectF(
            inner.right() - inner.width() * 0.22, inner.top(), inner.width() * 0.22, inner.height()
        )
        _paint_scale(painter, controls, screen.scale, screen.sliders)
        inner.setRight(controls.left() - 3)
    elif screen.scale:
        _paint_scale(painter, inner.adjusted(2, 2, -2, -2), screen.scale, screen.sliders)
    if screen.buttons:
        step = inner.width() / len(screen.buttons)
        for index, letter in enumerate(screen.buttons):
            button = QRectF(inner.left() + index * step, inner.bottom() - 11, step - 2, 11)
            _fill(painter, button, _MARK if index == 1 else _INK, 2)
            _write(painter, button, letter, _GREY.darker(), 9, bold=True)
        inner.setBottom(inner.bottom() - 14)
    step = (inner.width() + 2) / max(len(screen.pictures), 1)
    for index, label in enumerate(screen.pictures):
        _paint_picture(
            painter, QRectF(inner.left() + index * step, inner.top(), step - 2, inner.height()), label
        )
    if screen.brush:
        painter.setPen(QPen(QColor(255, 60, 200, 170), 8, c=Qt.PenCapStyle.RoundCap))
        painter.drawLine(
            inner.topRight() + QPointF(-step * 0.75, 18), inner.topRight() + QPointF(-step * 0.4, 11)
        )


def _paint_picture(painter: QPainter, box: QRectF, label: str) -> None:
    def at(x: float, y: float) -> QPointF:
        return QPointF(box.left() + x * box.width(), box.top() + y * box.height())

    sky = QLinearGradient(at(0, 0), at(0, 0.8))
    sky.setColorAt(0, QColor(52, 96, 168))
    sky.setColorAt(1, QColor(244, 162, 97))
    painter.fillRect(box, sky)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(255, 244, 214))
    radius = min(box.width(), box.height()) * 0.11
    painter.drawEllipse(at(0.72, 0.3), radius, radius)
    painter.setBrush(QColor(28, 42, 64))
    ridge = ((0, 1), (0, 0.68), (0.28, 0.42), (0.56, 0.7), (0.76, 0.56), (1, 0.72), (1, 1))
    painter.drawPolygon(QPolygonF([at(x, y) for x, y in ridge]))
    _write(painter, QRectF(box.left(), box.bottom() - 14, box.width(), 14), label, _INK, 10, bold=True)


def _paint_scale(painter: QPainter, box: QRectF, scale: Scale, sliders: int) -> None:
    if scale.kind == "continuous":
        for index in range(sliders):
            x = box.left() + box.width() * (index + 1) / (sliders + 1)
            _fill(painter, QRectF(x - 1, box.top(), 2, box.height()), _INK)
            _fill(painter, QRectF(x - 5, box.top() + box.height() * (0.25 + 0.3 * index), 10, 4), _MARK, 2)
    elif scale.kind == "choice":
        options = ("A", "=", "B") if scale.ties else ("A", "B")
        upright = box.height() > box.width() * 1.3
        step = ((box.height() if upright else box.width()) + 2) / len(options)
        for index, option in enumerate(options):
            if upright:
                button = QRectF(box.left(), box.top() + index * step, box.width(), step - 2)
            else:
                button = QRectF(box.left() + index * step, box.center().y() - 8, step - 2, 16)
            _fill(painter, button, _MARK if index == 0 else _INK, 2)
            _write(painter, button, option, _GREY.darker(), 10, bold=True)
    elif count := len(scale.grades):
        step, width = box.height() / count, min(box.width(), 30)
        for index in range(count):
            bar = QRectF(box.center().x() - width / 2, box.top() + (index + 0.15) * step, width, step * 0.7)
            _fill(painter, bar, _MARK if index == 1 else _INK, 1.5)


class TimelineView(QWidget):
    """The experiment's own trial, as its settings change."""

    def __init__(self) -> None:
        super().__init__()
        self.sketch: Sketch | None = None
        self.setAccessibleName("One trial")
        self.setFixedHeight(self.sizeHint().height())

    def sizeHint(self) -> QSize:
        return QSize(320, 86)

    def show_sketch(self, sketch: Sketch | None) -> None:
        self.sketch = sketch
        self.setAccessibleDescription(str(sketch or ""))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.sketch:
            with QPainter(self) as painter:
                box = QRectF(self.rect()).adjusted(1, 0, -1, 0)
                paint_sketch(painter, box, self.sketch, QColor(colours().muted))
