"""Thumbnails, made off the GUI thread for the cells in view only."""

from collections import OrderedDict
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from labapp.common.problems import InputError
from labapp.shell.designer.jobs import THUMBNAILER, Source, file_stamps, make_thumbnail
from labapp.shell.display.picture_view import to_image
from labapp.shell.helper import Progress
from labapp.shell.work import Worker

MAX_KEPT = 400
MAX_WAITING = 120
_SIZE_PX = 384, 216  # twice the largest cell's, for scaled desktops


class Thumbnail(NamedTuple):
    image: QImage
    facts: str


_Stamped = tuple[int | None, Thumbnail | InputError]


class Thumbnails(QObject):
    ready = Signal()
    outdated = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._kept: OrderedDict[Source, _Stamped] = OrderedDict()
        self._waiting: OrderedDict[Source, None] = OrderedDict()
        self._worker, self._watcher = Worker(self), Worker(self)
        self._making: Source | None = None

    def get(self, source: Source) -> Thumbnail | InputError | None:
        """None until it is ready."""
        if source in self._kept:
            self._kept.move_to_end(source)
            return self._kept[source][1]
        if source != self._making:
            self._waiting[source] = None
            if len(self._waiting) > MAX_WAITING:
                self._waiting.popitem(last=False)
            self._next()
        return None

    def skip_waiting(self) -> None:
        """After scrolling: the cells that are in view now will ask again."""
        self._waiting.clear()

    def drop_outdated(self) -> None:
        """Files may have been overwritten, removed or put in place."""
        sources = list(self._kept)

        def drop(stamps: list[int | None]) -> None:
            now = dict(zip(sources, stamps, strict=True))
            if old := [
                source for source, (stamp, _) in self._kept.items() if now.get(source, stamp) != stamp
            ]:
                for source in old:
                    del self._kept[source]
                self.outdated.emit()
                self.ready.emit()

        if sources:
            self._watcher.start(lambda progress: THUMBNAILER.call(file_stamps, progress, sources), drop)

    def _next(self) -> None:
        if self._making is None and self._waiting:
            source = self._making = self._waiting.popitem(last=False)[0]
            self._worker.start(partial(_make, source), self._take, lambda error: self._take((None, error)))

    def _take(self, result: _Stamped) -> None:
        assert self._making is not None
        self._kept[self._making], self._making = result, None
        if len(self._kept) > MAX_KEPT:
            self._kept.popitem(last=False)
        self._next()
        self.ready.emit()


def _make(source: Source, progress: Progress) -> _Stamped:
    (stamp,) = THUMBNAILER.call(file_stamps, progress, [source])  # first, so that a change meanwhile shows
    try:
        picture, facts = THUMBNAILER.call(make_thumbnail, progress, source, _SIZE_PX)
    except InputError as error:
        return stamp, error
    return stamp, Thumbnail(to_image(picture), facts)
