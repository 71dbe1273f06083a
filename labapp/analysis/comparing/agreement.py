"""How well one set of scores predicts another, point by point and pair by pair."""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from labapp.common.problems import refusal

MAX_POINTS = 5000  # every pair of them is looked at
FEWEST_POINTS = 5


def require_points(count: int, what: str) -> None:
    if count < FEWEST_POINTS:
        cause = f"Only {count} stimuli have {what}; a comparison needs {FEWEST_POINTS}."
        raise refusal("", cause, "Check that sources and conditions are named alike.")
    if count > MAX_POINTS:
        raise refusal("", f"{count:,} stimuli have {what}; the limit is {MAX_POINTS:,}.", "Compare fewer.")


def pearson(x: np.ndarray, y: np.ndarray) -> float:
    """0 where either does not vary."""
    return float(np.corrcoef(x, y)[0, 1]) if min(np.ptp(x), np.ptp(y)) > 1e-12 else 0.0


def accuracy(
    x: np.ndarray, mapped: np.ndarray, y: np.ndarray, allowed: np.ndarray, used: int
) -> dict[str, float]:
    """`allowed` is how far apart each point may be; the mapping has `used` parameters."""
    return {
        "pearson": pearson(mapped, y),
        "spearman": pearson(rankdata(x), rankdata(y)),
        "rmse": float(np.sqrt(((mapped - y) ** 2).sum() / (len(y) - used))),
        "outlier_share": float(np.mean(np.abs(mapped - y) > allowed + 1e-9)),
    }


def compare_correlations(first: float, second: float, points: int) -> tuple[float, float]:
    """Fisher's z for two correlations on as many points each, and its two-sided p."""
    one, two = np.arctanh(np.clip([first, second], -1 + 1e-12, 1 - 1e-12))
    z = (one - two) / np.sqrt(2 / (points - 3))
    return float(z), float(2 * ndtr(-abs(z)))


def gaps(values: np.ndarray) -> np.ndarray:
    """The difference within each pair of stimuli."""
    return np.concatenate([values[i] - values[i + 1 :] for i in range(len(values))])


def verdicts(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """For each pair: 1 or −1 where Φ(|difference| / its standard error) > 0.95, else 0 (Krasula)."""
    gap = gaps(values)
    error = np.concatenate([np.hypot(errors[i], errors[i + 1 :]) for i in range(len(errors))])
    return (np.sign(gap) * (np.abs(gap) > ndtri(0.95) * error + 1e-12)).astype(np.int8)


def classification(truth: np.ndarray, claim: np.ndarray) -> dict[str, float]:
    return {
        "correct": float(np.mean(truth == claim)),
        "false_ties": float(np.mean((truth != 0) & (claim == 0))),
        "false_differentiations": float(np.mean((truth == 0) & (claim != 0))),
        "false_rankings": float(np.mean(truth * claim < 0)),
    }


def best_threshold(truth: np.ndarray, gap: np.ndarray) -> float:
    """The gap in a metric up to which calling a tie gives the most correct decisions."""
    order = np.argsort(np.abs(gap))
    size = np.abs(gap)[order]
    gain = np.cumsum(((truth == 0).astype(int) - (np.sign(gap) == truth))[order])
    ends = np.flatnonzero(np.append(np.diff(size) > 0, True))  # equal gaps go together
    best = ends[gain[ends].argmax()]
    return float(size[best]) if gain[best] > 0 else 0.0


def area_under_curve(positive: np.ndarray, negative: np.ndarray) -> float:
    """The chance that a positive is above a negative, ties being half. NaN if either is empty."""
    if not (len(positive) and len(negative)):
        return np.nan
    positive, negative = np.sort(positive), np.sort(negative)
    below = np.searchsorted(negative, positive, "left") + np.searchsorted(negative, positive, "right")
    return float(below.mean() / 2 / len(negative))


def krasula(truth: np.ndarray, gap: np.ndarray) -> dict[str, float]:
    """`gap` is in a metric for which higher is better."""
    signed = (gap * truth)[truth != 0]
    return {
        "auc_different": area_under_curve(np.abs(signed), np.abs(gap[truth == 0])),
        "auc_better": area_under_curve(signed, -signed),
        "right_signs": float(np.mean(signed > 0)) if len(signed) else np.nan,
    }
