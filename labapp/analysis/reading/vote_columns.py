"""Tells the subjects' columns in a wide table from the summaries and descriptions beside them."""

import re

import numpy as np
import pandas as pd

from labapp.analysis.ratings.means import moments
from labapp.analysis.reading.choices import heading_key
from labapp.analysis.reading.sheet import Sheet
from labapp.common.problems import refusal

_MEAN = re.compile(r"\w*mos\w*|(\w+_)?(mean|average|avg|moyenne|mittelwert)(_\w+)?")
_SPREAD = re.compile(
    r"(\w+_)?(\w*std\w*|sd|sigma|deviation|ci\d*|\d+_?ci|conf|confidence|interval|se|sem|var|variance"
    r"|median|min|max|sum|total|count|n|num|votes|bias)(_[a-z]\w*|_9[059])?"
)
_DESCRIPTIVE = re.compile(
    r"(\w+_)?(experiment|test|lab|id|no|nr|index|order|\w*rate|[km]bps|bpp|qp|crf|level|fps|width|height"
    r"|resolution|size|duration|codec|\w*psnr\w*|\w*ssim|vmaf|\w*vdp\w*|si|ti|notes?|comments?|remarks?)"
    r"(_[a-z]\w*)?"
)
_ALSO_A_NAME = re.compile(
    r"(\w+_)?(n|s[die]|ci|ti|sem|max|min)(_\w+)?|test|lab|[a-z]*mos[a-z]+|\w*[aeiou]mos"
)
_REMEDY = "Name the columns of votes, as in --votes E:AB, or their roles, as in --column score=HEADING."


def is_summary(heading: str) -> bool:
    return bool(_MEAN.fullmatch(heading_key(heading)) or _SPREAD.fullmatch(heading_key(heading)))


def vote_columns(sheet: Sheet, values: np.ndarray, voted: np.ndarray, filled: np.ndarray) -> list[int]:
    """`values` are the cells as numbers, `voted` marks those that could be votes, `filled` all but blanks."""
    keys = [heading_key(heading) for heading in sheet.header]
    free = [at for at in range(len(keys)) if at not in sheet.roles.values()]
    named = {at for at in free if is_summary(keys[at]) or _DESCRIPTIVE.fullmatch(keys[at])}
    numeric = [at for at in free if voted[:, at].any() and 2 * voted[:, at].sum() >= filled[:, at].sum()]
    votes = _on_one_scale(values, _without_summaries(values, [at for at in numeric if at not in named]))
    if not votes:
        raise refusal(sheet.where, "No columns of votes were found.", _REMEDY)
    doubtful = [at for at in numeric if at in named and _ALSO_A_NAME.fullmatch(keys[at])]
    votes = sorted(votes + [at for at in doubtful if _votes_like(values, at, votes)])
    means = [at for at in numeric if at not in votes and _MEAN.fullmatch(keys[at])]
    pool, mean = _pooled(values, votes), moments(values[:, votes])[1]
    computed = len(pool) and np.mean(np.abs(pool - pool.round(2)) > 1e-8) > 0.5  # as metrics are
    if means and computed and not any(_equal(values[:, at], mean, 0.05 * np.ptp(pool)) for at in means):
        cause = f"The columns beside {sheet.title(means[0])} do not look like votes: it is not their mean."
        raise refusal(sheet.where, cause, _REMEDY)
    # A column of words amid the votes is a subject's too, so that its cells are refused by name.
    words = [at for at in free if votes[0] < at < votes[-1] and at not in numeric and filled[:, at].any()]
    return sorted({*votes, *words} - (named - set(votes)))


def _pooled(values: np.ndarray, columns: list[int]) -> np.ndarray:
    return values[:, columns][np.isfinite(values[:, columns])]


def _equal(column: np.ndarray, statistic: np.ndarray, within: float = 0.006) -> bool:
    return bool((np.abs(column - statistic) <= within).sum() >= max(1, 0.9 * np.isfinite(statistic).sum()))


def _summarises(column: np.ndarray, votes: np.ndarray) -> bool:
    count, mean, variance = moments(votes)
    spreads = np.sqrt(variance), np.sqrt(variance * (count - 1) / np.maximum(count, 1))
    return votes.shape[1] > 2 and any(_equal(column, statistic) for statistic in (mean, *spreads))


def _without_summaries(values: np.ndarray, votes: list[int]) -> list[int]:
    """Takes off row numbers, and the means and deviations at either end that no heading gave away."""
    for end in (-1, -1, -1, 0, 0, 0):
        if len(votes) < 2:
            break
        column, rest = values[:, votes[end]], [at for at in votes if at != votes[end]]
        counts_rows = len(column) > 11 and (np.diff(column) == 1).all()
        foreign = not np.isin(column[np.isfinite(column)], values[:, rest]).all()
        cores = (rest, rest[:-1], rest[1:], rest[:-2], rest[2:])
        if counts_rows or (foreign and any(_summarises(column, values[:, core]) for core in cores)):
            votes = rest
    return votes


def _on_one_scale(values: np.ndarray, votes: list[int]) -> list[int]:
    """Without the columns, such as a bit rate, whose usual value is far outside the others' range."""
    if len(votes) < 4:
        return votes
    frame = pd.DataFrame(values[:, votes])
    low, high = frame.min().quantile(0.25), frame.max().quantile(0.75)
    far = (frame.median() - (low + high) / 2).abs() > 1.5 * (high - low)
    return [at for at, out in zip(votes, far, strict=True) if not out or low == high]


def _votes_like(values: np.ndarray, at: int, votes: list[int]) -> bool:
    """Whether a column headed SD, Max or Amos is a person's: it follows the others, in their steps."""
    column, others, pool = values[:, at], values[:, votes], _pooled(values, votes)
    own, (count, mean, _) = _pooled(values, [at]), moments(others)
    if votes[0] < at < votes[-1]:
        return not _summarises(column, others)
    if not len(pool) or np.ptp(own) == 0 or ((pool % 1 == 0).all() and (own % 1 != 0).any()):
        return False
    extremes = np.fmin.reduce(others, 1), np.fmax.reduce(others, 1)
    if len(votes) > 2 and any(_equal(column, statistic) for statistic in (count, *extremes)):
        return False
    both, room = np.isfinite(column + mean), np.ptp(pool) / 2
    inside = pool.min() - room <= own.min() and own.max() <= pool.max() + room
    follows = both.sum() > 2 and min(np.ptp(column[both]), np.ptp(mean[both])) > 0
    follows = follows and np.corrcoef(column[both], mean[both])[0, 1] > 0.4
    return bool(inside and follows and not _summarises(column, others))
