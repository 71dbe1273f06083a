"""Pairs that were graded as well as decided: each pair's mean grade, and a scale from the grades."""

import numpy as np
import pandas as pd

from labapp.analysis.pairs.counts import Pairs
from labapp.analysis.ratings.means import Ratings, mean_interval, moments
from labapp.analysis.ratings.screening import screen
from labapp.analysis.study import Screening


def grade_pairs(pairs: Pairs, grade: np.ndarray, method: Screening) -> tuple[pd.DataFrame, dict[int, str]]:
    """Each pair's mean grade, positive where B is better, and the subjects that screening rejects."""
    size, given = len(pairs.stimuli), ~np.isnan(grade)
    first, second = np.minimum(pairs.a, pairs.b), np.maximum(pairs.a, pairs.b)
    distinct, pair = np.unique((first * size + second)[given], return_inverse=True)
    names = pairs.names(*np.divmod(distinct, size))
    score = np.where(pairs.a <= pairs.b, grade, -grade)[given]
    ratings = Ratings(names, pairs.subjects, pair, pairs.subject[given], score, pairs.row[given])
    reasons = screen(ratings, method)
    if len(reasons) == len(np.unique(ratings.subject)):
        reasons = {}
    matrix = ratings.matrix()
    table = names.assign(n=moments(matrix)[0])
    table["mos"], table["ci95"] = mean_interval(matrix)
    table["mos_screened"], table["ci95_screened"] = mean_interval(np.delete(matrix, list(reasons), 1))
    return table, reasons


def graded_scale(group: Pairs, grade: np.ndarray) -> np.ndarray:
    """The scores whose differences are nearest to the grades, in least squares (Scheffé)."""
    own = grade[group.row]
    given, own = (~np.isnan(own)).astype(float), np.nan_to_num(own)
    counts = group.tally(given, given)
    scores = np.linalg.lstsq(np.diag(counts.sum(1)) - counts, group.tally(-own, own).sum(1))[0]
    return scores - scores @ group.anchor()
