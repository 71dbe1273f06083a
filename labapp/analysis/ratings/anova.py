"""Analysis of variance over the stimuli's columns, with subjects as blocks and type II sums of squares."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import fdtrc

MAX_LEVELS = 600  # of all the terms of one model together
MAX_BLOCKS = 2000  # the lesser of stimuli and subjects

Term = tuple[str, ...]


def anova(factors: pd.DataFrame, matrix: np.ndarray) -> pd.DataFrame | None:
    """Main effects of `factors` (a row a stimulus) and their two-way interactions; None past the limits.

    The error is what is left of a model with one effect for each stimulus and each subject.
    """
    seen = ~np.isnan(matrix)
    factors, matrix = factors[seen.any(1)], matrix[np.ix_(seen.any(1), seen.any(0))]
    names = [name for name in factors if factors[name].nunique() > 1]
    if not names:
        return pd.DataFrame()
    if min(matrix.shape) > MAX_BLOCKS or sum(factors[name].nunique() for name in names) > MAX_LEVELS:
        return None
    terms: list[Term] = [*((name,) for name in names), *combinations(names, 2)]
    codes = {term: factors.groupby(list(term), sort=False).ngroup().to_numpy() for term in terms}
    models = _Models(matrix)
    if sum(code.max() + 1 for code in codes.values() if code.max() + 1 < len(matrix)) > MAX_LEVELS:
        terms = terms[: len(names)]
    error, error_df = models.total - models.full[0], models.total_df - models.full[1]
    if error_df < 1 or error < 1e-12:
        return pd.DataFrame()
    rows = []
    for term in terms:
        others = [codes[other] for other in terms if not set(term) <= set(other)]
        (without, df_without), (added, df_added) = models.fit(others), models.fit([*others, codes[term]])
        if df := df_added - df_without:
            squares = max(added - without, 0)
            f = squares / df / (error / error_df)
            rows.append(
                (" × ".join(term), df, squares, f, fdtrc(df, error_df, f), squares / (squares + error))
            )
    rows.append(("residual", error_df, error, np.nan, np.nan, np.nan))
    return pd.DataFrame(rows, columns=["effect", "df", "sum_of_squares", "f", "p", "partial_eta_squared"])


class _Models:
    """Sums of squares explained once subjects are allowed for, without a design matrix over all votes."""

    def __init__(self, matrix: np.ndarray) -> None:
        self.seen = (~np.isnan(matrix)).astype(float)
        centred = np.nan_to_num(matrix - np.nanmean(matrix, 0))
        self.totals, self.total = centred.sum(1), float((centred**2).sum())
        stimuli, subjects = matrix.shape
        self.total_df = int(self.seen.sum()) - subjects
        if stimuli <= subjects:
            self.full = _explained(self.seen, self.totals, np.eye(stimuli))
        else:  # the same model, solved along its shorter side
            by_stimulus = np.nan_to_num(matrix - np.nanmean(matrix, 1, keepdims=True))
            squares, rank = _explained(self.seen.T, by_stimulus.sum(0), np.eye(subjects))
            self.full = self.total - (float((by_stimulus**2).sum()) - squares), stimuli + rank - subjects

    def fit(self, terms: list[np.ndarray]) -> tuple[float, int]:
        if not terms:
            return 0.0, 0
        if any(codes.max() + 1 == len(codes) for codes in terms):
            return self.full
        design = np.hstack([np.eye(codes.max() + 1)[codes] for codes in terms])
        return _explained(self.seen, self.totals, design)


def _explained(seen: np.ndarray, totals: np.ndarray, design: np.ndarray) -> tuple[float, int]:
    by_block = design.T @ seen
    information = (design.T * seen.sum(1)) @ design - (by_block / seen.sum(0)) @ by_block.T
    values, vectors = np.linalg.eigh(information)
    kept = values > 1e-9 * max(values.max(), 1)
    return float(((vectors[:, kept].T @ (design.T @ totals)) ** 2 / values[kept]).sum()), int(kept.sum())
