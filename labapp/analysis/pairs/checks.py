"""Tests on pairwise votes: each pair's preference, side bias, circular triads and outliers."""

import numpy as np
import pandas as pd
from scipy.special import bdtr

from labapp.analysis.pairs.counts import Pairs
from labapp.analysis.ratings.significance import ALPHA, holm

FEWEST_FOR_OUTLIERS = 5  # subjects


def binomial_p(wins: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """One-tailed, exact, for the side that leads. Half a vote, from an odd tie, goes against it."""
    fewer = np.ceil(np.minimum(wins, trials - wins))
    return np.minimum(bdtr(fewer, np.round(trials).astype(int), 0.5), 1)


def preference_tests(trials: np.ndarray, wins: np.ndarray) -> dict[str, np.ndarray]:
    one_tailed = binomial_p(wins, trials)
    p = np.minimum(2 * one_tailed, 1)
    adjusted = holm(p)
    return {
        "share_a": wins / trials,
        "p_one_tailed": one_tailed,
        "p": p,
        "p_holm": adjusted,
        "significant": adjusted < ALPHA,
    }


def pair_counts(group: Pairs) -> pd.DataFrame:
    """Each pair that was compared, with its votes and tests, corrected within the group."""
    wins, ties, (a, b) = group.wins(), group.ties(), group.distinct()
    trials = wins[a, b] + wins[b, a]
    counts = {"n": trials, "for_a": wins[a, b] - ties[a, b] / 2, "ties": ties[a, b]}
    counts["for_b"] = trials - counts["for_a"] - counts["ties"]
    whole = {name: values.round().astype(int) for name, values in counts.items()}
    return group.names(a, b).assign(**whole, **preference_tests(trials, wins[a, b]))


def side_bias(pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """For each subject, the votes for A (left or first), and all votes that took a side."""
    size = len(pairs.subjects)
    return np.bincount(pairs.subject, pairs.for_a == 1, size), np.bincount(
        pairs.subject, pairs.for_a != 0.5, size
    )


def circular_triads(group: Pairs) -> np.ndarray:
    """For each subject, the circular triads, and all triads whose three pairs they decided."""
    counts = np.zeros((2, len(group.subjects)))
    for subject in np.unique(group.subject):
        wins = group.wins((group.subject == subject).astype(float))
        beats = (wins > wins.T).astype(np.float32)
        decided = beats + beats.T
        counts[:, subject] = (beats @ beats * beats.T).sum() / 3, (decided @ decided * decided).sum() / 6
    return counts


def outliers(log_likelihood: np.ndarray) -> dict[int, str]:
    """Subjects whose votes are far less likely than the others', each on the scale of all the rest."""
    if len(log_likelihood) < FEWEST_FOR_OUTLIERS:
        return {}
    first, third = np.quantile(log_likelihood, [0.25, 0.75])
    limit = first - 1.5 * (third - first)
    return {
        int(i): f"The votes are unlikely on the others' scale: {log_likelihood[i]:.3f} in log-likelihood "
        f"per vote, where the limit is {limit:.3f}."
        for i in np.flatnonzero(log_likelihood < limit - 1e-4)
    }
