"""The tables that compare conditions: their means, t tests and analyses of variance."""

import numpy as np
import pandas as pd

from labapp.analysis.plots.matrices import significance_plots
from labapp.analysis.ratings import significance
from labapp.analysis.ratings.anova import anova
from labapp.analysis.ratings.means import mean_interval, moments
from labapp.analysis.results import Part, Table
from labapp.analysis.stimuli import KEYS, encode
from labapp.analysis.study import Options

MAX_FACTOR_LEVELS = 20  # a column with more is a measurement, not a factor
MAX_FACTORS = 5


def add_tests(part: Part, matrix: np.ndarray, columns: list[str], options: Options, measure: str) -> None:
    """`matrix` is stimuli × subjects after screening, with the rows of `part.scores`."""
    stimuli = part.scores

    def add(name: str, title: str, note: str, frame: pd.DataFrame | None) -> None:
        if frame is None:
            cause = f"The table “{title}” is left out: the study has too many conditions for it."
            part.warn(cause, "Analyse fewer sources or conditions at a time to get it.")
        elif len(frame):
            part.tables.append(Table(name, title, f"{note} On the {measure}, after screening.", frame))

    conditions = _condition_means(stimuli, matrix)
    add("conditions", "Conditions", "Each subject's mean over sources, with its 95% interval.", conditions)
    tests = significance.between_conditions(stimuli, matrix, options.test)
    note = "The difference is A − B; p is two-sided, and p_holm is corrected by Holm's method"
    add("tests", "Tests between conditions", f"{note}. Only sources that have both count.", tests)
    if tests is not None and len(tests):
        order = conditions.sort_values("mean", ascending=False, kind="stable")["condition"]
        part.plots += significance_plots(tests, list(order), "t tests")
    if stimuli["source"].nunique() > 1:
        by_source = significance.within_sources(stimuli, matrix, options.test)
        add("tests-by-source", "Tests within each source", f"{note} within each source.", by_source)
    note = "Type II sums of squares, with subjects as blocks."
    add("anova", "Analysis of variance", note, anova(stimuli[KEYS], matrix))
    cells = stimuli[columns].mask(stimuli[columns] == "")
    factors = [name for name in columns if 1 < cells[name].nunique() <= MAX_FACTOR_LEVELS]
    factors = [name for name in factors if cells[name].nunique() < cells[name].count()][:MAX_FACTORS]
    if factors:
        full = cells[factors].notna().all(axis=1).to_numpy()
        table = anova(stimuli.loc[full, ["source", *factors]], matrix[full])
        title = "Analysis of variance by the stimuli's columns"
        add("anova-columns", title, f"{note} Stimuli with a blank factor are left out.", table)


def _condition_means(stimuli: pd.DataFrame, matrix: np.ndarray) -> pd.DataFrame:
    condition, names = encode(stimuli["condition"])
    by_subject = pd.DataFrame(matrix).groupby(condition).mean().to_numpy()
    mean, interval = mean_interval(by_subject)
    counts = {"sources": np.bincount(condition), "n": moments(by_subject)[0]}
    return pd.DataFrame({"condition": names, **counts, "mean": mean, "ci95": interval}).dropna(subset="mean")
