"""Gaze samples from a tracker's export, as people save it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from math import nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labapp.common.problems import Problem, refusal
from labapp.common.tables import Table, column_key, read_table
from labapp.common.text import comma_is_ambiguous, keyword, parse_number

MIN_RATE_HZ, MAX_RATE_HZ = 4, 3000  # less than a factor of 1000 apart, so the rate gives the time's unit

_UNITS = ("", "_s", "_ms", "_us", "_ns", "_(s)", "_(ms)", "_[s]", "_[ms]", "_[μs]")
_ALIASES = {
    "time": [
        f"{name}{unit}" for name in ("t", "time", "timestamp", "recording_timestamp") for unit in _UNITS
    ],
    **{
        axis: [
            f"{name}{axis}{unit}"
            for name in ("", "gaze", "gaze_", "gaze_point_")
            for unit in ("", "_px", "_(px)")
        ]
        for axis in "xy"
    },
}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LOST = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "."})


@dataclass(frozen=True)
class Columns:
    """Headings, where they are not the usual ones."""

    time: str | None = None
    x: str | None = None
    y: str | None = None


class GazeFile(NamedTuple):
    samples: np.ndarray  # rows of seconds, x and y, in order of time; NaN where the eye was lost
    units_a_second: float  # of the file's own times


def read_gaze_file(
    path: Path, columns: Columns, encoding: str | None = None, notices: list[Problem] | None = None
) -> GazeFile:
    given = vars(columns)
    names = [column_key(heading.strip()) if heading else role for role, heading in given.items()]
    aliases = {a: role for role in given if not given[role] for a in _ALIASES[role] if a not in names}
    if len(set(names)) < len(names):
        raise refusal(path, "One column is named for two things.", "Check --time, --x and --y.")
    table = read_table(path, names, aliases=aliases, encoding=encoding, notices=notices)
    _refuse_unclear_marks(table, names)
    samples = np.array(
        [[_value(table, line, name, cells[name]) for name in names] for line, cells in table.rows], float
    ).reshape(-1, 3)
    lost = np.isnan(samples[:, 1:]).any(1) | (samples[:, 1:] == 0).all(1)  # trackers write 0, 0 for none
    if (untimed := np.isnan(samples[:, 0]) & ~lost).any():
        raise refusal(table.where(table.rows[untimed.argmax()][0]), "The sample has no time.", "Fill it in.")
    samples[lost, 1:] = nan
    samples = samples[~np.isnan(samples[:, 0])]
    samples = samples[np.argsort(samples[:, 0], kind="stable")]
    units = _units_a_second(samples[:, 0], path)
    return GazeFile(samples / (units, 1, 1), units)


def _value(table: Table, line: int, name: str, text: str) -> float:
    if text.isascii() and text.replace(".", "", 1).isdigit():  # nearly every cell, and far quicker
        return float(text)
    if (number := parse_number(text)) is not None:
        return number
    if keyword(text) in _LOST:
        return nan
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(text)).tzinfo:
            return moment.timestamp()
    remedy = "Give a number (or for a time, ISO 8601 with its offset), or leave it blank if the eye was lost."
    raise refusal(table.where(line), f"'{text[:40]}' in the column '{name}' is not a number.", remedy)


def _refuse_unclear_marks(table: Table, names: list[str]) -> None:
    """1,500 and 1.500 are decimals unless the file's other numbers leave that in doubt."""
    columns = {name: [cells[name] for _, cells in table.rows] for name in names}
    commas = any(
        text.count(",") == 1 and "." not in text and not comma_is_ambiguous(text)
        for texts in columns.values()
        for text in texts
    )
    for name, texts in columns.items():
        doubtful = "." if commas else ","
        pointed = [text for text in texts if "." in text]
        if (
            name != names[0]
            and len(pointed) < len(texts)
            and all(re.fullmatch(r"[1-9]\.\d{3}", t) for t in pointed)
        ):
            doubtful += "." * any(text.isdigit() and len(text) > 1 for text in texts)  # among whole pixels
        for (line, _), text in zip(table.rows, texts, strict=True):
            if len(text) > 4 and text[-4] in doubtful and _GROUPED.fullmatch(text):
                cause = f"The mark in {text} may stand for thousands or decimals."
                raise refusal(
                    table.where(line), cause, "Save numbers with a decimal point and no other mark."
                )


def _units_a_second(times: np.ndarray, path: Path) -> float:
    steps = np.diff(np.unique(times))
    if not len(steps):
        raise refusal(path, "The table has fewer than two samples.", "Export the gaze samples themselves.")
    step = float(np.median(steps))
    for units in (1, 1e3, 1e6, 1e9):
        if MIN_RATE_HZ <= units / step <= MAX_RATE_HZ:
            return units
    cause = f"Samples are {step:g} apart, which is not {MIN_RATE_HZ} to {MAX_RATE_HZ:,} a second in any unit."
    raise refusal(path, cause, "Name the column of times with --time.")
