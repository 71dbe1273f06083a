"""QUEST (Watson and Pelli, 1983) on the rungs of a ladder."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

import numpy as np

TARGET = 0.75
LAPSE = 0.02
_TEN_TO_NINETY = log(log(0.1) / log(0.9))  # the Weibull function's rise, in units of its slope


@dataclass(frozen=True)
class Quest:
    """Levels count from 1, the mildest, and stand in for log intensity."""

    levels: int
    alternatives: int
    spread: float  # the share of the ladder over which detection rises from 10% to 90%

    def chance_correct(self, level: float, thresholds: np.ndarray) -> np.ndarray:
        guess = 1 / self.alternatives
        at_threshold = log(-log(1 - (TARGET - guess) / (1 - guess - LAPSE)))
        x = (level - thresholds) * _TEN_TO_NINETY / (self.spread * self.levels) + at_threshold
        return guess + (1 - guess - LAPSE) * -np.expm1(-np.exp(np.minimum(x, 30)))

    def threshold(self, answers: Sequence[tuple[int, bool]], start: float | None = None) -> float:
        """The posterior mean of the level that is told 75% of the time, after answers of (level, correct)."""
        grid = np.linspace(-0.25 * self.levels, 1.25 * self.levels + 1, 601)
        centre, sd = ((self.levels + 1) / 2, self.levels) if start is None else (start, self.levels / 5)
        belief = -0.5 * ((grid - centre) / sd) ** 2
        for level, correct in answers:
            chance = self.chance_correct(level, grid)
            belief += np.log(chance if correct else 1 - chance)
        return float(np.average(grid, weights=np.exp(belief - belief.max())))

    def next_level(self, answers: Sequence[tuple[int, bool]], start: float | None = None) -> int:
        """`start` steers the first trials, but is no part of the threshold that is reported."""
        return min(max(round(self.threshold(answers, start)), 1), self.levels)
