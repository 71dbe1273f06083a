"""Plays clips, locked together, on the screen's refresh, and accounts for every frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from labapp.media.spec import ClipSpec
from labapp.stage.loader import Loader
from labapp.stage.reel import Reel, Views
from labapp.stage.schedule import Schedule

if TYPE_CHECKING:
    from labapp.stage.sound import Sound

_HURRIED_FRAMES = 12


@dataclass(frozen=True)
class PlayCounts:
    shown: int = 0
    late: int = 0  # shown, but after the refresh that they were due on
    dropped: int = 0  # never shown
    duration_s: float = 0.0  # from the first swap to the one that replaced the last frame, pauses apart


class Playback:
    """After a stall it rejoins the clock by dropping frames, but never the first or the last.

    `hurry` shows a few frames, one a swap. `untimed` shows every frame, one a swap.
    """

    def __init__(
        self,
        loader: Loader,
        specs: Sequence[ClipSpec],
        refresh_hz: float,
        *,
        loop: bool = False,
        limit_s: float | None = None,
        sound: bool = False,
        hurry: bool = False,
        untimed: bool = False,
        start_s: float = 0.0,
    ) -> None:
        self._loader, self._refresh_hz, self._loop, self._limit_s = loader, refresh_hz, loop, limit_s
        self._hurry, self._stepping = hurry, hurry or untimed
        self._wants_sound = sound and not self._stepping
        self._sound: Sound | None = None
        self._reels: list[Reel] = []
        self._views: list[Views] = []
        self._shown = self._late = self._dropped = 0
        self._played_s = 0.0
        self._seen_s: float | None = None  # of the last swap; None while the clock stands
        self._tick = self._since_tick = (
            0  # refreshes from the clip's start: now, and when this frame appeared
        )
        self._number = self._offered = 0  # counted on through loops
        self._fresh = True  # the frame at `_number` is yet to be shown
        self._was_kept_waiting = False  # a seek found its frame not yet decoded
        self.paused = False
        self._select(specs)
        self.seek(start_s)

    def _select(self, specs: Sequence[ClipSpec]) -> None:
        reels = [self._loader.reel(spec) for spec in specs]
        self._stop_sound()
        self._loader.cue((reel, 0) for reel in self._reels if reel not in reels)
        self._reels, self._sound = reels, None
        audio = next((reel.audio for reel in reels if reel.audio), None) if self._wants_sound else None
        infos = [reel.info for reel in reels]
        self._schedule = Schedule.of(infos, self._refresh_hz, self._loop, self._limit_s, audio is not None)
        if audio:
            from labapp.stage.sound import Sound

            self._sound = Sound(audio)

    def _wanted(self, number: int) -> list[tuple[Reel, int]]:
        return [(reel, self._schedule.index(number, reel.info)) for reel in self._reels]

    def _tick_at(self, time_s: float) -> int:
        if self._seen_s is None:
            return self._tick
        return self._tick + max(0, round((time_s - self._seen_s) * self._refresh_hz))

    def frames(self, due_s: float) -> list[Views]:
        """The views of each clip for the swap at `due_s`."""
        schedule, start = self._schedule, self._number
        if self._fresh or self.paused or not schedule.fps:
            newest = start
        elif self._stepping:
            stride = math.ceil((schedule.total or schedule.length) / _HURRIED_FRAMES) if self._hurry else 1
            newest = schedule.held(start + stride)
        else:
            newest = max(start, schedule.number_at(self._tick_at(due_s)))
        # Where the decoder is behind, the newest frame that every clip has. After a seek, the old one stays.
        block = self._stepping or not self._views
        for number in range(newest, start - 1, -1):
            if (views := self._loader.take(self._wanted(number), block)) is not None:
                self._views, self._offered = views, number
                break
        else:
            self._offered = -1
        return self._views

    def presented(self, seen_s: float) -> None:
        """The frames last asked for were first seen at `seen_s`."""
        schedule, number, starting = self._schedule, self._offered, self._seen_s is None
        if number < 0:
            self._was_kept_waiting = True
            return
        if starting or self._stepping or self._tick_at(seen_s) > self._tick:
            self._played_s += 0 if self._seen_s is None else seen_s - self._seen_s
            self._tick, self._seen_s = self._tick_at(seen_s), None if self.paused else seen_s
        lap = number // schedule.length - self._number // schedule.length
        if self._fresh or number != self._number:
            self._shown += 1
            if not self._stepping:
                self._late += self._was_kept_waiting or self._tick > schedule.first_tick(number)
                self._dropped += max(0, number - self._number - 1)
            self._number, self._since_tick = number, self._tick
            self._fresh = self._was_kept_waiting = False
        if self._sound and self._seen_s is not None:
            if lap:
                self._sound.stop()
            laps_s = (self._number - self.frame_number) / schedule.fps
            self._sound.follow(self._tick / self._refresh_hz - laps_s, self._seen_s)

    def ended(self, due_s: float) -> bool:
        """Whether the last frame will have had its full time by the swap at `due_s`."""
        schedule = self._schedule
        if self._fresh or self.paused or schedule.total is None or self._number < schedule.total - 1:
            return False
        return self._stepping or self._tick_at(due_s) >= self._since_tick + schedule.last_frame_ticks

    def pause(self, now_s: float) -> None:
        if self._seen_s is not None and not self._schedule.fps:
            self._tick = self._tick_at(now_s)  # a still is not presented anew at each refresh
        self._stop_clock(now_s)
        self.paused = True

    def resume(self) -> None:
        self.paused = False

    def seek(self, position_s: float) -> None:
        schedule = self._schedule
        self._stop_clock(None)
        self._number = self._offered = schedule.held(int(max(0, position_s) * schedule.fps + 1e-6))
        if not self._loop or self._limit_s is None:
            self._number = self._offered = min(self._number, schedule.length - 1)
        self._tick, self._fresh = schedule.first_tick(self._number), True
        self._loader.cue(self._wanted(self._number))

    def switch(self, specs: Sequence[ClipSpec], keep_position: bool = True) -> None:
        """Other clips take over at the next swap, on the same clock."""
        before, position_s = self._schedule, self.position_s
        self._select(specs)
        wanted = self._wanted(self._number)
        if keep_position and self._schedule == before and not self._sound and self._loader.take(wanted):
            return
        self._views = []  # the swap waits for a stream: the old clip must never pass for the new
        self.seek(position_s if keep_position else 0)
        self._was_kept_waiting = self._loader.take(self._wanted(self._number)) is None

    def finish(self, seen_s: float) -> PlayCounts:
        """`seen_s` is the time of the swap that replaced the last frame."""
        self._stop_clock(seen_s)
        self._loader.cue((reel, 0) for reel in self._reels)
        return self.counts

    def _stop_clock(self, now_s: float | None) -> None:
        if self._seen_s is not None:
            self._played_s += 1 / self._refresh_hz if now_s is None else max(0, now_s - self._seen_s)
        self._seen_s = None
        self._stop_sound()

    def _stop_sound(self) -> None:
        if self._sound:
            self._sound.stop()

    @property
    def counts(self) -> PlayCounts:
        return PlayCounts(self._shown, self._late, self._dropped, self._played_s)

    @property
    def frame_number(self) -> int:
        return self._number % self._schedule.length

    @property
    def position_s(self) -> float:
        return self.frame_number / self._schedule.fps if self._schedule.fps else self._tick / self._refresh_hz

    @property
    def duration_s(self) -> float | None:
        return self._schedule.duration_s

    @property
    def moving(self) -> bool:
        """Whether the picture may change at the next swap with no input."""
        schedule = self._schedule
        at_end = schedule.total is not None and self._number >= schedule.total - 1
        over = at_end and (self._stepping or self._tick >= self._since_tick + schedule.last_frame_ticks)
        return self._fresh or (bool(schedule.fps) and not self.paused and not over)
