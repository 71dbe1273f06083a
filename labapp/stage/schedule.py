"""Which frame belongs on which refresh. A tick is one refresh, counted from the clip's first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from labapp.media.clip import ClipInfo

_LOCK = 0.002  # 60 frames/s on a 59.94 Hz screen runs 0.1% slow, rather than losing a frame in a thousand
_PHASE = 0.25  # of a tick; keeps 2.5 ticks a frame clear of rounding, so that its cadence is even


@dataclass(frozen=True)
class Schedule:
    fps: float  # 0 for stills
    length: int  # frames in one pass
    total: int | None  # frames to show in all; None for no end
    ticks_per_frame: float
    duration_s: float | None

    @classmethod
    def of(
        cls, infos: Sequence[ClipInfo], refresh_hz: float, loop: bool, limit_s: float | None, sound: bool
    ) -> Self:
        fps = max((info.fps or 0 for info in infos), default=0)
        if not fps:
            return cls(
                0, 1, None if limit_s is None else 1, max(1, round((limit_s or 0) * refresh_hz)), limit_s
            )
        length = max(round(info.frames * fps / info.fps) for info in infos if info.fps)
        total = None if loop else length
        if limit_s is not None:
            within = max(1, round(limit_s * fps))
            total = min(total or within, within)
        ticks = refresh_hz / fps
        if not sound and abs(round(ticks) / ticks - 1) < _LOCK:
            ticks = round(ticks)
        return cls(fps, length, total, ticks, (total or length) / fps)

    def held(self, number: int) -> int:
        return number if self.total is None else min(number, self.total - 1)

    def number_at(self, tick: int) -> int:
        return self.held(math.floor((tick + _PHASE) / self.ticks_per_frame))

    def first_tick(self, number: int) -> int:
        return math.ceil(number * self.ticks_per_frame - _PHASE)

    @property
    def last_frame_ticks(self) -> int:
        total = self.total or self.length
        return max(1, self.first_tick(total) - self.first_tick(total - 1))

    def index(self, number: int, info: ClipInfo) -> int:
        """A clip's own frame. A still, or a shorter clip, holds its last."""
        if not info.fps:
            return 0
        return min(math.floor(number % self.length * info.fps / self.fps + 1e-6), info.frames - 1)
