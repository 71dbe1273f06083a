"""Ratings as arrays, and their means with intervals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from labapp.analysis.stimuli import REFERENCE, encode, encode_stimuli
from labapp.common.problems import refusal

MAX_CELLS = 25_000_000  # stimuli × subjects


@dataclass(frozen=True)
class Ratings:
    """One entry a vote in `stimulus`, `subject` (indices), `score` and `row` (its place in the table)."""

    stimuli: pd.DataFrame
    subjects: list[str]
    stimulus: np.ndarray
    subject: np.ndarray
    score: np.ndarray
    row: np.ndarray

    @classmethod
    def of(cls, votes: pd.DataFrame) -> "Ratings":
        stimulus, stimuli = encode_stimuli(votes["source"], votes["condition"])
        subject, subjects = encode(votes["subject"])
        if len(stimuli) * len(subjects) > MAX_CELLS:
            cause = f"{len(stimuli):,} stimuli by {len(subjects):,} subjects is past the limit"
            raise refusal("", f"{cause} of {MAX_CELLS:,} cells.", "Analyse the study in parts.")
        return cls(
            stimuli, subjects, stimulus, subject, votes["score"].to_numpy(float), np.arange(len(votes))
        )

    def only(self, keep: np.ndarray) -> "Ratings":
        arrays = {name: getattr(self, name)[keep] for name in ("stimulus", "subject", "score", "row")}
        return replace(self, **arrays)

    def matrix(self) -> np.ndarray:
        """Stimuli × subjects: the mean of each subject's repetitions, NaN where there is no vote."""
        shape = len(self.stimuli), len(self.subjects)
        cell = self.stimulus * shape[1] + self.subject
        return group_mean(cell, self.score, shape[0] * shape[1]).reshape(shape)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, NaN where the bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def group_mean(group: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    return ratio(np.bincount(group, values, size), np.bincount(group, minlength=size))


def moments(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Count, mean and variance (divisor N − 1) along the last axis, passing over NaN."""
    seen = ~np.isnan(matrix)
    count = seen.sum(-1)
    mean = ratio(np.where(seen, matrix, 0).sum(-1), count)
    deviations = np.where(seen, matrix - mean[..., None], 0)
    return count, mean, ratio((deviations**2).sum(-1), count - 1)


def mean_interval(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's mean and the half-width of its 95% interval, t(0.975, N − 1)·s/√N (BT.500, Annex 1)."""
    count, mean, variance = moments(matrix)
    return mean, stdtrit(np.maximum(count - 1, 1), 0.975) * np.sqrt(ratio(variance, count))


def against_reference(ratings: Ratings, matrix: np.ndarray) -> np.ndarray:
    """Each subject's vote minus their vote on the same source's reference."""
    stimuli = ratings.stimuli
    references = stimuli[stimuli["condition"] == REFERENCE]
    row = stimuli["source"].map(dict(zip(references["source"], references.index, strict=True)))
    padded = np.vstack([matrix, np.full(matrix.shape[1], np.nan)])
    return matrix - padded[row.fillna(-1).to_numpy(int)]


def is_double_stimulus(votes: pd.DataFrame) -> bool:
    """Whether every trial rated A and B, one of them the reference, as DSCQS does."""
    if "trial" not in votes or set(votes["position"].unique()) != {"a", "b"}:
        return False
    trial = _trials(votes)
    size, references = np.bincount(trial), np.bincount(trial, votes["condition"] == REFERENCE)
    return bool(size.max() == 2 and (references[size == 2] > 0).all())


def trial_differences(votes: pd.DataFrame, ratings: Ratings) -> Ratings:
    """Reference minus test, for each double-stimulus trial that has both its votes."""
    trial = _trials(votes)
    order = np.lexsort((votes["position"] == "b", votes["condition"] != REFERENCE, trial))
    whole = np.flatnonzero(trial[order][:-1] == trial[order][1:])
    reference, test = order[whole], order[whole + 1]
    return replace(ratings.only(test), score=ratings.score[reference] - ratings.score[test])


def _trials(votes: pd.DataFrame) -> np.ndarray:
    keys = [name for name in ("subject", "session", "trial") if name in votes]
    return votes.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
