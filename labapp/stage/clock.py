"""When the screen refreshes: learnt from its swaps, or kept by a software clock where it has none."""

import math
import statistics
from collections import deque
from collections.abc import Sequence

MAX_REFRESH_HZ = 500


def steady_rate_hz(intervals_s: Sequence[float], stated_hz: float | None) -> float | None:
    """The refresh rate that these swaps kept to, or None if they kept to none."""
    typical_s = statistics.median(intervals_s)
    if typical_s < (0.7 / stated_hz if stated_hz else 1 / MAX_REFRESH_HZ):
        return None
    # A few swaps cannot tell 59.94 from 60, and the screen's mode can.
    return stated_hz if stated_hz and abs(stated_hz * typical_s - 1) < 0.1 else 1 / typical_s


class RefreshClock:
    """A screen's own refresh. A swap blocks until it, so each one tells us its phase."""

    def __init__(self, refresh_hz: float, now_s: float) -> None:
        self.period_s = 1 / refresh_hz
        self._last_s = now_s

    def next_swap(self, now_s: float) -> float:
        return self._last_s + self.period_s * max(1, math.ceil((now_s - self._last_s) / self.period_s))

    def swapped(self, now_s: float) -> float:
        self._last_s = now_s
        return now_s

    rushed = swapped


class SoftwareClock:
    """Evenly spaced ticks. Software drawing can take several, so it aims far enough ahead."""

    def __init__(self, refresh_hz: float, now_s: float) -> None:
        self.period_s = 1 / refresh_hz
        self._origin_s = now_s
        self._last = 0  # the tick of the last frame
        self._aim = 0  # the tick promised for the next
        self._costs_s: deque[float] = deque([0.0], maxlen=5)

    def _ticks(self, time_s: float) -> float:
        return (time_s - self._origin_s) / self.period_s

    def _time(self, tick: int) -> float:
        return self._origin_s + tick * self.period_s

    @property
    def _lead_s(self) -> float:
        return sorted(self._costs_s)[len(self._costs_s) // 2]

    def next_swap(self, now_s: float) -> float:
        self._aim = max(self._last + 1, math.ceil(self._ticks(now_s + self._lead_s)))
        return self._time(self._aim)

    def drawn(self, cost_s: float, now_s: float) -> float:
        """A frame is ready: the time to wait for before swapping it."""
        self._costs_s.append(cost_s)
        self._last = max(self._aim, self._last + 1, math.ceil(self._ticks(now_s) - 0.25))
        return self._time(self._last)

    def swapped(self, now_s: float) -> float:
        """When the frame was seen: its tick, unless the swap itself was held up past others."""
        self._last = max(self._last, math.floor(self._ticks(now_s) - 0.5))
        return self._time(self._last)

    def repeated(self, now_s: float) -> tuple[float, float]:
        """The frame stays for another tick: (that tick, when to begin on the frame after it)."""
        self._last = max(self._aim, self._last + 1, math.floor(self._ticks(now_s)))
        return self._time(self._last), self._time(self._last) - self._lead_s

    def rushed(self, now_s: float) -> float:
        """A frame went out with no wait."""
        self._last = self._aim = math.floor(self._ticks(now_s))
        return now_s
