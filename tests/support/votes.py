"""Votes drawn from known qualities."""

import io

import numpy as np
import pandas as pd
from scipy.special import ndtr


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False, skipinitialspace=True)


def from_matrix(matrix, conditions=None, source="a"):
    """A row a condition, a column a subject; NaN is no vote."""
    rows = [
        (f"s{subject:02}", source, conditions[row] if conditions else f"c{row}", score)
        for (row, subject), score in np.ndenumerate(np.asarray(matrix, float))
        if not np.isnan(score)
    ]
    return pd.DataFrame(rows, columns=["subject", "source", "condition", "score"])


def ratings(quality, subjects=12, seed=0, noise=0.5, bias=0.3):
    """`quality` maps (source, condition) to its true score."""
    random = np.random.default_rng(seed)
    offsets = np.broadcast_to(bias, subjects) if np.ndim(bias) else random.normal(0, bias, subjects)
    spreads = np.broadcast_to(noise, subjects)
    rows = [
        (f"s{subject:02}", *key, value + offsets[subject] + random.normal(0, spreads[subject]))
        for subject in range(subjects)
        for key, value in quality.items()
    ]
    return pd.DataFrame(rows, columns=["subject", "source", "condition", "score"])


def pairs(quality, subjects=12, seed=0, cross=False):
    """Every subject judges every pair once, as a Thurstone observer with `quality` in JOD."""
    random, keys, rows = np.random.default_rng(seed), list(quality), []
    chosen = [(a, b) for i, a in enumerate(keys) for b in keys[:i] if cross or a[0] == b[0]]
    for subject in range(subjects):
        for pair in chosen:
            a, b = pair if random.random() < 0.5 else pair[::-1]
            choice = "a" if random.random() < ndtr((quality[a] - quality[b]) / 1.4826) else "b"
            rows.append((f"s{subject:02}", a[0] if a[0] == b[0] else "", *a, *b, choice))
    columns = ["subject", "source", "source_a", "condition_a", "source_b", "condition_b", "choice"]
    return pd.DataFrame(rows, columns=columns)


def counted_pairs(*counts):
    """Each of `counts` is (condition A, condition B, votes for A, ties, votes for B)."""
    rows = [
        (f"s{subject:02}", "a", a, b, choice)
        for a, b, wins, ties, losses in counts
        for subject, choice in enumerate(["a"] * wins + ["tie"] * ties + ["b"] * losses)
    ]
    return pd.DataFrame(rows, columns=["subject", "source", "condition_a", "condition_b", "choice"])


def ladder(*values, source="a"):
    return {(source, "ref" if index == 0 else f"c{index}"): value for index, value in enumerate(values)}


def warned(result, words):
    return any(words in str(warning) for warning in result.warnings)
