"""Ratings and pairs on one scale (Pérez-Ortiz and others, 2020).

A rating is normal with mean (q − b)/a and sd c·1.0484, where each rating experiment has its own a, b, c.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from labapp.analysis.pairs.counts import MAX_GROUP_SIZE, anchor_of, share_for_a
from labapp.analysis.pairs.objective import Edges, Objective
from labapp.analysis.pairs.scaling import Fit
from labapp.analysis.pairs.scores import anchored
from labapp.analysis.plots.scores import score_plots
from labapp.analysis.ratings.means import group_mean
from labapp.analysis.results import Part, Table
from labapp.analysis.stimuli import encode_stimuli
from labapp.analysis.study import Options, Question, Study
from labapp.analysis.votes import is_pair, tidy
from labapp.common.problems import Problem, refusal
from labapp.common.text import counted, some_of

RATING_SD = 1.0484
_LOOSE_JOD = 20  # a standard error past this means that nothing sets the scale


@dataclass(frozen=True)
class _Rated:
    """One rating experiment's sufficient statistics, with its votes made standard."""

    name: str
    count: np.ndarray
    mean: np.ndarray  # 0 where a stimulus has no vote
    within: float
    centre: float
    unit: float

    @classmethod
    def of(cls, name: str, stimulus: np.ndarray, score: np.ndarray, size: int) -> "_Rated":
        standard = (score - score.mean()) / (score.std() or 1)
        mean = np.nan_to_num(group_mean(stimulus, standard, size))
        within = float(((standard - mean[stimulus]) ** 2).sum())
        if within < 1e-9 or not mean.any():
            cause = "The ratings do not vary, between subjects or between stimuli."
            raise refusal(name, cause, "Joint scaling needs several subjects' votes.")
        return cls(name, np.bincount(stimulus, minlength=size), mean, within, score.mean(), score.std())

    def fit(self, q: np.ndarray) -> tuple[float, float, float, np.ndarray]:
        """For given scores: the best slope, offset and variance, and the residuals."""
        centred = q - np.average(q, weights=self.count)
        slope = (self.count * centred) @ self.mean / max(self.count @ centred**2, 1e-300)
        residual = self.mean - slope * centred
        variance = (self.within + self.count @ residual**2) / self.count.sum()
        return slope, slope * (centred - q)[0], variance, residual


def scale_jointly(studies: list[Study], options: Options | None = None, question: str | None = None) -> Part:
    """Stimuli with the same source and condition are the same in every study. All subjects count."""
    notices: list[Problem] = []
    tables = [_answered(tidy(study, options or Options(), notices), question) for study in studies]
    pairs = pd.concat([votes[is_pair(votes)] for votes in tables])
    rated = [
        (s.setup.name, v[~is_pair(v)]) for s, v in zip(studies, tables, strict=True) if not is_pair(v).all()
    ]
    if pairs.empty or not rated:
        raise refusal("", "Joint scaling needs both ratings and pairs.", "Give at least one set of each.")
    sides = [(pairs, "_a"), (pairs, "_b"), *((votes, "") for _, votes in rated)]
    codes, stimuli = encode_stimuli(
        *(np.concatenate([v[key + s] for v, s in sides]) for key in ("source", "condition"))
    )
    a, b, *rated_codes = np.split(codes, np.cumsum([len(votes) for votes, _ in sides])[:-1])
    if (size := len(stimuli)) > MAX_GROUP_SIZE:
        raise refusal(
            "", f"There are {size:,} stimuli; the limit is {MAX_GROUP_SIZE:,}.", "Use fewer sources."
        )
    _require_joined(stimuli, [(a, b), *((own, np.roll(own, 1)) for own in rated_codes)])
    wins, for_a = np.zeros((size, size)), share_for_a(pairs)
    np.add.at(wins, (np.append(a, b), np.append(b, a)), np.append(for_a, 1 - for_a))
    ratings = [
        _Rated.of(n, own, v["score"].to_numpy(), size) for (n, v), own in zip(rated, rated_codes, strict=True)
    ]
    jod, error = anchored(_fit(wins, ratings), anchor_of(stimuli))
    if not error.max() < _LOOSE_JOD:
        cause = "The pairs set no unit: too few join rated stimuli, or all are unanimous."
        raise refusal("", cause, "Add pairs of rated stimuli that are close in quality.")
    reach = ndtri(0.975) * error
    counts = {
        "ratings": np.sum([own.count for own in ratings], 0),
        "pairs": np.bincount(np.append(a, b), minlength=size),
    }
    part = Part("joint", "", "Ratings and pairs on one scale", warnings=notices)
    part.scores = stimuli.assign(**counts, jod=jod, jod_low=jod - reach, jod_high=jod + reach)
    note = "JOD = a × rating + b, and a rating's standard deviation is c × 1.0484."
    part.tables = [
        Table("experiments", "Rating experiments", note, pd.DataFrame(_terms(own, jod) for own in ratings))
    ]
    part.plots = score_plots(
        stimuli.assign(_value=jod, _low=jod - reach, _high=jod + reach), [], "JOD", Question()
    )
    part.figures = {
        "Stimuli": f"{size:,}",
        "Ratings": f"{counts['ratings'].sum():,}",
        "Pairs": f"{len(pairs):,}",
    }
    part.methods = (
        f"{counted(len(pairs), 'comparison')} and the ratings of {counted(len(ratings), 'experiment')} "
        "were put on one JOD scale by maximum likelihood; 95% intervals come from its curvature, with votes "
        "taken as independent."
    )
    return part


