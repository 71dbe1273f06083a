"""One clip's decoded frames: all of them, or a run that moves along with playback."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING

from labapp.common.problems import InputError
from labapp.media.spec import ClipSpec
from labapp.stage.cache import ORIGINS, Origin, Reading, content_key, entries
from labapp.stage.prepared import Playable, Views, open_playable

if TYPE_CHECKING:
    from labapp.media.audio import Audio
    from labapp.media.clip import ClipInfo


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
        self._reading = Reading()

    @property
    def info(self) -> ClipInfo:
        assert self.clip is not None
        return self.clip.info

    def missing(self) -> int | None:
        """The next frame to decode. The run wraps round, so that a loop or a repeat starts at once."""
        if self.clip is None or self.error or len(self.buffer) >= self.capacity:
            return None
        if self.first is None:
            return 0
        if (
            self._running
            and self._running_at not in self.buffer
            and self._ahead(self._running_at) == len(self.buffer)
        ):
            return self._running_at
        ahead = ((self.cursor + n) % self.info.frames for n in range(self.capacity))
        return next((index for index in ahead if index not in self.buffer), None)

    def _ahead(self, index: int) -> int:
        return (index - self.cursor) % self.info.frames

    def move(self, cursor: int) -> None:
        self.cursor = cursor
        if self.capacity < self.info.frames:
            self.buffer = {n: views for n, views in self.buffer.items() if self._ahead(n) < self.capacity}

    def add(self, index: int, views: Views) -> None:
        if index == 0:
            views = self.first = self.first or views
        if self._ahead(index) < self.capacity:
            self.buffer[index] = views

    def open(self, keyed: bool) -> Playable:
        """`keyed` works out the key to any backlights that were prepared for it."""
        clip = open_playable(self.spec)
        keyed = keyed and any(path.suffix == ".leds" for path in entries())
        self._reading = Reading(content_key(self.spec) if keyed else None, bool(clip.info.fps))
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
        ORIGINS[views[0]] = Origin(self._reading, index)
        if self._running_at == self.info.frames:
            self.close()
        return views

    def close(self) -> None:
        if self._running:
            self._running.close()
        self._running = None
