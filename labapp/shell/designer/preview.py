"""The subject's screens, drawn by the stage's own code."""

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QWidget

from labapp.common.problems import InputError
from labapp.design.experiment import Experiment
from labapp.shell.designer.jobs import RENDERER, sendable, subject_screens
from labapp.shell.display.picture_view import to_image
from labapp.shell.document.findings import for_the_shell
from labapp.shell.helper import Progress
from labapp.shell.screens import chosen_screen
from labapp.shell.widgets.layout import Card, button, column, row
from labapp.shell.widgets.problems import worded
from labapp.shell.widgets.text import ElidedLabel
from labapp.shell.work import Worker

Screens = tuple[list[tuple[str, QImage]], InputError | None]


class ScreenView(QWidget):
    """A picture that fills what room it has, or a message in its place."""

    clicked = Signal()

    def __init__(self, size: QSize, paper: str = "#17181b") -> None:
        super().__init__()
        self.image, self.message, self._size, self._paper = QImage(), "", size, paper

    def sizeHint(self) -> QSize:
        return self._size

    def show_image(self, image: QImage, message: str = "") -> None:
        self.image, self.message = image, message
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._paper))
            if self.image.isNull():
                painter.setPen(QColor("#b8bcc4"))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(14, 4, -14, -4), flags, self.message)
                return
            ratio = self.devicePixelRatioF()
            fitted = self.image.scaled(
                self.size() * ratio,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            box = QRectF(QRectF().topLeft(), QSizeF(fitted.size()) / ratio)
            box.moveCenter(QRectF(self.rect()).center())
            painter.drawImage(box, fitted)


class PreviewCard(Card):
    def __init__(self, width_px: int) -> None:
        super().__init__("What subjects see")
        self.screens: list[tuple[str, QImage]] = []
        self.place = -1  # from the end: the vote, until the user turns to another
        self.view, self.caption = ScreenView(QSize(width_px, width_px * 9 // 16)), ElidedLabel(role="muted")
        self.view.setFixedHeight(self.view.sizeHint().height())
        self.view.setAccessibleName("Preview of the subject's screen")
        self.view.clicked.connect(self._enlarge)
        self._large: ScreenView | None = None
        self._message = "Drawing…"
        self._shown: object = False
        self.worker = Worker(self)
        self.header.addWidget(button("Enlarge", self._enlarge, "link"))
        self.body.addWidget(self.view)
        self.body.addLayout(row((self.caption, 1), *self._turners(), spacing=4))
        self.turn(0)

    def _turners(self) -> list[QWidget]:
        back, on = button("‹", lambda: self.turn(-1)), button("›", lambda: self.turn(1))
        back.setAccessibleName("Previous screen")
        on.setAccessibleName("Next screen")
        return [back, on]

    def show_experiment(self, experiment: Experiment | None, screen: int | None) -> None:
        if experiment is self._shown:
            return
        self._shown = experiment
        if experiment is None:
            self.worker.cancel()
            self._take(([], None))
            return

        def draw(progress: Progress) -> Screens:
            screens, error = RENDERER.call(
                subject_screens, progress, sendable(experiment), chosen_screen(screen)
            )
            return [(title, to_image(picture)) for title, picture in screens], error

        self.worker.start(draw, self._take, lambda error: self._take(([], error)))

    def _take(self, result: Screens) -> None:
        self.screens, error = result
        self._message = (
            worded(for_the_shell(error.problems[0]))
            if error
            else "There is nothing to show until the errors are mended."
        )
        if error:
            self.screens.append(("Cannot be drawn", QImage()))
        self.place = self.place if self.place < len(self.screens) else -1
        self.turn(0)

    def go_to(self, place: int) -> None:
        self.place = place
        self.turn(0)

    def turn(self, by: int) -> None:
        count = len(self.screens)
        if by and count:
            self.place = (self.place + by) % count
        title, image = self.screens[self.place] if count else ("", QImage())
        self.caption.setText(f"{self.place % count + 1} of {count}: {title}" if count else "")
        for view in filter(None, (self.view, self._large)):
            view.show_image(image, self._message)

    def _enlarge(self) -> None:
        if self._large is None:
            self._large = ScreenView(QSize(960, 540))
            dialog = QDialog(self)
            dialog.setWindowTitle("What subjects see")
            layout = column((self._large, 1), row(None, *self._turners(), None))
            layout.setContentsMargins(0, 0, 0, 8)
            dialog.setLayout(layout)
            self.turn(0)
        self._large.window().show()
        self._large.window().raise_()
