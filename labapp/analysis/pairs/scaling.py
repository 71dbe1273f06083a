"""Scores from counts of wins: Thurstone's case V in JOD, with or without a prior, and Bradley–Terry."""

from dataclasses import dataclass

import numpy as np
import scipy  # its sparse part is loaded on first use, and so not for ratings

from labapp.analysis.pairs.objective import Edges, Model, Objective, log_probability
from labapp.analysis.study import Progress

_MOST_STEPS = 300
_LONGEST_STEP = 1.0
_SLACK_VOTES = 1e-3  # a unanimous pair that expects fewer upsets than this holds nothing together
_BATCH_CELLS = 400_000


@dataclass(frozen=True)
class Fit:
    scores: np.ndarray  # their mean is 0
    covariance: np.ndarray
    clusters: np.ndarray  # the distance between conditions of different clusters is only a lower bound


def fit_scale(wins: np.ndarray, prior: bool = True, model: Model = "thurstone") -> Fit:
    """`wins[i, j]` counts the votes for i over j, a tie being half each. The pairs must join all."""
    edges = Edges.of(wins)
    counts = wins[edges.first, edges.second][None].astype(float)
    scores, counts, clusters = _fit_bounded(edges, counts, np.zeros((1, len(wins))), model, prior, 1e-8)
    covariance = np.linalg.pinv(edges.information(scores, counts, model)[0], 1e-12, hermitian=True)
    return Fit(scores[0] - scores[0].mean(), covariance, clusters[0])


def fit_samples(
    edges: Edges, wins: np.ndarray, start: np.ndarray, prior: bool, progress: Progress | None = None
) -> np.ndarray:
    """Thurstone scores for each row of `wins` (samples × edges), from the whole panel's."""
    batch = max(1, _BATCH_CELLS // (len(edges.first) * 30 + edges.size**2))
    scores = np.tile(start, (len(wins), 1))
    for at in range(0, len(wins), batch):
        own = slice(at, at + batch)
        scores[own] = _fit_bounded(edges, wins[own], scores[own], "thurstone", prior, 1e-4)[0]
        if progress:
            progress(min(at + batch, len(wins)), len(wins))
    return scores


def _fit_bounded(
    edges: Edges, wins: np.ndarray, start: np.ndarray, model: Model, prior: bool, tolerance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where unanimous pairs let scores run apart, move half a vote across the nearest, and fit again."""
    wins, scores, clusters = wins.copy(), start.copy(), np.zeros(start.shape, int)
    todo = np.arange(len(wins))
    for _ in range(edges.size):
        scores[todo] = _minimise(Objective(edges, wins[todo], model, prior), start[todo], tolerance)
        weakest = np.linalg.eigvalsh(edges.information(scores[todo], wins[todo], model))[:, 1:2]
        suspects = todo[(weakest < 0.05).any(1)]
        todo = np.array(
            [i for i in suspects if _tie_down(edges, wins[i], scores[i], clusters[i], model)], int
        )
        if not len(todo):
            break
    return scores, wins, clusters


def _tie_down(edges: Edges, wins: np.ndarray, scores: np.ndarray, clusters: np.ndarray, model: Model) -> bool:
    """Changes `wins` and `clusters` in place, and tells whether it had to."""
    distance = edges.distances(scores[None])[0]
    losses = wins[edges.reverse]
    upsets = wins * np.exp(log_probability(-distance, model)[0])
    slack = (wins > 0) & (losses == 0) & (upsets < _SLACK_VOTES)
    firm = (wins > 0) & ~slack
    graph = np.zeros((edges.size, edges.size))
    graph[edges.first[firm], edges.second[firm]] = 1
    count, cluster = scipy.sparse.csgraph.connected_components(graph, directed=False)
    loose = np.flatnonzero(slack & (cluster[edges.first] != cluster[edges.second]))
    if not len(loose):
        return False
    loose = loose[np.argsort(-distance[loose])]  # the nearest pair between two clusters is written last
    nearest, gaps = np.zeros((count, count), int), np.zeros((count, count))
    ends = cluster[edges.first[loose]], cluster[edges.second[loose]]
    nearest[ends], gaps[ends] = loose, distance[loose]
    chosen = nearest[scipy.sparse.csgraph.minimum_spanning_tree(gaps).nonzero()]
    wins[chosen] -= 0.5
    wins[edges.reverse[chosen]] += 0.5
    clusters[:] = np.unique(clusters * count + cluster, return_inverse=True)[1]
    return True


def _minimise(objective: Objective, start: np.ndarray, tolerance: float) -> np.ndarray:
    """BFGS on all samples at once, begun with the likelihood's curvature.

    A bootstrap is thousands of small problems, on which scipy's optimisers spend their time in Python.
    """
    scores, size = start.copy(), start.shape[1]
    active = np.arange(len(scores))
    value, gradient = objective(scores, active)
    curvature = 2 * objective.edges.information(scores, objective.wins, objective.model)
    inverse = np.linalg.inv(curvature + 1 / size + 0.05 * np.eye(size))
    for _ in range(_MOST_STEPS):
        going = np.abs(gradient).max(1) > tolerance
        active, value, gradient, inverse = active[going], value[going], gradient[going], inverse[going]
        if not len(active):
            break
        step = -(inverse @ gradient[:, :, None])[:, :, 0]
        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(1, keepdims=True), _LONGEST_STEP)
        new_value, new_gradient = objective(scores[active] + step, active)
        for _ in range(20):
            worse = new_value > value + 1e-4 * (step * gradient).sum(1) + 1e-13 * (1 + np.abs(value))
            if not worse.any():
                break
            step[worse] /= 2
            new_value[worse], new_gradient[worse] = objective(
                scores[active[worse]] + step[worse], active[worse]
            )
        scores[active] += step
        inverse = _updated(inverse, step, new_gradient - gradient)
        value, gradient = new_value, new_gradient
    return scores


def _updated(inverse: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    bend = (step * change).sum(1)
    convex = bend > 1e-30
    rho = np.where(convex, 1 / np.where(convex, bend, 1), 0)[:, None]
    mapped = (inverse @ change[:, :, None])[:, :, 0]
    half = rho * ((1 + rho * (change * mapped).sum(1, keepdims=True)) / 2 * step - mapped)
    outer = half[:, :, None] * step[:, None, :]
    # Where the objective curves the wrong way the estimate is kept, but longer steps are tried.
    return (inverse + outer + outer.transpose(0, 2, 1)) * np.where(convex, 1, 2)[:, None, None]
