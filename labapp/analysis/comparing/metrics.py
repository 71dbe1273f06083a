"""Objective metrics against the votes."""

from itertools import combinations

import numpy as np
import pandas as pd

from labapp.analysis.comparing import agreement
from labapp.analysis.comparing.mapping import PARAMETERS, fit_mapping
from labapp.analysis.comparing.plots import Panel, Points, scatter_plots
from labapp.analysis.comparing.scored import Scored
from labapp.analysis.ratings.significance import ALPHA
from labapp.analysis.results import Part, Table
from labapp.analysis.stimuli import numeric_columns
from labapp.common.problems import refusal
from labapp.common.text import counted


def compare_metrics(votes: Scored, names: list[str] | None = None, mapping: str = "logistic") -> Part:
    """Each named column of the stimuli, or all numeric ones, on the stimuli that have them all."""
    metrics = {
        name: votes.numbers(name, "--metric") for name in names or numeric_columns(votes.table, votes.columns)
    }
    if not metrics:
        remedy = "Add a column for each metric to the stimuli table, or give --stimuli."
        raise refusal("--metric", "The stimuli have no numeric columns.", remedy)
    usable = np.isfinite(list(metrics.values())).all(0)
    count = int(usable.sum())
    agreement.require_points(count, "a score and every metric")
    y, ci95, error = votes.table.loc[usable, ["_value", "_ci95", "_error"]].to_numpy(float).T
    part, truth = Part("comparison", "", "Metrics against votes"), agreement.verdicts(y, error)
    rows, shown = [], []
    for name, values in metrics.items():
        x = values[usable]
        if min(np.ptp(x), np.ptp(y)) == 0:
            raise refusal(
                "--metric", f"'{name}' or the score is the same for all stimuli.", "Choose another."
            )
        curve = fit_mapping(x, y, mapping)
        row = agreement.accuracy(x, curve(x), y, ci95, PARAMETERS[mapping])
        gap = agreement.gaps(x) * (-1 if row["spearman"] < 0 else 1)  # lower is better in some metrics
        threshold = agreement.best_threshold(truth, gap)
        errors = agreement.classification(truth, np.sign(gap) * (np.abs(gap) > threshold))
        rows.append(
            {
                "metric": name,
                "n": count,
                **row,
                **agreement.krasula(truth, gap),
                "threshold": threshold,
                **errors,
            }
        )
        shown.append(Panel(f"r = {row['pearson']:.3f}", name, votes.label, [Points(x, y, ci95, curve=curve)]))
    table = pd.DataFrame(rows).sort_values("pearson", ascending=False, ignore_index=True)
    if table.isna().any(axis=None):
        part.warn(
            "The votes tell all pairs of stimuli apart, or none, so some of Krasula's figures are blank."
        )
    if left := len(votes.part.scores) - count:
        part.warn(
            f"{counted(left, 'stimulus lacks', 'stimuli lack')} a metric or an interval, and cannot count."
        )
    note = (
        f"Pearson, RMSE and outliers are after a {mapping} mapping. The last four columns are shares of all "
    )
    note += "pairs of stimuli, when gaps in the metric up to the threshold, its best one, count as ties."
    part.tables = [Table("metrics", "Metrics", note, table)]
    if len(table) > 1:
        note = "Fisher's z between the Pearson correlations, two-sided and uncorrected."
        part.tables.append(Table("correlations", "Is one metric better?", note, _z_tests(table, count)))
    part.figures = {"Stimuli": f"{count:,}", "Metrics": f"{len(table)}", "Best": table["metric"][0]}
    part.figures["Its Pearson"] = f"{table['pearson'][0]:.3f}"
    caption = f"{votes.label} with 95% intervals, and the {mapping} mapping."
    part.plots = scatter_plots("metrics", "Scores against each metric", caption, shown)
    part.methods = (
        f"Each metric was mapped onto the {votes.label} of {count:,} stimuli with a {mapping} function, and "
        "judged by correlation, RMSE, outliers, classification errors and Krasula's ROC analysis."
    )
    return part


def _z_tests(table: pd.DataFrame, count: int) -> pd.DataFrame:
    pairs = combinations(zip(table["metric"], table["pearson"], strict=True), 2)
    rows = [(a, b, *agreement.compare_correlations(r_a, r_b, count)) for (a, r_a), (b, r_b) in pairs]
    tests = pd.DataFrame(rows, columns=["metric_a", "metric_b", "z", "p"])
    return tests.assign(significant=tests["p"] < ALPHA)
