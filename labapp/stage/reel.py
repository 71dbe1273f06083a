"""One clip's decoded frames: all of them, or a run that moves along with playback."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING

from labapp.common.problems import InputError
from labapp.media.frame import Frame
from labapp.media.spec import ClipSpec
from labapp.stage.prepared import Playable, open_playable

if TYPE_CHECKING:
    from labapp.media.audio import Audio
    from labapp.media.clip import ClipInfo

Views = tuple[Frame, ...]


class Reel:
    """The loader's lock guards it, apart from `open` and `decode`, which one worker runs at a time."""

    def __init__(self, spec: ClipSpec) -> None:
        self.spec = spec
        self.clip: Playable | None = None
        self.audio: Audio | None = None
        self.error: InputError | None = None
        self.buffer: dict[int, Views] = {}
        self.first: Views | None = None
        self.capacity = 0  # frames that the budget allows it
        self.cursor = 0
        self.needed = False  # someone is waiting for it, so it gets a few frames whatever the budget
        self.busy = False
        self._running: Generator[Views, None, None] | None = None
        self._running_at = 0

    @property
    def info(self) -> ClipInfo:
        assert self.clip is not None
        return self.clip.info

    def missing(self) -> int | None:
        """The next frame to decode. The run wraps round, so that a loop or a second showing starts at once."""
        if self.clip is None or self.error or len(self.buffer) >= self.capacity:
            return None
        if self.first is None:
            return 0
        ahead = ((self.cursor + n) % self.info.frames for n in range(self.capacity))
        if self._ahead(self._running_at) < self.capacity and self._is_next(self._running_at):
            return self._running_at
        return next((index for index in ahead if index not in self.buffer), None)

    def _ahead(self, index: int) -> int:
        return (index - self.cursor) % self.info.frames

    def _is_next(self, index: int) -> bool:
        return (
            index < self.info.frames and index not in self.buffer and self._ahead(index) == len(self.buffer)
        )

    def move(self, cursor: int) -> None:
        self.cursor = cursor
        if self.capacity < self.info.frames:
            self.buffer = {n: views for n, views in self.buffer.items() if self._ahead(n) < self.capacity}

    def add(self, index: int, views: Views) -> None:
        if index == 0:
            views = self.first = self.first or views
        if self._ahead(index) < self.capacity:
            self.buffer[index] = views

    def open(self) -> Playable:
        clip = open_playable(self.spec)
        if clip.info.has_audio:
            from labapp.media.audio import read_audio

            self.audio = read_audio(self.spec)
        return clip

    def decode(self, index: int) -> Views:
        assert self.clip is not None
        if self._running is None or self._running_at != index:
            self.close()
            self._running = self.clip.frames(index)
        views, self._running_at = next(self._running), index + 1
        if self._running_at == self.info.frames:
            self.close()
        return views

    def close(self) -> None:
        if self._running:
            self._running.close()
        self._running = None
