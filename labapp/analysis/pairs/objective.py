"""The likelihood of pairwise votes, and pwcmp's prior, for many sets of counts at once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import log_expit, log_ndtr

JOD_SD = 1.4826  # 75:25 is 1 JOD
Model = Literal["thurstone", "bradley-terry"]


def log_probability(distance: np.ndarray, model: Model = "thurstone") -> tuple[np.ndarray, np.ndarray]:
    """ln P(a condition beats one that lies `distance` below it), and its slope."""
    if model == "bradley-terry":
        log_p = log_expit(distance)
        return log_p, -np.expm1(log_p)
    z = distance / JOD_SD
    log_p = log_ndtr(z)
    return log_p, np.exp(-z * z / 2 - log_p) / (JOD_SD * np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class Edges:
    """The ordered pairs that were compared: both directions of each, and (i, i) where it occurs."""

    size: int
    first: np.ndarray
    second: np.ndarray
    reverse: np.ndarray  # the index of the same pair the other way round

    @classmethod
    def of(cls, wins: np.ndarray) -> "Edges":
        first, second = np.nonzero(wins + wins.T)
        index = np.zeros(wins.shape, int)
        index[first, second] = np.arange(len(first))
        return cls(len(wins), first, second, index[second, first])

    def distances(self, scores: np.ndarray) -> np.ndarray:
        return scores[:, self.first] - scores[:, self.second]

    def sum_by_first(self, values: np.ndarray) -> np.ndarray:
        slots = np.arange(len(values))[:, None] * self.size + self.first
        return np.bincount(slots.ravel(), values.ravel(), len(values) * self.size).reshape(-1, self.size)

    def information(self, scores: np.ndarray, wins: np.ndarray, model: Model) -> np.ndarray:
        """Fisher's, for each sample."""
        slope = log_probability(self.distances(scores), model)[1]
        weight = (wins + wins[:, self.reverse]) * slope * slope[:, self.reverse] * (self.first != self.second)
        matrix = np.zeros((len(scores), self.size, self.size))
        matrix[:, self.first, self.second] = -weight
        matrix[:, np.arange(self.size), np.arange(self.size)] = self.sum_by_first(weight)
        return matrix


class Objective:
    """What scaling minimises. `wins` is samples × edges; each pair counts once in each direction."""

    def __init__(self, edges: Edges, wins: np.ndarray, model: Model, prior: bool) -> None:
        self.edges, self.wins, self.model = edges, wins, model
        self.trials = wins + wins[:, edges.reverse]
        self.outcomes = self._distinct_outcomes() if prior else None

    def _distinct_outcomes(self) -> np.ndarray:
        """Samples × (k, n − k, how many edges have them) × outcomes: equal outcomes need working once."""
        wins, trials = self.wins, self.trials
        k = np.where(wins == 0, 1, np.where(wins == trials, trials - 1, wins))
        found = [
            np.unique((own + 1j * (n - own))[n > 0], return_counts=True)
            for own, n in zip(k, trials, strict=True)
        ]
        outcomes = np.zeros((len(wins), 3, max(1, *(len(counts) for _, counts in found))))
        for sample, (values, counts) in zip(outcomes, found, strict=True):
            sample[:, : len(counts)] = values.real, values.imag, counts
        return outcomes

    def __call__(self, scores: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values and gradients for those samples."""
        edges = self.edges
        log_p, slope = log_probability(edges.distances(scores), self.model)
        by_log_p = -2 * self.wins[samples]
        value = (by_log_p * log_p).sum(1)
        if self.outcomes is not None:
            penalty, change = self._prior(log_p, self.outcomes[samples], self.trials[samples] > 0)
            value, by_log_p = value + penalty, by_log_p + change
        pull = by_log_p * slope
        return value, edges.sum_by_first(pull - pull[:, edges.reverse])

    def _prior(
        self, log_p: np.ndarray, outcomes: np.ndarray, used: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """−Σ ln(prior + 0.1) and its derivative by each ln p (Pérez-Ortiz and Mantiuk, 2017)."""
        reverse = self.edges.reverse
        counts, repeats = outcomes[:, :2], outcomes[:, 2:]
        logs = np.stack([log_p, log_p[:, reverse], np.where(used, 0, -1e30)], 1)
        share = np.concatenate([counts, np.ones_like(repeats)], 1).transpose(0, 2, 1) @ logs
        share -= share.max(2, keepdims=True)
        np.exp(np.maximum(share, -200, out=share), out=share)  # denormal numbers are slow
        share /= share.sum(2, keepdims=True)  # samples × outcomes × edges
        prior = (repeats @ share)[:, 0] + 0.1
        by_prior = np.where(used, -1 / prior, 0)
        weighted = counts * repeats
        column_mean = (share @ by_prior[:, :, None]).transpose(0, 2, 1)
        change = by_prior[:, None] * (weighted @ share) - (weighted * column_mean) @ share
        return -(np.log(prior) * used).sum(1), change[:, 0] + change[:, 1, reverse]
