"""Two experiments, or two labs, on the stimuli that they share."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import barnard_exact

from labapp.analysis.comparing import agreement
from labapp.analysis.comparing.mapping import PARAMETERS, fit_mapping
from labapp.analysis.comparing.plots import Panel, Points, scatter_plots
from labapp.analysis.comparing.scored import Scored
from labapp.analysis.ratings.significance import ALPHA, holm
from labapp.analysis.results import Part, Table
from labapp.analysis.stimuli import KEYS
from labapp.analysis.study import Progress
from labapp.common.problems import refusal

MAX_BARNARD_VOTES = 300  # on one pair in one experiment; the test's cost grows with their square
MAX_BARNARD_PAIRS = 5000
_PAIR = ["source_a", "condition_a", "source_b", "condition_b"]


def compare_experiments(
    a: Scored, b: Scored, mapping: str = "linear", progress: Progress | None = None
) -> Part:
    """Maps `b`'s scores onto `a`'s, which count as the truth in the pairwise errors."""
    own = ["_value", "_ci95", "_error"]
    both = a.table[KEYS + own].merge(b.table[KEYS + own], on=KEYS, suffixes=("_a", "_b"))
    agreement.require_points(len(both), "a score in both experiments")
    (y, y_ci, y_error), (x, x_ci, x_error) = (
        both[[name + side for name in own]].to_numpy(float).T for side in ("_a", "_b")
    )
    if min(np.ptp(x), np.ptp(y)) == 0:
        raise refusal(
            "", "One experiment gave all shared stimuli the same score.", "There is nothing to map."
        )
    curve = fit_mapping(x, y, mapping)
    mapped_ci = np.abs(curve(x + x_ci) - curve(x - x_ci)) / 2
    row = agreement.accuracy(x, curve(x), y, y_ci + mapped_ci, PARAMETERS[mapping])
    row |= agreement.classification(agreement.verdicts(y, y_error), agreement.verdicts(x, x_error))
    part = Part("comparison", "", "Agreement")
    part.figures = {"Shared stimuli": f"{len(both):,}", "Pearson": f"{row['pearson']:.3f}"}
    part.figures |= {"Spearman": f"{row['spearman']:.3f}", "RMSE": f"{row['rmse']:.3f}"}
    part.figures["Intervals apart"] = f"{row['outlier_share']:.1%}"
    if left := len(a.part.scores) + len(b.part.scores) - 2 * len(both):
        part.warn(
            f"{left:,} stimuli are left out: they have a score with an interval in one experiment only."
        )
    note = "The last four are shares of all pairs of stimuli, with the first experiment as the truth."
    points = both[KEYS].assign(score_a=y, ci95_a=y_ci, score_b=x, ci95_b=x_ci, mapped_b=curve(x))
    part.tables = [
        Table("agreement", "Agreement", note, pd.DataFrame([{"n": len(both), "mapping": mapping, **row}])),
        Table("points", "Shared stimuli", "A is the first experiment, B the second.", points),
    ]
    panel = Panel("", f"{b.label}, {b.name}", f"{a.label}, {a.name}", [Points(x, y, y_ci, x_ci, curve)])
    part.plots = scatter_plots(
        "agreement", "Scores", f"With 95% intervals and the {mapping} mapping.", [panel]
    )
    if a.part.kind == b.part.kind == "pairs":
        _add_barnard(part, a.part.table("pairs").merge(b.part.table("pairs"), on=_PAIR), progress)
    part.methods = (
        f"The {b.label} of “{b.name}” was mapped onto the {a.label} of “{a.name}” with a {mapping} function, "
        f"over the {len(both):,} stimuli that they share."
    )
    return part


def _add_barnard(part: Part, pairs: pd.DataFrame, progress: Progress | None) -> None:
    if len(pairs) > MAX_BARNARD_PAIRS or (pairs[["n_x", "n_y"]] > MAX_BARNARD_VOTES).any(axis=None):
        limit = f"{MAX_BARNARD_PAIRS:,} pairs of {MAX_BARNARD_VOTES} votes"
        part.warn(f"Barnard's test is left out: its limit is {limit}.")
        return
    names = {"x": "first", "y": "second"}
    counts = {
        f"for_{s}_{names[e]}": pairs[f"for_{s}_{e}"] + pairs[f"ties_{e}"] // 2 for e in names for s in "ab"
    }
    table, p = pairs[_PAIR].assign(**counts), np.ones(len(pairs))
    for index, row in enumerate(table[list(counts)].to_numpy().tolist()):
        p[index] = barnard_p(*row)
        if progress:
            progress(index + 1, len(p))
    if len(p):
        note = (
            "Whether a pair's preference differs between the experiments. Ties are halved, less an odd one."
        )
        table = table.assign(p=p, p_holm=holm(p), significant=holm(p) < ALPHA)
        part.tables.append(Table("barnard", "Barnard's test on each pair", note, table))


@cache
def barnard_p(first_a: int, first_b: int, second_a: int, second_b: int) -> float:
    if first_a * second_b == first_b * second_a:  # equal shares, or no votes
        return 1.0
    return float(barnard_exact([[first_a, second_a], [first_b, second_b]]).pvalue)
