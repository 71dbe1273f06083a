"""Fields that change only when the user means them to, and whose typing is never left behind.

The wheel scrolls the page. Qt's own fields would change as each came under the pointer.
"""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget


def finish_typing(within: QWidget) -> None:
    """A field hands over its text when it loses the focus, which no shortcut makes it do."""
    if field := within.window().focusWidget():
        field.clearFocus()
        if field.isVisible():
            field.setFocus()


class Choice(QComboBox):
    """Long entries do not widen it beyond `letters`. With 0 it fits them."""

    def __init__(self, letters: int = 10, editable: bool = False) -> None:
        super().__init__(editable=editable)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        if letters:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setMinimumContentsLength(letters)

    def wheelEvent(self, event: QEvent) -> None:
        event.ignore()

    def select(self, value: object) -> None:
        self.setCurrentIndex(next((n for n in range(self.count()) if self.itemData(n) == value), -1))


class Number(QDoubleSpinBox):
    def __init__(self, low: float, high: float, value: float, unit: str = "", decimals: int = 0) -> None:
        super().__init__(suffix=unit)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setValue(value)

    def wheelEvent(self, event: QEvent) -> None:
        event.ignore()
