"""The first screen: make an experiment, open one, or try the demo."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QProgressBar, QWidget

from labapp.common.resources import data_dir
from labapp.shell import preferences
from labapp.shell.theme import colours
from labapp.shell.widgets.layout import boxed, button, clear, column, row
from labapp.shell.widgets.text import ElidedLabel, Label, no_mnemonic

Action = Callable[[], object]
_MAX_SHOWN = 5


class DropZone(QWidget):
    """Only a picture of where to drop: the whole window takes the drop."""

    hot = False

    def paintEvent(self, event: QPaintEvent) -> None:
        c = colours()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(c.accent if self.hot else c.muted), 1, Qt.PenStyle.DashLine))
            painter.setBrush(QColor(c.tint if self.hot else c.card))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 10, 10)


class Welcome(QWidget):
    def __init__(self, new: Action, browse: Action, demo: Action, reopen: Callable[[Path], object]) -> None:
        super().__init__()
        self._reopen = reopen
        icon = Label()
        icon.setPixmap(QIcon(str(data_dir("assets/app") / "icon.svg")).pixmap(64, 64))
        about = Label("Subjective picture-quality experiments on HDR and 3D displays", "muted")
        title = row(icon, column(None, Label("labapp", "title"), about, None, spacing=0), None, spacing=14)

        self.new = button("Choose a folder…", new, "primary")
        self.zone = DropZone()
        words = (
            Label("Drop a folder of pictures or clips here", "heading"),
            Label("Sources and conditions are guessed from the names. Your files are not changed.", "muted"),
        )
        for label in words:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        inside = column(*words, row(None, self.new, None), spacing=10)
        inside.setContentsMargins(24, 44, 24, 44)
        self.zone.setLayout(inside)

        self.demo = button("Try the demo", demo, hint="A small HDR experiment, ready to run")
        self.status, self.bar = Label(role="muted"), QProgressBar(textVisible=False, maximum=0)
        self._recent = column(spacing=0)
        actions = row(button("Open an experiment…", browse), self.demo, None, self.status)
        content = boxed(column(title, self.zone, actions, self.bar, self._recent, spacing=18))
        content.setFixedWidth(max(640, 36 * self.fontMetrics().height()))
        self.setLayout(column((None, 2), row(None, content, None), (None, 3)))
        self.setFocusProxy(self.new)
        self.show_busy("")
        self.list_recent()

    def show_busy(self, text: str) -> None:
        self.status.setText(text)
        self.bar.setVisible(bool(text))

    def show_hover(self, hot: bool) -> None:
        self.zone.hot = hot
        self.zone.update()

    def list_recent(self) -> None:
        clear(self._recent)
        if recent := preferences.recent()[:_MAX_SHOWN]:
            self._recent.addWidget(Label("Recent", "heading"))
        for path, name in recent:
            short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 280)
            link = button(no_mnemonic(short), partial(self._reopen, path), "link")
            place = ElidedLabel(str(path.parent), "muted")
            place.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self._recent.addLayout(row(link, (place, 1), spacing=20))
