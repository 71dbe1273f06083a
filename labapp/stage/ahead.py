"""Draws preloaded video before its time, where the graphics card is too slow to do it between two swaps.

The same shaders make the same codes. They wait in memory, within the loader's budget, and playing them is
a copy. A card that keeps up is left to draw as it plays.
"""

from __future__ import annotations

import time
from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from labapp.common.log import LOG
from labapp.media.spec import ClipSpec
from labapp.stage.layers import Light, Picture, rgb
from labapp.stage.loader import Loader
from labapp.stage.schedule import Schedule

if TYPE_CHECKING:
    from labapp.stage.window import Window

Pictures = Sequence[Picture]

SPARE_SHARE = 0.5  # of a frame's time: drawing that takes more leaves too little for all else
WORTHWHILE_SHARE = 0.9  # of the time to draw, which the copy must beat
_TRIES = 3
_SLICE_S = 0.05  # of work between two looks at the keyboard


@dataclass(frozen=True)
class Showing:
    """Clips that play together. `pictures` has the first frame of each, in its place."""

    specs: Sequence[ClipSpec]
    pictures: Sequence[Picture]
    limit_s: float | None = None


class Ahead:
    """All of a trial's video is drawn ahead, or none: a subject would rate the difference in smoothness."""

    def __init__(self, window: Window, loader: Loader, background: Light, timed: bool = True) -> None:
        self._window, self._loader, self._background, self._timed = window, loader, rgb(background), timed
        self._showings: dict[object, Showing] = {}
        self._job: Generator[bool, None, None] | None = None
        self.asked_bytes, self.refused = 0, False  # of the budget, for the latest trial

    def ready(self, showings: Sequence[Showing]) -> bool:
        """Work a little on a trial, whose clips must be loaded, and drop any other. True once done."""
        wanted: dict[object, Showing] = {tuple(p.key for p in each.pictures): each for each in showings}
        if self._job is None or wanted.keys() != self._showings.keys():
            self.close()
            self._showings, self._job = wanted, self._work(list(wanted.values()))
        end_s = time.perf_counter() + _SLICE_S
        while not next(self._job, True):
            if time.perf_counter() > end_s:
                self._window.wake()  # whoever waits for this has no reason to idle
                return False
        return True

    def keep_only(self, specs: Collection[ClipSpec]) -> None:
        if any(spec not in specs for showing in self._showings.values() for spec in showing.specs):
            self.close()

    def close(self) -> None:
        if self._job:
            self._job.close()
        self._showings, self._job = {}, None

    def _work(self, showings: Sequence[Showing]) -> Generator[bool, None, None]:
        """Yields whether it is done, a frame at a time. Closing it frees what it made."""
        compositor, reels = self._window.compositor, [self._loader.reel(s) for e in showings for s in e.specs]
        self.asked_bytes, self.refused = 0, False
        if not compositor.packs or any(len(reel.buffer) < reel.info.frames for reel in reels):
            return
        clips = [(fps, frames) for fps, frames in map(self._frames, showings) if len(frames) > _TRIES]
        for fps, frames in clips:
            draw_s = float("inf")
            for cost_s in self._costs_s(frames[:_TRIES]):
                if (draw_s := min(draw_s, cost_s)) <= self._allowed_s(fps):
                    break
                yield False
            else:
                every = [pictures for _, each in clips for pictures in each]
                yield from self._pack(frames[:_TRIES], every, draw_s)
                return

    def _pack(
        self, tried: Sequence[Pictures], frames: Sequence[Pictures], draw_s: float
    ) -> Generator[bool, None, None]:
        compositor = self._window.compositor
        self.asked_bytes = nbytes = sum(map(compositor.packed_bytes, frames))
        self.refused = not self._loader.lend(nbytes)
        if self.refused:
            return
        try:
            for pictures in tried:
                compositor.pack(pictures, self._background)
                yield False
            if min(self._costs_s(tried)) > WORTHWHILE_SHARE * draw_s:
                return
            for pictures in frames:
                if pictures not in tried:
                    compositor.pack(pictures, self._background)
                    yield False
            LOG.info("Drew %d frames ahead, as each takes %.0f ms.", len(frames), draw_s * 1000)
            while True:
                yield True
        finally:
            for pictures in frames:
                compositor.forget(pictures, self._background)
            self._loader.take_back(nbytes)

    def _frames(self, showing: Showing) -> tuple[float, list[Pictures]]:
        """Its rate, and the pictures of each frame that will be shown."""
        reels = [self._loader.reel(spec) for spec in showing.specs]
        infos = [reel.info for reel in reels]
        schedule = Schedule.of(infos, self._window.refresh_hz, False, showing.limit_s, False)
        return schedule.fps, [
            [
                replace(picture, views=reel.buffer[schedule.index(number, reel.info)])
                for picture, reel in zip(showing.pictures, reels, strict=True)
            ]
            for number in range(schedule.total or 0)
        ]

    def _allowed_s(self, fps: float) -> float:
        """A real screen is drawn anew at each refresh, and a software one only when the picture changes."""
        refresh_hz = self._window.refresh_hz
        rate_hz = min(fps, refresh_hz) if self._window.facts.software_clock else refresh_hz
        return SPARE_SHARE / rate_hz if self._timed else 0.0

    def _costs_s(self, frames: Sequence[Pictures]) -> Iterator[float]:
        for pictures in frames:
            start_s = time.perf_counter()
            self._window.draw(pictures, self._background)
            self._window.surface.finish()
            yield time.perf_counter() - start_s
