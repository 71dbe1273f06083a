"""Mean gaps between two rate-quality curves: Bjøntegaard's, and SCENIC for subjective scores.

`r` is log₁₀ of the rate. A gap is the test's less the anchor's, NaN where the curves do not overlap.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from labapp.analysis.comparing.mapping import Curve, logistic

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
_SATURATED = 0.025


@dataclass(frozen=True)
class Ladder:
    r: np.ndarray
    quality: np.ndarray
    ci95: np.ndarray

    def falls(self) -> bool:
        """Whether any point is below one of a lower rate, by more than their intervals."""
        lower = (self.quality + self.ci95)[:, None] < self.quality - self.ci95
        return bool((lower & (self.r[:, None] > self.r)).any())


def _mean_gap(anchor: Curve, test: Curve, low: float, high: float) -> float:
    if not low < high:
        return np.nan
    at = (low + high) / 2 + (high - low) / 2 * _NODES
    return float(_WEIGHTS @ (test(at) - anchor(at)) / 2)


def _percent(log_ratio: float) -> float:
    return 100 * (10 ** float(np.clip(log_ratio, -12, 12)) - 1)


def bjontegaard(anchor: Ladder, test: Ladder) -> tuple[float, float]:
    """The gap in quality, and in rate as a percentage, between cubics through the points."""

    def gap(*sides: tuple[np.ndarray, np.ndarray]) -> float:
        low, high = max(x.min() for x, _ in sides), min(x.max() for x, _ in sides)
        if not low < high:
            return np.nan
        first, second = (np.polynomial.Polynomial.fit(x, y, min(3, len(np.unique(x)) - 1)) for x, y in sides)
        return _mean_gap(first, second, low, high)

    in_rate = gap((anchor.quality, anchor.r), (test.quality, test.r))
    return gap((anchor.r, anchor.quality), (test.r, test.quality)), _percent(in_rate)


@dataclass(frozen=True)
class Logistic:
    parameters: np.ndarray  # a, b, c, d
    tested: np.ndarray  # the least and greatest r

    @classmethod
    def fit(cls, r: np.ndarray, quality: np.ndarray, scale: tuple[float, float]) -> "Logistic":
        """a lies in the scale's lowest fifth, b in its highest, and c is positive."""
        low, high = scale
        fifth = (high - low) / 5
        bounds = [low, high - fifth, 1e-3, -np.inf], [low + fifth, high, 1e3, np.inf]
        starts = [[low + fifth / 2, high - fifth / 2, 4 / np.ptp(r), d] for d in (r.min(), r.mean(), r.max())]
        residuals = partial(lambda p, y: logistic(p, r) - y, y=quality)
        fits = [
            least_squares(residuals, np.clip(start, *bounds), bounds=bounds, gtol=1e-12) for start in starts
        ]
        return cls(min(fits, key=lambda fit: fit.cost).x, np.array([r.min(), r.max()]))

    def quality(self, r: np.ndarray) -> np.ndarray:
        return logistic(self.parameters, r)

    def rate(self, quality: np.ndarray) -> np.ndarray:
        a, b, c, d = self.parameters
        return d - np.log((b - quality) / (quality - a)) / c

    @property
    def unsaturated(self) -> np.ndarray:
        return self.parameters[3] + np.log(1 / _SATURATED - 1) / self.parameters[2] * np.array([-1, 1])


def _gaps(anchor: Logistic, test: Logistic) -> tuple[float, float]:
    def span(convert: Callable[[Logistic, np.ndarray], np.ndarray]) -> tuple[float, float]:
        tested = np.array([convert(curve, curve.tested) for curve in (anchor, test)])
        live = np.array([convert(curve, curve.unsaturated) for curve in (anchor, test)])
        return max(*tested[:, 0], live[:, 0].min()), min(*tested[:, 1], live[:, 1].max())

    in_rate = _mean_gap(anchor.rate, test.rate, *span(Logistic.quality))
    return _mean_gap(anchor.quality, test.quality, *span(lambda _, r: r)), _percent(in_rate)


def scenic(anchor: Ladder, test: Ladder, scale: tuple[float, float]) -> dict[str, float]:
    """The gaps, with intervals from refitting to the scores ± their own intervals, crosswise."""

    def fitted(ladder: Ladder, side: int) -> Logistic:
        return Logistic.fit(ladder.r, ladder.quality + side * ladder.ci95, scale)

    gaps = np.array([_gaps(fitted(anchor, -side), fitted(test, side)) for side in (0, -1, 1)])
    found: dict[str, float] = {}
    for name, (estimate, worse, better), sign in (
        ("quality", gaps[:, 0], 1),
        ("rate_percent", gaps[:, 1], -1),
    ):
        low, high = (worse, better)[::sign]
        found |= {
            name: estimate,
            f"{name}_low": np.minimum(low, estimate),
            f"{name}_high": np.maximum(high, estimate),
        }
    return found
