"""One group's scores with their intervals, and how well each subject agrees with the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # its sparse part is loaded on first use, and so not for ratings
from scipy.special import ndtr, ndtri, stdtrit

from labapp.analysis.pairs.counts import Pairs
from labapp.analysis.pairs.objective import Edges, log_probability
from labapp.analysis.pairs.scaling import Fit, fit_samples, fit_scale
from labapp.analysis.study import Options, Progress

FEWEST_FOR_BOOTSTRAP = 4  # subjects
_Z95 = float(ndtri(0.975))


@dataclass(frozen=True)
class Scaled:
    scores: pd.DataFrame  # with the group's index
    log_likelihood: np.ndarray  # of each subject's votes, on the scale of the others
    resampled: bool
    plain_is_finite: bool


def scale_group(group: Pairs, options: Options, progress: Progress | None = None) -> Scaled:
    wins, anchor = group.wins(), group.anchor()
    plain, logistic = fit_scale(wins, prior=False), fit_scale(wins, False, "bradley-terry")
    fit = fit_scale(wins) if options.prior else plain
    jod, error = anchored(fit, anchor)
    low, high = jod - _Z95 * error, jod + _Z95 * error
    edges = Edges.of(wins)
    voters, by_subject = group.wins_by_subject(edges)
    bound = _bounds(fit, anchor)
    resampled = options.bootstrap > 0 and len(voters) >= FEWEST_FOR_BOOTSTRAP
    if resampled:
        drawn_low, drawn_high = _bootstrap(edges, by_subject, fit, anchor, options, progress)
        # Resampling a panel that all voted alike shows no spread, though the score is far from certain.
        varies = (bound == "") & (drawn_high - drawn_low > 1e-3)
        low = np.where(varies, np.minimum(drawn_low, jod), low)
        high = np.where(varies, np.maximum(drawn_high, jod), high)
    bt, bt_error = anchored(logistic, anchor)
    columns = {
        "n": (wins + wins.T).sum(1).round().astype(int) - wins.diagonal().round().astype(int),
        "jod": jod,
        "jod_low": np.where(bound == "upper", np.nan, low),
        "jod_high": np.where(bound == "lower", np.nan, high),
        "bt": bt,
        "bt_ci95": _Z95 * bt_error,
        "thurstone": anchored(plain, anchor)[0],
        "bound": bound,
    }
    log_likelihood = np.zeros(len(group.subjects))
    if len(voters) > 1:
        others = fit_samples(edges, by_subject.sum(0) - by_subject, fit.scores, options.prior)
        log_p = log_probability(edges.distances(others))[0]
        log_likelihood[voters] = (by_subject * log_p).sum(1)
    finite = scipy.sparse.csgraph.connected_components(wins, connection="strong")[0] == 1
    return Scaled(pd.DataFrame(columns, group.stimuli.index), log_likelihood, resampled, finite)


def anchored(fit: Fit, anchor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scores from the anchor, and their standard errors."""
    shared = fit.covariance @ anchor
    variance = fit.covariance.diagonal() - 2 * shared + anchor @ shared
    return fit.scores - fit.scores @ anchor, np.sqrt(np.maximum(variance, 0))


def screened_scores(group: Pairs, kept: np.ndarray, prior: bool) -> np.ndarray:
    """JOD from the kept subjects alone; NaN if their pairs do not join the group."""
    wins = group.wins(kept[group.subject].astype(float))
    if not wins.any() or scipy.sparse.csgraph.connected_components(wins, directed=False)[0] > 1:
        return np.full(len(wins), np.nan)
    return anchored(fit_scale(wins, prior), group.anchor())[0]


def _bounds(fit: Fit, anchor: np.ndarray) -> np.ndarray:
    """`lower` where the true score may be any amount higher, `upper` where lower, else blank."""
    weight = np.bincount(fit.clusters, anchor)
    home = (weight > 0.5 + 1e-9)[fit.clusters]
    origin = fit.scores[home].mean() if home.any() else fit.scores @ anchor
    level = (np.bincount(fit.clusters, fit.scores) / np.bincount(fit.clusters))[fit.clusters]
    return np.where(home, "", np.where(level >= origin, "lower", "upper"))


def _bootstrap(
    edges: Edges,
    by_subject: np.ndarray,
    fit: Fit,
    anchor: np.ndarray,
    options: Options,
    progress: Progress | None,
) -> np.ndarray:
    count = len(by_subject)
    draws = np.random.default_rng(options.seed).multinomial(count, [1 / count] * count, options.bootstrap)
    samples = fit_samples(edges, draws @ by_subject, fit.scores, options.prior, progress)
    # Plain percentiles are too narrow for a panel's few subjects: Hesterberg's expansion allows for that.
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
    return np.quantile(samples - (samples @ anchor)[:, None], [tail, 1 - tail], axis=0, method="weibull")
