"""t tests between conditions, corrected for multiple comparisons."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from labapp.analysis.ratings.means import moments, ratio
from labapp.analysis.results import stack
from labapp.analysis.stimuli import encode
from labapp.analysis.study import TTest

MAX_TESTS = 25_000
ALPHA = 0.05


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down correction. NaN stays NaN and does not count."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)))
    return adjusted


def t_tests(a: np.ndarray, b: np.ndarray, test: TTest = "auto") -> dict[str, np.ndarray]:
    """Row by row, over subjects. `auto` pairs them where at least half voted on both; else Welch."""
    n, difference, variance = moments(a - b)
    error, df = ratio(variance, n), n - 1.0
    either = (~(np.isnan(a) & np.isnan(b))).sum(-1)
    welch = (n < np.maximum(2, either / 2)) if test == "auto" else np.full(len(n), test == "welch")
    if welch.any():
        (n_a, mean_a, var_a), (n_b, mean_b, var_b) = moments(a[welch]), moments(b[welch])
        error_a, error_b = ratio(var_a, n_a), ratio(var_b, n_b)
        n[welch], difference[welch], error[welch] = np.minimum(n_a, n_b), mean_a - mean_b, error_a + error_b
        df[welch] = ratio(error[welch] ** 2, ratio(error_a**2, n_a - 1) + ratio(error_b**2, n_b - 1))
    flat = error < 1e-20
    t = ratio(difference, np.sqrt(np.where(flat, 0, error)))
    # With no spread there is no t, and the sign test stands in.
    p = np.where(flat, np.where(np.abs(difference) < 1e-9, 1, 0.5 ** (n - 1.0)), 2 * stdtr(df, -np.abs(t)))
    name = np.where(flat, "sign", np.where(welch, "welch", "paired"))
    return {"test": name, "n": n, "difference": difference, "t": t, "df": df, "p": p}


def _corrected(tests: pd.DataFrame) -> pd.DataFrame:
    if tests.empty:
        return tests
    tests = tests[tests["p"].notna()].reset_index(drop=True)
    adjusted = holm(tests["p"].to_numpy())
    return tests.assign(p_holm=adjusted, significant=adjusted < ALPHA)


def between_conditions(stimuli: pd.DataFrame, matrix: np.ndarray, test: TTest) -> pd.DataFrame | None:
    """Each two conditions, on each subject's mean over the sources that have both. None past the limit."""
    (source, _), (condition, names) = encode(stimuli["source"]), encode(stimuli["condition"])
    present = np.zeros((source.max() + 1, len(names)), np.float32)
    present[source, condition] = 1
    if len(names) > 5000 or (shared := np.triu(present.T @ present, 1) > 0).sum() > MAX_TESTS:
        return None
    row = np.full(present.shape, -1)
    row[source, condition] = np.arange(len(stimuli))
    seen = np.vstack([~np.isnan(matrix), np.zeros(matrix.shape[1])])
    votes = np.vstack([np.nan_to_num(matrix), np.zeros(matrix.shape[1])])
    first, second = np.nonzero(shared)
    a, b = np.empty((2, len(first), matrix.shape[1]))
    for i in np.unique(first):
        own = row[row[:, i] >= 0]
        these, others = own[:, i], own[:, second[first == i]]
        both = np.einsum("sn,scn->cn", seen[these], seen[others])
        sums = (("sn,scn->cn", votes[these], seen[others]), ("sn,scn->cn", seen[these], votes[others]))
        a[first == i], b[first == i] = (ratio(np.einsum(*operands), both) for operands in sums)
        if (both == 0).any():  # subjects who met the two on no common source still count for Welch
            shares = (others >= 0).T.astype(float)
            alone_a = ratio(shares @ votes[these], shares @ seen[these])
            alone_b = ratio(votes[others].sum(0), seen[others].sum(0))
            a[first == i] = np.where(both > 0, a[first == i], np.where(np.isnan(alone_b), alone_a, np.nan))
            b[first == i] = np.where(both > 0, b[first == i], np.where(np.isnan(alone_a), alone_b, np.nan))
    labels = np.array(names, object)
    columns = {"condition_a": labels[first], "condition_b": labels[second], **t_tests(a, b, test)}
    return _corrected(pd.DataFrame(columns))


def within_sources(stimuli: pd.DataFrame, matrix: np.ndarray, test: TTest) -> pd.DataFrame | None:
    """Each two stimuli of each source, corrected within that source. None past the limit."""
    groups = stimuli.groupby("source", sort=False).indices
    if sum(len(rows) * (len(rows) - 1) // 2 for rows in groups.values()) > MAX_TESTS:
        return None
    names, tables = stimuli["condition"].to_numpy(), []
    for source, rows in groups.items():
        a, b = (rows[side] for side in np.triu_indices(len(rows), 1))
        columns = {"source": source, "condition_a": names[a], "condition_b": names[b]}
        tables.append(_corrected(pd.DataFrame(columns | t_tests(matrix[a], matrix[b], test))))
    return stack(tables)
