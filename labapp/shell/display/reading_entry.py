"""Where a photometer's reading is typed."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from labapp.instruments.typed import HOW_TO_TYPE
from labapp.shell.widgets.layout import button, column, row
from labapp.shell.widgets.text import ElidedLabel, Label, set_role


class ReadingEntry(QWidget):
    """Takes one answer to each request, so that no reading lands on another patch."""

    answered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.patch, self.note = Label(), ElidedLabel()
        self.line = QLineEdit(placeholderText="120.5  0.3127  0.3290")
        self.line.setAccessibleName("Reading")
        self.line.returnPressed.connect(lambda: self._answer(self.line.text()))
        buttons = [
            button("Too dark to read", lambda: self._answer("dark")),
            button("Back", lambda: self._answer("back"), hint="Take the last reading again"),
        ]
        for each in buttons:
            each.setAutoDefault(False)
        self.setLayout(column(row(self.patch, (self.line, 1), *buttons), self.note, spacing=3))

    def ask(self, patch: str, complaint: str) -> None:
        self.patch.setText(f"Reading of {patch}")
        self.note.setText(complaint or HOW_TO_TYPE)
        set_role(self.note, "error" if complaint else "muted")
        self.setEnabled(True)
        self.show()
        if not complaint:
            self.line.clear()
        self.line.selectAll()
        self.window().activateWindow()  # the patch window took the keys when it opened
        self.line.setFocus()

    def _answer(self, text: str) -> None:
        if text.strip() and self.isEnabled():
            self.setEnabled(False)
            self.answered.emit(" ".join(text.split()))


class Strip(QDialog):
    """The entry alone, dim, along the bottom of the screen that is measured. Esc stops."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Dialog | Qt.WindowType.FramelessWindowHint)
        self.entry = ReadingEntry()
        layout = column(self.entry)
        layout.setContentsMargins(12, 6, 12, 4)
        self.setLayout(layout)
        self.setModal(True)
        self.setStyleSheet(
            "QWidget { background: #0c0c0c; color: #909090; } QLineEdit { border: 1px solid #444; }"
        )

    def appear(self) -> None:
        if not self.isVisible():
            room, height = self.screen().availableGeometry(), self.sizeHint().height()
            self.setGeometry(room.left(), room.bottom() + 1 - height, room.width(), height)
            self.winId()
            # Or the windows that own this one would come to the front with it, over the patch.
            self.windowHandle().setProperty("transientParent", None)
            self.show()
