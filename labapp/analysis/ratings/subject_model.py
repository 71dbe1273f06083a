"""The subject model of ITU-T P.910, Annex E: vote = quality + bias + inconsistency × noise."""

from dataclasses import dataclass

import numpy as np

from labapp.analysis.ratings.means import Ratings

_Z95 = 1.95996
_TOLERANCE = 1e-8
_MOST_ROUNDS = 1000
_FEWEST_VOTES = 4
_COLLAPSED = 0.05**2  # of the panel's variance


@dataclass(frozen=True)
class SubjectModel:
    quality: np.ndarray
    quality_ci95: np.ndarray
    bias: np.ndarray
    inconsistency: np.ndarray
    guarded: np.ndarray  # subjects who were given the panel's weight in place of their own
    converged: bool


def fit_subject_model(ratings: Ratings) -> SubjectModel:
    """Alternating projection. Every stimulus and subject of `ratings` must have a vote.

    The likelihood is unbounded where the qualities can follow one subject exactly, who then takes all
    the weight. One with very few votes, or whose residuals collapse, is weighted as the panel is.
    """
    stimulus, subject, score = ratings.stimulus, ratings.subject, ratings.score
    per_stimulus, per_subject = np.bincount(stimulus), np.bincount(subject)
    quality = np.bincount(stimulus, score) / per_stimulus
    guarded = per_subject < _FEWEST_VOTES
    moved = np.inf
    for _ in range(_MOST_ROUNDS):
        error = score - quality[stimulus]
        bias = np.bincount(subject, error) / per_subject
        residual = error - bias[subject]
        variance = np.bincount(subject, residual**2) / per_subject
        if moved < _TOLERANCE:
            break
        panel = np.average(variance, weights=per_subject)
        guarded = guarded | (variance < _COLLAPSED * panel)
        weight = (1 / (np.where(guarded, panel, variance) + 1e-8))[subject]
        step = np.bincount(stimulus, weight * residual) / np.bincount(stimulus, weight)
        quality, moved = quality + step, float(np.linalg.norm(step))
    centred = residual - (np.bincount(stimulus, residual) / per_stimulus)[stimulus]
    interval = _Z95 * np.sqrt(np.bincount(stimulus, centred**2)) / per_stimulus
    interval[(per_stimulus < 2) | (len(per_subject) < 2)] = np.nan
    shift = bias.mean()
    return SubjectModel(quality + shift, interval, bias - shift, np.sqrt(variance), guarded, moved < 1e-6)
