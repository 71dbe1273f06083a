"""Intervals from ties (Hanhart): a tie is read as doubt that reaches from a loss to a win."""

import numpy as np

from labapp.analysis.pairs.objective import JOD_SD, log_probability
from labapp.analysis.pairs.scaling import fit_scale


def tie_intervals(wins: np.ndarray, ties: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Scores in probit units, and how far each reaches below and above. `wins` leaves ties out.

    Only the sum of one condition's reach below and another's above is determined. Of the equal
    solutions, this is the one in which the two reaches have the same mean, as far as both stay positive.
    """
    from scipy.optimize import minimize

    size = len(wins)
    compared = (wins + wins.T + ties > 0) & ~np.eye(size, dtype=bool)
    wins = wins + compared  # one more win each way, so that no pair is unanimous
    scores = fit_scale((wins + ties / 2) * compared, prior=False).scores / JOD_SD
    i, j = np.nonzero(compared)
    distance = scores[i] - scores[j]

    def objective(reach: np.ndarray) -> tuple[float, np.ndarray]:
        below, above = reach[:size], reach[size:]
        sure, sure_slope = log_probability(JOD_SD * (distance - below[i] - above[j]))
        may, may_slope = log_probability(JOD_SD * (distance + above[i] + below[j]))
        won, not_lost = wins[i, j], wins[i, j] + ties[i, j]
        shrink, grow = JOD_SD * won * sure_slope, JOD_SD * not_lost * may_slope
        by_below = np.bincount(i, shrink, size) - np.bincount(j, grow, size)
        by_above = np.bincount(j, shrink, size) - np.bincount(i, grow, size)
        return -(won @ sure + not_lost @ may), np.concatenate([by_below, by_above])

    limits = {"ftol": 1e-14, "gtol": 1e-8}
    found = minimize(objective, np.zeros(2 * size), jac=True, bounds=[(0, None)] * (2 * size), options=limits)
    below, above = found.x[:size], found.x[size:]
    shift = np.clip((below.mean() - above.mean()) / 2, -above.min(), below.min())
    return scores, below - shift, above + shift
