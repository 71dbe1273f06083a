"""Thumbnails, made off the GUI thread for the cells in view only."""

from collections import OrderedDict
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from labapp.common.problems import InputError
from labapp.shell.designer.jobs import THUMBNAILER, Progress, Source, make_thumbnail
from labapp.shell.display.picture_view import to_image
from labapp.shell.work import Worker

MAX_KEPT = 400
MAX_WAITING = 120
_SIZE_PX = 384, 216  # twice the largest cell's, for scaled desktops


class Thumbnail(NamedTuple):
    image: QImage
    facts: str


class Thumbnails(QObject):
    ready = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._kept: OrderedDict[Source, Thumbnail | InputError] = OrderedDict()
        self._waiting: OrderedDict[Source, None] = OrderedDict()
        self._worker = Worker(self)
        self._making: Source | None = None

    def get(self, source: Source) -> Thumbnail | InputError | None:
        """None until it is ready."""
        if source in self._kept:
            self._kept.move_to_end(source)
            return self._kept[source]
        if source != self._making:
            self._waiting[source] = None
            if len(self._waiting) > MAX_WAITING:
                self._waiting.popitem(last=False)
            self._next()
        return None

    def skip_waiting(self) -> None:
        """After scrolling: the cells that are in view now will ask again."""
        self._waiting.clear()

    def forget_failures(self) -> None:
        """Files may have been put in place since."""
        self._kept = OrderedDict(item for item in self._kept.items() if isinstance(item[1], Thumbnail))
        self.ready.emit()

    def _next(self) -> None:
        if self._making is None and self._waiting:
            source = self._making = self._waiting.popitem(last=False)[0]
            self._worker.start(lambda progress: _make(source, progress), self._take, self._take)

    def _take(self, result: Thumbnail | InputError) -> None:
        assert self._making is not None
        self._kept[self._making], self._making = result, None
        if len(self._kept) > MAX_KEPT:
            self._kept.popitem(last=False)
        self._next()
        self.ready.emit()


def _make(source: Source, progress: Progress) -> Thumbnail:
    picture, facts = THUMBNAILER.call(make_thumbnail, progress, source, _SIZE_PX)
    return Thumbnail(to_image(picture), facts)
