"""One score for each stimulus, with its uncertainty: what all comparisons start from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from labapp.analysis.results import Analysis, Part
from labapp.analysis.stimuli import numeric_columns
from labapp.common.problems import refusal, suggest
from labapp.common.text import some_of

_INTERVALS = {
    "mos": "ci95",
    "mos_screened": "ci95_screened",
    "dmos": "dmos_ci95",
    "dmos_screened": "dmos_ci95_screened",
    "quality": "quality_ci95",
    "jod": "",
    "bt": "bt_ci95",
}


@dataclass(frozen=True)
class Scored:
    name: str
    label: str  # MOS, JOD …
    part: Part
    table: pd.DataFrame  # the part's scores, with `_value`, `_ci95` and `_error` (the standard error)
    columns: list[str]  # the stimuli's own

    def column(self, name: str, flag: str) -> str:
        """One of the stimuli's own columns, named in any letter case."""
        for own in self.columns:
            if name.casefold() in (own.casefold(), own.removesuffix("_stimulus").casefold()):
                return own
        remedy = suggest(name, self.columns) if self.columns else "Add it to their table, or give --stimuli."
        raise refusal(flag, f"The stimuli have no column '{name}'.", remedy)

    def numbers(self, name: str, flag: str) -> np.ndarray:
        found = numeric_columns(self.table, [self.column(name, flag)])
        if not found:
            raise refusal(flag, f"The column '{name}' does not hold numbers that vary.", "Choose another.")
        return next(iter(found.values()))


def scored(analysis: Analysis, question: str | None = None, measure: str | None = None) -> Scored:
    """By default the screened MOS; for DSCQS the screened DMOS; for pairs the JOD."""
    origin = analysis.setup.origin
    parts = [p for p in analysis.parts if set(_INTERVALS) & set(p.scores)]
    chosen = parts if len(parts) == 1 else [part for part in parts if part.question == question]
    if not chosen:
        cause = f"The votes answer {some_of(part.question for part in parts) or 'no question with scores'}."
        raise refusal(origin, cause, "Choose one with --question.")
    part, table = chosen[0], chosen[0].scores
    available = [name for name in _INTERVALS if name in table]
    usual = ["dmos_screened"] * ("difference" in table) + ["mos_screened", "jod"]
    measure = measure or next(name for name in [*usual, *available] if name in table)
    if measure not in available:
        raise refusal(
            "--measure", f"{origin or 'The study'} has no '{measure}'.", suggest(measure, available)
        )
    if measure == "jod":
        ci95 = pd.concat([table["jod_high"] - table["jod"], table["jod"] - table["jod_low"]], axis=1).mean(
            axis=1
        )
    else:
        ci95 = table[_INTERVALS[measure]]
    subjects = table["n_screened" if measure.endswith("screened") else "n"]
    factor = stdtrit(np.maximum(subjects - 1, 1), 0.975) if "mos" in measure else ndtri(0.975)
    table = table.assign(_value=table[measure], _ci95=ci95, _error=ci95 / factor)
    if table["_ci95"].isna().all():
        raise refusal(origin, "The scores have no intervals.", "A comparison needs two subjects or more.")
    known = [] if analysis.setup.stimuli is None else analysis.setup.stimuli.columns[2:]
    columns = [f"{name}_stimulus" if f"{name}_stimulus" in table else name for name in known]
    label = measure.split("_")[0].upper() if measure != "quality" else "Quality"
    usable = table.dropna(subset=["_value", "_ci95"]).reset_index(drop=True)
    return Scored(analysis.setup.name, label, part, usable, columns)
