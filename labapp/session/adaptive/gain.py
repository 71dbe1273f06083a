"""Which pairs would tell most about a set of scores: expected information gain on a Thurstone model.

A batch is the spanning tree of greatest gain, as in Hybrid-MST (Li and others, 2018) and ASAP
(Mikhailiuk and others, 2020), so that it keeps the comparison graph connected.
"""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.special import entr, log_ndtr, ndtr

from labapp.analysis.pairs.objective import JOD_SD

_PRIOR_SD_JOD = 4.0
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(25)


def belief(wins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and covariance of the scores in JOD, by Laplace's method. `wins[i, j]` counts i over j."""
    scores, prior = np.zeros(len(wins)), np.eye(len(wins)) / _PRIOR_SD_JOD**2
    for _ in range(50):
        z = (scores[:, None] - scores) / JOD_SD
        ratio = np.exp(-0.5 * z**2 - 0.5 * np.log(2 * np.pi) - log_ndtr(z))
        pull, stiffness = wins * ratio / JOD_SD, wins * ratio * (z + ratio) / JOD_SD**2
        stiffness = stiffness + stiffness.T
        precision = np.diag(stiffness.sum(1)) - stiffness + prior
        step = np.linalg.solve(precision, pull.sum(1) - pull.sum(0) - prior @ scores)
        scores = scores + step
        if np.abs(step).max() < 1e-4:
            break
    return scores, np.linalg.inv(precision)


def information_gain(wins: np.ndarray) -> np.ndarray:
    """For each pair, the mutual information between its next answer and the scores, in nats."""
    scores, covariance = belief(wins)
    variance = np.diag(covariance)
    sd = np.sqrt(np.maximum(variance[:, None] + variance - 2 * covariance, 0))
    mean = scores[:, None] - scores
    chances = ndtr((mean[..., None] + sd[..., None] * _NODES) / JOD_SD)
    overall = ndtr(mean / np.hypot(JOD_SD, sd))
    return np.maximum(_entropy(overall) - _entropy(chances) @ _WEIGHTS / _WEIGHTS.sum(), 0)


def _entropy(chance: np.ndarray) -> np.ndarray:
    return entr(chance) + entr(1 - chance)


def batch(wins: np.ndarray, jitter: np.ndarray) -> list[tuple[int, int]]:
    """n − 1 pairs, the most telling first. `jitter` (n × n, 0 to 1) settles ties, as at the start."""
    gain = information_gain(wins) * (1 + 1e-6 * jitter)
    tree = minimum_spanning_tree(np.triu(1 / (gain + 1e-12), 1)).tocoo()
    return sorted(zip(tree.row.tolist(), tree.col.tolist(), strict=True), key=lambda pair: -gain[pair])
