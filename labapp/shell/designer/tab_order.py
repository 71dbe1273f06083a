"""Keeps the Tab key in reading order on pages whose fields are made late, which Qt would put last."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLayout, QScrollArea, QTabWidget, QWidget

from labapp.shell.page import Page

_PENDING = "tab_order_pending"


def reorder_soon(widget: QWidget) -> None:
    """For the page that `widget` will be on by the time that events are next handled."""

    def reorder() -> None:
        page: QWidget | None = widget
        while page is not None and not isinstance(page, Page):
            page = page.parentWidget()
        if page is not None and not page.property(_PENDING):
            page.setProperty(_PENDING, True)  # once, however many forms have changed
            QTimer.singleShot(0, page, lambda: _reorder(page))

    QTimer.singleShot(0, widget, reorder)


def _reorder(page: QWidget) -> None:
    page.setProperty(_PENDING, False)
    for first, second in pairwise(_stops(page)):
        QWidget.setTabOrder(first, second)


def _stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for item in filter(None, map(part.itemAt, range(part.count()))):
            yield from _stops(item.widget() or item.layout())
    elif isinstance(part, QTabWidget):
        yield part.tabBar()
        for index in range(part.count()):
            yield from _stops(part.widget(index))
    elif isinstance(part, QScrollArea):
        yield from _stops(part.widget())
    elif part is not None and part.layout():
        yield from _stops(part.layout())
    elif part is not None and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
