"""What every step's page has: a title, a line on what it is for, and one main action."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QWidget

from labapp.shell.helper import window_first
from labapp.shell.widgets.layout import button, column, row
from labapp.shell.widgets.text import ElidedLabel, Label

if TYPE_CHECKING:
    from labapp.shell.document.document import Document


class Page(QWidget):
    go_to = Signal(str)  # the name of a step
    said = Signal(str)  # a passing message for the status bar
    save_wanted = Signal(object)  # with what to call once the document is on disk

    def __init__(self, document: "Document", title: str, subtitle: str = "") -> None:
        super().__init__()
        self.document = document
        self.subtitle = ElidedLabel(subtitle, "muted")
        self.header = row((column(Label(title, "title"), self.subtitle, spacing=0), 1))
        self.body = column(spacing=12)
        layout = column(self.header, (self.body, 1), spacing=14)
        layout.setContentsMargins(22, 16, 22, 14)
        self.setLayout(layout)
        self._stale = True
        document.changed.connect(self.refresh_soon)
        document.loaded.connect(self.refresh_soon)

    def add_action(self, text: str, pressed: Callable[[], object] | None, main: bool = False) -> QPushButton:
        """A button at the top right. Add the main one last."""
        action = button(text, pressed, "primary" if main else "")
        self.header.addWidget(action)
        return action

    def after_saving(self, then: Callable[[], object]) -> None:
        """For work that reads the files: saves first, unless the user declines."""
        self.save_wanted.emit(then)

    def refresh(self) -> None:
        """Bring the widgets up to date with the document. Only called while the page is in view."""

    def refresh_soon(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            with window_first():
                self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self._stale = False
            with window_first():
                self.refresh()
