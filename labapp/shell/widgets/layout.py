"""Rows, columns, cards and buttons, spaced alike on every page."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from labapp.shell.widgets.text import Label, set_role, tip

Part = QWidget | QLayout | None  # None is stretching space
W = TypeVar("W", bound=QWidget)
B = TypeVar("B", bound=QBoxLayout)


def _filled(box: B, parts: tuple[Part | tuple[Part, int], ...], spacing: int) -> B:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(spacing)
    for given in parts:
        part, stretch = given if isinstance(given, tuple) else (given, 0)
        if part is None:
            box.addStretch(stretch or 1)
        elif isinstance(part, QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box


def row(*parts: Part | tuple[Part, int], spacing: int = 8) -> QHBoxLayout:
    """A part may come with its stretch factor, as a pair."""
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: Part | tuple[Part, int], spacing: int = 8) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def named(widget: W, name: str, max_width: int = 0) -> W:
    """For screen readers, where no label stands beside it."""
    widget.setAccessibleName(name)
    if max_width:
        widget.setMaximumWidth(max_width)
    return widget


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def form() -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(14)
    layout.setVerticalSpacing(8)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def add_field(layout: QFormLayout, title: str, field: QWidget | QLayout) -> None:
    """QFormLayout's own labels would take markup."""
    label = Label(title, wrap=len(title) > 30)
    if isinstance(field, QWidget):
        field.setAccessibleName(title)
    layout.addRow(label, field)


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)


def scrolled(content: QWidget | QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget = boxed(content) if isinstance(content, QLayout) else content
    area.setWidget(widget)
    widget.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    return area


def button(
    text: str, pressed: Callable[[], object] | None = None, role: str = "", hint: str = ""
) -> QPushButton:
    """`role` is primary, link or nothing."""
    widget = QPushButton(text)
    widget.setToolTip(tip(hint))
    set_role(widget, role)
    if pressed:
        widget.clicked.connect(lambda: pressed())
    return widget


class Card(QFrame):
    """A titled panel. Fill `body`; put small actions in `header`."""

    def __init__(self, title: str = "", *parts: Part | tuple[Part, int]) -> None:
        super().__init__()
        set_role(self, "card")
        self.title = Label(title, "heading")
        self.header = row(self.title, None)
        self.body = column(*([self.header] if title else []), *parts)
        self.body.setContentsMargins(14, 12, 14, 14)
        self.setLayout(self.body)


class Banner(QFrame):
    """A line of news with its actions. Hidden while it has nothing to say."""

    def __init__(self, *actions: QWidget) -> None:
        super().__init__()
        set_role(self, "banner")
        self.label = Label(wrap=True)
        layout = row((self.label, 1), *actions)
        layout.setContentsMargins(12, 7, 8, 7)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str, role: str = "") -> None:
        self.label.setText(text)
        set_role(self.label, role)
        if self.property("role") != "toast":
            set_role(self, "alert" if role in ("warning", "error") else "banner")
        self.setVisible(bool(text))


class Empty(QWidget):
    """What a page shows before it has anything: what will come, and how to get it."""

    def __init__(self, title: str, text: str, *actions: QWidget) -> None:
        super().__init__()
        self.title, self.text = Label(title, "heading"), Label(text, "muted", wrap=True)
        for label in (self.title, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column((None, 2), self.title, self.text, row(None, *actions, None), (None, 3)))


class Sheet(QDialog):
    """A dialog with a title, a body, and one main action beside Cancel. It is deleted once closed."""

    def __init__(self, parent: QWidget, title: str, action: str, cancel: str = "Cancel") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.body = column(spacing=10)
        self.main = button(action, self.submit, "primary")
        self.main.setDefault(True)
        self.footer = row(None, *([button(cancel, self.reject)] if cancel else []), self.main)
        layout = column(Label(title, "heading"), (self.body, 1), self.footer, spacing=12)
        layout.setContentsMargins(18, 16, 18, 16)
        self.setLayout(layout)
        self.finished.connect(self.deleteLater)

    def submit(self) -> None:
        self.accept()

    def present(self, width: int, height: int, focus: QWidget | None = None) -> None:
        room = self.screen().availableGeometry()
        self.resize(min(width, room.width()), min(height, room.height() - 60))
        self.open()
        (focus or self.main).setFocus()
