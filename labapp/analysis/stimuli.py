"""The stimuli behind a table of votes: their order, and the columns that describe them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from labapp.common.text import comma_is_ambiguous, parse_number
from labapp.design import trial
from labapp.design.name_parts import natural_key

REFERENCE = trial.REFERENCE
KEYS = ["source", "condition"]
# Columns that describe a vote or a trial. All others may describe its stimulus.
_OF_THE_VOTE = re.compile(
    r"_.*|(source|condition)(_[ab])?|subject|session|trial|role|question|score|choice|position|response_ms"
    r"|time|dropped_frames|repetition|late_frames|frames_shown|duration_s|status|device|display|flags"
)


def _in_order(name: str) -> tuple[object, ...]:
    """The reference first, then q2 before q10."""
    return name != REFERENCE, natural_key(name), name


def encode(names: Iterable[str]) -> tuple[np.ndarray, list[str]]:
    """Each name's index among the distinct names, and those in natural order."""
    codes, distinct = pd.factorize(np.asarray(names, dtype=object))
    order = sorted(range(len(distinct)), key=lambda index: _in_order(distinct[index]))
    return np.argsort(order).astype(int)[codes], [distinct[index] for index in order]


def encode_stimuli(sources: Iterable[str], conditions: Iterable[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each vote's index among the distinct stimuli, and those as a table of source and condition."""
    (source, source_names), (condition, condition_names) = encode(sources), encode(conditions)
    used, codes = np.unique(source * len(condition_names) + condition, return_inverse=True)
    row, column = np.divmod(used, max(len(condition_names), 1))
    names = np.array(source_names, object)[row], np.array(condition_names, object)[column]
    return codes, pd.DataFrame(dict(zip(KEYS, names, strict=True)))


def own_columns(votes: pd.DataFrame) -> list[str]:
    """Those that may describe a vote's stimulus."""
    return [name for name in votes if not _OF_THE_VOTE.fullmatch(str(name))]


def describe_stimuli(votes: pd.DataFrame, known: pd.DataFrame | None, reference: str | None) -> pd.DataFrame:
    """A row for each stimulus, with the columns of `known` and those that its votes all agree on."""
    extras = own_columns(votes)
    sides = [votes.loc[votes["condition"].to_numpy() != "", [*KEYS, *extras]]]
    paired = votes[votes["condition_a"].to_numpy() != ""]
    both = [name[:-2] for name in map(str, extras) if name.endswith("_a") and f"{name[:-2]}_b" in extras]
    for side in ("_a", "_b"):
        sides.append(paired[[name + side for name in (*KEYS, *both)]].set_axis([*KEYS, *both], axis=1))
    rows = pd.concat([side for side in sides if len(side)] or sides[:1], ignore_index=True)
    if rows.shape[1] == len(KEYS):
        table = rows.drop_duplicates()
    else:
        grouped = rows.mask(rows == "").groupby(KEYS, sort=False)
        steady = grouped.nunique().max() == 1
        table = grouped.first().loc[:, steady].reset_index()
        table = table.loc[:, table.columns.isin(KEYS) | (table.nunique(dropna=False) > 1)]
    if known is not None:
        known = known.assign(condition=known["condition"].replace(reference or REFERENCE, REFERENCE))
        table = table.drop(columns=[name for name in known if name in table and name not in KEYS])
        table = table.astype(object).merge(known.drop_duplicates(KEYS).astype(object), "left", KEYS)
    table = table.astype(object).fillna("").astype(str).reset_index(drop=True)
    return table.apply(lambda column: column if column.name in KEYS else with_points(column))


def with_points(column: pd.Series) -> pd.Series:
    """Numbers typed with a decimal comma get a point, unless the commas may all mark thousands."""
    commas = [text for text in column.dropna().unique() if re.fullmatch(r"[+-]?\d+,\d+", str(text))]
    if all(map(comma_is_ambiguous, commas)):
        return column
    return column.replace({text: text.replace(",", ".") for text in commas})


def with_columns(scores: pd.DataFrame, stimuli: pd.DataFrame | None) -> tuple[pd.DataFrame, list[str]]:
    """`scores` followed by the stimuli's own columns, and those columns' names."""
    if stimuli is None:
        return scores, []
    names = {name: f"{name}_stimulus" if name in scores else name for name in stimuli if name not in KEYS}
    return scores.merge(stimuli.rename(columns=names), "left", KEYS), list(names.values())


def numeric_columns(table: pd.DataFrame, columns: Iterable[str]) -> dict[str, np.ndarray]:
    """The columns that hold at least two numbers and little else, NaN where they hold none."""
    found = {}
    for name in columns:
        cells = table[name].fillna("").astype(str)
        if any(map(comma_is_ambiguous, cells)):
            continue
        values = np.array([parse_number(cell) for cell in cells], float)
        filled = (cells != "") & (table["condition"] != REFERENCE)
        if len(np.unique(values[np.isfinite(values)])) > 1 and np.isfinite(values[filled]).mean() > 0.5:
            found[name] = values
    return found
