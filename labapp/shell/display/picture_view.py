"""A picture that can be zoomed and dragged, and that tells which pixel the pointer is on."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

MAX_ZOOM = 64.0
_MIN_ZOOM = 1 / 64
_PAN_PX = 60
_ARROWS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


def to_image(rgb: NDArray[np.uint8]) -> QImage:
    """A copy in the format that Qt paints fastest. It may be made on any thread."""
    rgb = np.ascontiguousarray(rgb)
    borrowed = QImage(rgb.data, rgb.shape[1], rgb.shape[0], rgb.shape[1] * 3, QImage.Format.Format_RGB888)
    return borrowed.convertToFormat(QImage.Format.Format_RGB32)


class PictureView(QWidget):
    """Zoom is in device pixels for one of the picture, so that 100% is 1:1 on a scaled desktop too."""

    pointed = Signal(int, int)  # −1, −1 off the picture
    zoomed = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.message = ""
        self._zoom: float | None = None  # None fits the window
        self._centre = QPointF()
        self._grip: QPointF | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(320, 200)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("Picture")

    def show_image(self, image: QImage) -> None:
        resized = image.size() != self.image.size()
        self.image, self.message = image, ""
        if resized:
            self.fit()
        self.update()

    def show_message(self, message: str) -> None:
        self.image, self.message = QImage(), message
        self.update()

    @property
    def zoom(self) -> float:
        if self._zoom is not None or self.image.isNull():
            return self._zoom or 1.0
        fitting = min(self.width() / self.image.width(), self.height() / self.image.height())
        return fitting * self.devicePixelRatioF()

    def fit(self) -> None:
        self._zoom, self._centre = None, QRectF(self.image.rect()).center()
        self._changed()

    def set_zoom(self, zoom: float, about: QPointF | None = None) -> None:
        about = QRectF(self.rect()).center() if about is None else about
        held = self.picture_point(about)
        self._zoom = min(max(zoom, _MIN_ZOOM), MAX_ZOOM)
        self._pan(held - self.picture_point(about))

    def step_zoom(self, steps: int, about: QPointF | None = None) -> None:
        """To the next power of two, so that pixels stay of one size."""
        level = math.log2(self.zoom)
        self.set_zoom(2.0 ** ((math.floor(level) if steps > 0 else math.ceil(level)) + steps), about)

    def picture_point(self, point: QPointF) -> QPointF:
        return (point - self._corner()) / self._scale()

    def _scale(self) -> float:
        return self.zoom / self.devicePixelRatioF()

    def _corner(self) -> QPointF:
        ratio = self.devicePixelRatioF()
        corner = QRectF(self.rect()).center() - self._centre * self._scale()
        return QPointF((corner * ratio).toPoint()) / ratio

    def _pan(self, by: QPointF) -> None:
        self._zoom, centre = self.zoom, self._centre + by
        self._centre = QPointF(
            min(max(centre.x(), 0), self.image.width()), min(max(centre.y(), 0), self.image.height())
        )
        self._changed()

    def _changed(self) -> None:
        self.zoomed.emit(self.zoom)
        self.update()

    def _point(self, at: QPointF) -> None:
        point = self.picture_point(at)
        x, y = math.floor(point.x()), math.floor(point.y())
        self.pointed.emit(*((x, y) if self.image.valid(x, y) else (-1, -1)))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(24, 24, 26))  # dark in both themes, as round any picture
            if self.image.isNull():
                painter.setPen(QColor(200, 200, 204))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, self.message)
                return
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.zoom < 1)
            painter.translate(self._corner())
            painter.scale(self._scale(), self._scale())
            painter.drawImage(0, 0, self.image)

    def resizeEvent(self, event: QEvent) -> None:
        self.zoomed.emit(self.zoom)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.set_zoom(self.zoom * 2 ** (event.angleDelta().y() / 240), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            self._pan((self._grip - event.position()) / self._scale())
            self._grip = event.position()
        self._point(event.position())

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(-1, -1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if way := _ARROWS.get(Qt.Key(event.key())):
            self._pan(QPointF(*way) * (-_PAN_PX / self._scale()))
            self._point(QRectF(self.rect()).center())  # with no mouse, the middle is read
        else:
            super().keyPressEvent(event)
