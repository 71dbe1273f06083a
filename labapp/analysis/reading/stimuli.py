"""A table that adds columns, such as bit rates or metrics, to the stimuli."""

from pathlib import Path

import pandas as pd

from labapp.analysis.stimuli import KEYS, REFERENCE
from labapp.common.problems import Problem, refusal
from labapp.common.tables import read_table

MAX_STIMULI = 100_000
_OF_THE_PLAN = ("file", "file_right", "role", "session", "caption")


def read_stimulus_columns(path: Path, encoding: str | None, notices: list[Problem]) -> pd.DataFrame:
    table = read_table(path, KEYS, _OF_THE_PLAN, encoding=encoding, notices=notices, max_rows=MAX_STIMULI)
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for line, cells in table.rows:
        if cells.get("role", "").casefold() == "training":
            continue
        if cells["condition"].casefold() in (REFERENCE, "reference"):
            cells["condition"] = REFERENCE
        if rows.setdefault((cells["source"], cells["condition"]), cells) is not cells:
            cause = f"Source '{cells['source']}', condition '{cells['condition']}' is there twice."
            raise refusal(table.where(line), cause, "Remove one row.")
    return pd.DataFrame(rows.values(), columns=[name for name in table.columns if name not in _OF_THE_PLAN])
