"""Positions over time, from a tracker or from the mouse."""

from array import array
from collections.abc import Iterable
from math import inf, isfinite, nan
from typing import Protocol

import numpy as np

Sample = tuple[float, float, float]  # time, x, y; NaN where the tracker has lost its subject

MOUSE_HZ = 60
MAX_HELD_SAMPLES = 4_000_000


class Source(Protocol):
    def read(self, now_s: float) -> Iterable[Sample]:
        """What has come in since the last call. Never waits."""

    def silence(self) -> str:
        """The likeliest reason why no position is coming."""


class Mouse:
    """Stands in for a tracker: the pointer's place, sampled evenly."""

    def __init__(self) -> None:
        self._samples: list[Sample] = []
        self._place = (nan, nan)
        self._next_s = inf

    def move(self, time_s: float, x: float, y: float) -> None:
        self._hold_until(time_s)
        self._place, self._next_s = (x, y), time_s if self._next_s == inf else self._next_s

    def _hold_until(self, time_s: float) -> None:
        while self._next_s < time_s:
            self._samples.append((self._next_s, *self._place))
            self._next_s += 1 / MOUSE_HZ

    def read(self, now_s: float) -> list[Sample]:
        self._hold_until(now_s)
        samples, self._samples = self._samples, []
        return samples

    def silence(self) -> str:
        return "The mouse, which stands in for the tracker, has not moved over the window."


class Track:
    """A source's samples, held until they are stored."""

    def __init__(self, name: str, source: Source, silence_s: float) -> None:
        self.name, self.source, self.silence_s = name, source, silence_s
        self._held = array("d")
        self._latest: Sample = (-inf, nan, nan)

    def update(self, now_s: float) -> None:
        for sample in self.source.read(now_s):
            if isfinite(sample[1] + sample[2]):
                self._latest = sample
            else:
                sample = (sample[0], nan, nan)
            if len(self._held) < 3 * MAX_HELD_SAMPLES:
                self._held.extend(sample)

    def position(self, now_s: float) -> tuple[float, float] | None:
        """None while the tracker is silent."""
        return self._latest[1:] if abs(now_s - self._latest[0]) <= self.silence_s else None

    def samples(self) -> np.ndarray:
        """Rows of time, x and y, in order of time."""
        rows = np.array(self._held).reshape(-1, 3)
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def forget(self, before_s: float) -> None:
        held, count = self._held, 0
        while count < len(held) and held[count] < before_s:
            count += 3
        del held[:count]


def longest_gap_s(samples: np.ndarray, start_s: float, end_s: float) -> float:
    """The longest stretch of that time with no position."""
    times_s = samples[np.isfinite(samples[:, 1]), 0]
    return float(np.diff([start_s, *times_s[(times_s > start_s) & (times_s < end_s)], end_s]).max())


def to_pixels(x: float, y: float, units: str, size: Iterable[int]) -> tuple[float, float]:
    """Whole numbers are pixels' middles, and a fraction of 0 is the screen's very edge. Takes arrays too."""
    if units == "pixels":
        return x, y
    width, height = size
    return x * width - 0.5, (1 - y if units == "fraction-up" else y) * height - 0.5
