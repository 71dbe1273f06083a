"""Which subjects to reject, and why. Each screening gives a reason by subject's index."""

import numpy as np
import pandas as pd

from labapp.analysis.ratings.means import Ratings, group_mean, moments, ratio
from labapp.analysis.study import Screening

NAMES = {
    "bt500": "the procedure of ITU-R BT.500",
    "boxplot": "the boxplot rule",
    "correlation": "the correlation procedure of ITU-R BT.1788",
}
_ROUNDING = 1e-9  # a vote exactly on a limit must not depend on the order of a sum


def screen(ratings: Ratings, method: Screening, correlation_limit: float = 0.7) -> dict[int, str]:
    if method == "correlation":
        return by_correlation(ratings, correlation_limit)
    return {} if method == "none" or not len(ratings.score) else _BY_OUTLIERS[method](ratings)


def by_bt500(ratings: Ratings) -> dict[int, str]:
    """BT.500, Annex 1. Unanimous stimuli are skipped: to the letter, they make every vote an outlier."""
    shown, distinct = pd.factorize(ratings.stimulus)
    count = np.bincount(shown)
    deviation = ratings.score - group_mean(shown, ratings.score, len(distinct))[shown]
    squares = deviation**2
    m2, m4 = (group_mean(shown, values, len(distinct)) for values in (squares, squares**2))
    m2[m2 < _ROUNDING**2] = np.nan
    normal = np.abs(m4 / m2**2 - 3) <= 1 + _ROUNDING
    band = (np.where(normal, 2, np.sqrt(20)) * np.sqrt(ratio(m2 * count, count - 1)))[shown] - _ROUNDING
    votes = np.bincount(ratings.subject)
    above, below = (np.bincount(ratings.subject, side >= band) for side in (deviation, -deviation))
    outside = above + below
    rejected = (ratio(outside, votes) > 0.05) & (ratio(np.abs(above - below), outside) < 0.3)
    return {
        int(i): f"{outside[i]:.0f} of {votes[i]} votes ({outside[i] / votes[i]:.1%}) lie outside the panel's "
        f"band, on both sides ({above[i]:.0f} above, {below[i]:.0f} below); the limit is 5%."
        for i in np.flatnonzero(rejected)
    }


def by_boxplot(ratings: Ratings) -> dict[int, str]:
    grouped = pd.Series(ratings.score).groupby(ratings.stimulus)
    first, third = (grouped.transform("quantile", share).to_numpy() for share in (0.25, 0.75))
    reach = 1.5 * (third - first) + _ROUNDING
    beyond = (ratings.score < first - reach) | (ratings.score > third + reach)
    share = group_mean(ratings.subject, beyond, len(ratings.subjects))
    return {
        int(i): f"{share[i]:.1%} of the votes lie beyond 1.5 interquartile ranges from the quartiles; "
        "the limit is 20%."
        for i in np.flatnonzero(share > 0.2)
    }


def correlations(matrix: np.ndarray) -> np.ndarray:
    """For each subject, the lesser of Pearson's and Spearman's r against the MOS.

    One who always gives the same vote gets 0; NaN means too few votes, or no spread in the MOS.
    """
    mos = np.where(np.isnan(matrix), np.nan, moments(matrix)[1][:, None])
    ranks = (pd.DataFrame(values.round(9)).rank().to_numpy() for values in (matrix, mos))
    return np.minimum(_pearson(matrix, mos), _pearson(*ranks))


def _pearson(votes: np.ndarray, mos: np.ndarray) -> np.ndarray:
    (count, mean, variance), (_, mos_mean, mos_variance) = moments(votes.T), moments(mos.T)
    covariance = ratio(np.nansum((votes - mean) * (mos - mos_mean), 0), count - 1)
    r = np.where(variance > _ROUNDING**2, ratio(covariance, np.sqrt(variance * mos_variance)), 0)
    return np.where((count > 2) & (mos_variance > _ROUNDING**2), r, np.nan)


def by_correlation(ratings: Ratings, limit: float) -> dict[int, str]:
    r = correlations(ratings.matrix())
    _, mean, variance = moments(r)
    threshold = np.minimum(limit, mean - np.sqrt(variance))
    return {
        int(i): f"The votes correlate with the MOS at {r[i]:.3f}; the threshold is {threshold:.3f}."
        for i in np.flatnonzero(r < threshold - _ROUNDING)
    }


_BY_OUTLIERS = {"bt500": by_bt500, "boxplot": by_boxplot}
