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
    def __init__(self, window: Window, loader: Loader, background: Light, timed: bool = True) -> None:
        self._window, self._loader, self._background, self._timed = window, loader, rgb(background), timed
        self._jobs: dict[object, tuple[Showing, Generator[bool, None, None]]] = {}
        self.asked_bytes, self.refused = 0, False  # of the budget, so far

    def ready(self, showings: Sequence[Showing]) -> bool:
        """Work a little on these, whose clips must be loaded, and drop all others. True once done."""
        wanted = {tuple(picture.key for picture in showing.pictures): showing for showing in showings}
        self._drop(self._jobs.keys() - wanted)
        end_s = time.perf_counter() + _SLICE_S
        for key, showing in wanted.items():
            if key not in self._jobs:
                self._jobs[key] = showing, self._job(showing)
            while not next(self._jobs[key][1], True):
                if time.perf_counter() > end_s:
                    self._window.wake()  # whoever waits for this has no reason to idle
                    return False
        return True

    def keep_only(self, specs: Collection[ClipSpec]) -> None:
        self._drop([key for key, (each, _) in self._jobs.items() if not set(each.specs) <= set(specs)])

    def close(self) -> None:
        self.keep_only(())

    def _drop(self, keys: Collection[object]) -> None:
        for key in keys:
            self._jobs.pop(key)[1].close()

    def _job(self, showing: Showing) -> Generator[bool, None, None]:
        """Yields whether it is done, a frame at a time. Closing it frees what it made."""
        compositor, reels = self._window.compositor, [self._loader.reel(spec) for spec in showing.specs]
        infos = [reel.info for reel in reels]
        schedule = Schedule.of(infos, self._window.refresh_hz, False, showing.limit_s, False)
        count = schedule.total or 0
        if count <= _TRIES or not compositor.packs or any(len(r.buffer) < r.info.frames for r in reels):
            return
        frames = [
            [
                replace(picture, views=reel.buffer[schedule.index(number, reel.info)])
                for picture, reel in zip(showing.pictures, reels, strict=True)
            ]
            for number in range(count)
        ]
        draw_s = float("inf")
        for cost_s in self._costs_s(frames[:_TRIES]):
            if (draw_s := min(draw_s, cost_s)) <= self._allowed_s(schedule.fps):
                return
            yield False
        nbytes = count * compositor.packed_bytes(showing.pictures)
        self.asked_bytes += nbytes
        if not self._loader.lend(nbytes):
            self.refused = True
            return
        try:
            for number, pictures in enumerate(frames):
                if number == _TRIES and min(self._costs_s(frames[:_TRIES])) > WORTHWHILE_SHARE * draw_s:
                    return
                compositor.pack(pictures, self._background)
                yield False
            LOG.info("Drew %d frames ahead, as each takes %.0f ms.", count, draw_s * 1000)
            while True:
                yield True
        finally:
            for pictures in frames:
                compositor.forget(pictures, self._background)
            self._loader.take_back(nbytes)

    def _allowed_s(self, fps: float) -> float:
        """A real screen is drawn anew at each refresh, and a software one only when the picture changes."""
        refresh_hz = self._window.refresh_hz
        rate_hz = min(fps, refresh_hz) if self._window.facts.software_clock else refresh_hz
        return SPARE_SHARE / rate_hz if self._timed else 0.0

    def _costs_s(self, frames: Sequence[Sequence[Picture]]) -> Iterator[float]:
        for pictures in frames:
            start_s = time.perf_counter()
            self._window.draw(pictures, self._background)
            self._window.surface.finish()
            yield time.perf_counter() - start_s
