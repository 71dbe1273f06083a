"""Monotonic maps from one set of scores to another (ITU-T P.1401)."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.special import expit

from labapp.common.problems import refusal, suggest

PARAMETERS = {"linear": 2, "cubic": 4, "logistic": 4}
Curve = Callable[[np.ndarray], np.ndarray]


def fit_mapping(x: np.ndarray, y: np.ndarray, kind: str) -> Curve:
    """The least-squares line, monotonic cubic or logistic. Both `x` and `y` must vary."""
    if kind not in PARAMETERS:
        raise refusal("--mapping", f"'{kind}' is not a mapping.", suggest(kind, PARAMETERS))
    # In these units every problem is well scaled, and rises.
    middle, unit = x.mean(), x.std() * (-1 if np.corrcoef(x, y)[0, 1] < 0 else 1)
    fit = {"linear": _line, "cubic": _cubic, "logistic": _logistic}[kind]
    curve = fit((x - middle) / unit, (y - y.mean()) / y.std())
    return lambda values: y.mean() + y.std() * curve((values - middle) / unit)


def _line(x: np.ndarray, y: np.ndarray) -> Curve:
    return np.poly1d([np.mean(x * y), 0])


def _cubic(x: np.ndarray, y: np.ndarray) -> Curve:
    reach = np.abs(x).max()
    powers, grid = np.vander(x / reach, 4), np.linspace(x.min(), x.max(), 400) / reach
    slopes = np.vander(grid, 3) * [3, 2, 1] @ np.eye(3, 4)
    best = np.linalg.lstsq(powers, y)[0]
    if (slopes @ best).min() < 0:
        best = minimize(
            lambda c: (np.mean((powers @ c - y) ** 2), 2 * powers.T @ (powers @ c - y) / len(y)),
            [0, 0, np.mean(x * y) * reach, 0],
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda c: slopes @ c, "jac": lambda c: slopes},
            options={"ftol": 1e-13, "maxiter": 500},
        ).x
    return lambda values: np.polyval(best, values / reach)


def logistic(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    bottom, top, slope, middle = parameters
    return bottom + (top - bottom) * expit(slope * (x - middle))


def _logistic(x: np.ndarray, y: np.ndarray) -> Curve:
    starts = [
        [y.min(), y.max(), slope, middle] for slope in (0.5, 2) for middle in np.quantile(x, [0.2, 0.5, 0.8])
    ]
    fits = [least_squares(lambda p: logistic(p, x) - y, start, max_nfev=200) for start in starts]
    best = min(fits, key=lambda fit: fit.cost).x
    return lambda values: logistic(best, values)