def _answered(study: Study, question: str | None) -> pd.DataFrame:
    votes = study.votes[
        np.where(is_pair(study.votes), study.votes["choice"] != "", study.votes["score"].notna())
    ]
    kept = [votes.iloc[:0]]
    for _, own in votes.groupby(is_pair(votes)):
        if len(names := list(own["question"].unique())) > 1 and question not in names:
            raise refusal(
                study.setup.origin, f"The votes answer {some_of(names)}.", "Choose one with --question."
            )
        kept.append(own if len(names) == 1 else own[own["question"] == question])
    return pd.concat(kept)


def _require_joined(stimuli: pd.DataFrame, links: list[tuple[np.ndarray, np.ndarray]]) -> None:
    first, second = (np.concatenate(ends) for ends in zip(*links, strict=True))
    count, label = connected_components(
        coo_array((np.ones(len(first)), (first, second)), (len(stimuli),) * 2)
    )
    if count > 1:
        apart = (stimuli["source"] + " " + stimuli["condition"])[label != np.bincount(label).argmax()]
        cause = f"Nothing joins {some_of(apart)} to the other stimuli."
        raise refusal("", cause, "Check that sources and conditions are named alike in all inputs.")


def _fit(wins: np.ndarray, ratings: list[_Rated]) -> Fit:
    edges = Edges.of(wins)
    counts = wins[edges.first, edges.second][None]
    pairs = Objective(edges, counts, "thurstone", prior=False)

    def objective(q: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = (part[0] / 2 for part in pairs(q[None], np.zeros(1, int)))  # it counts pairs twice
        for own in ratings:  # a, b and c are at their best for this q, so they add nothing to the gradient
            slope, _, variance, residual = own.fit(q)
            value += own.count.sum() * np.log(variance) / 2
            gradient = gradient - own.count * residual * slope / variance
        return value, gradient

    # A scale on which higher is worse fits as well with a negative a, so both directions are tried.
    starts = [sum(own.mean for own in ratings) * sign for sign in (1, -1)]
    limits = {"ftol": 1e-15, "gtol": 1e-7, "maxiter": 5000}
    q = min(
        (minimize(objective, s, jac=True, method="L-BFGS-B", options=limits) for s in starts),
        key=lambda f: f.fun,
    ).x
    information = edges.information(q[None], counts, "thurstone")[0]
    for own in ratings:
        slope, _, variance, _ = own.fit(q)
        line = np.stack([np.ones_like(q), q], 1)
        weighted = own.count[:, None] * line
        free = np.diag(own.count) - weighted @ np.linalg.pinv(line.T @ weighted) @ weighted.T
        information = information + slope**2 / variance * free
    covariance = np.linalg.inv(information + 1 / len(q) + 1e-9 * np.eye(len(q)))
    return Fit(q - q.mean(), covariance, np.zeros(len(q), int))


def _terms(own: _Rated, jod: np.ndarray) -> dict[str, object]:
    slope, offset, variance, _ = own.fit(jod)
    a = 1 / (slope * own.unit)
    b = -a * (own.centre + offset * own.unit)
    return {"experiment": own.name, "a": a, "b": b, "c": np.sqrt(variance) * own.unit / RATING_SD}
