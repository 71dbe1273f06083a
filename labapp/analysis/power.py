"""How many subjects it takes to detect a given difference."""

import math

import numpy as np
from scipy import stats

from labapp.analysis.pairs.objective import JOD_SD
from labapp.common.problems import refusal

MAX_SUBJECTS = 10_000


def typical_sd(low: float, high: float) -> float:
    """A planning figure for the spread of votes on one stimulus: 0.75 on five grades, as labs find."""
    return 0.1875 * (high - low)


def subjects_for_ratings(
    difference: float,
    sd: float,
    *,
    correlation: float = 0.0,
    power: float = 0.8,
    alpha: float = 0.05,
    comparisons: int = 1,
) -> int:
    """For a two-sided paired t test to find `difference` between two stimuli whose votes spread by `sd`.

    `correlation` is that between a subject's two votes; `comparisons` divides `alpha` (Bonferroni).
    """
    _check(difference, power, alpha, comparisons)
    subjects = np.arange(2, MAX_SUBJECTS + 1)
    effect = difference / _sd_of_difference(sd, correlation)
    # The t test needs a few more than the normal approximation, so the search starts there.
    fewest = ((stats.norm.isf(alpha / comparisons / 2) + stats.norm.ppf(power)) / effect) ** 2
    subjects = subjects[subjects >= 0.9 * fewest][: int(0.2 * min(fewest, MAX_SUBJECTS)) + 50]
    return _first(subjects, _t_power(effect, subjects, alpha / comparisons) >= power)


def subjects_for_pairs(
    difference_jod: float,
    *,
    repetitions: int = 1,
    power: float = 0.8,
    alpha: float = 0.05,
    comparisons: int = 1,
) -> int:
    """For a two-sided exact binomial test on one pair, which each subject judges `repetitions` times.

    An exact test's power is a saw-tooth: this is the number from which on it stays above `power`.
    """
    _check(difference_jod, power, alpha, min(comparisons, repetitions))
    subjects = np.arange(1, MAX_SUBJECTS + 1)
    votes = subjects * repetitions
    critical = stats.binom.isf(alpha / comparisons / 2, votes, 0.5)
    reached = stats.binom.sf(critical, votes, stats.norm.cdf(difference_jod / JOD_SD)) >= power
    return _first(subjects, np.logical_and.accumulate(reached[::-1])[::-1])


def _t_power(effect: float, subjects: np.ndarray, alpha: float) -> np.ndarray:
    critical, shift = stats.t.isf(alpha / 2, subjects - 1), effect * np.sqrt(subjects)
    return stats.nct.sf(critical, subjects - 1, shift) + stats.nct.sf(critical, subjects - 1, -shift)


def _sd_of_difference(sd: float, correlation: float) -> float:
    if not (0 < sd < math.inf and -1 <= correlation < 1):
        raise refusal("sd", "The spread must be positive, and the correlation below 1.", "Correct them.")
    return sd * math.sqrt(2 * (1 - correlation))


def _check(difference: float, power: float, alpha: float, count: int) -> None:
    if not 1e-6 <= difference <= 1e4:
        cause = "The difference to detect must be positive, from 0.000001 to 10,000."
        raise refusal("difference", cause, "Give it in the scale's units, or in JOD.")
    if not (0 < alpha < power < 1 and count >= 1):
        remedy = "Use, say, a level of 0.05, a power of 0.8 and one comparison."
        raise refusal("power", "The level, the power or a count is out of range.", remedy)


def _first(subjects: np.ndarray, enough: np.ndarray) -> int:
    if not enough.any():
        cause = f"It would take more than {MAX_SUBJECTS:,} subjects."
        raise refusal("difference", cause, "Choose a larger difference.")
    return int(subjects[enough.argmax()])
