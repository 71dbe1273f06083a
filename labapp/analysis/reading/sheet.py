"""One sheet of cells: where its header is, and which stimulus each row is about."""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from labapp.analysis.reading.choices import Reading, column_letter, find_roles, heading_key
from labapp.analysis.reading.names import MEDIA_SUFFIX, split_names, vqeg_name
from labapp.analysis.votes import LINE, map_distinct
from labapp.common.problems import refusal
from labapp.common.tables import Grid
from labapp.common.text import parse_number

_HEADER_SEARCH_ROWS = 30


@dataclass(frozen=True)
class Sheet:
    where: str
    header: list[str]  # as wide as the widest row
    header_width: int  # as far as the header names columns
    roles: dict[str, int]
    lines: np.ndarray
    cells: np.ndarray  # rows × columns of text

    @classmethod
    def of(cls, grid: Grid, where: str, reading: Reading) -> "Sheet":
        width = max(len(cells) for _, cells in grid)
        at = _header_row(grid[:_HEADER_SEARCH_ROWS], width, reading)
        header = grid[at][1] if at >= 0 else []
        # Tables pasted together repeat their header.
        body = [row for row in grid[at + 1 :] if row[1] != header]
        if not body:
            raise refusal(where, "The table has a header but no votes.", "Check that it is the right file.")
        rows = (row if len(row) == width else row + [""] * (width - len(row)) for _, row in body)
        cells = np.fromiter(chain.from_iterable(rows), object, len(body) * width).reshape(-1, width)
        padded = header + [""] * (width - len(header))
        roles = find_roles(padded, reading)
        for role in reading.columns.keys() - roles.keys():
            cause = f"There is no column '{reading.columns[role]}'."
            raise refusal(where, cause, f"The header has: {', '.join(filter(None, header))[:200]}.")
        return cls(where, padded, len(header), roles, np.array([line for line, _ in body]), cells)

    def title(self, column: int) -> str:
        return f"'{self.header[column]}'" if self.header[column] else f"column {column_letter(column)}"

    def labels(self, notes: list[str]) -> pd.DataFrame:
        """The columns that have a role, under its name, with a source and condition for each row."""
        table = pd.DataFrame({role: self.cells[:, at] for role, at in self.roles.items()}, dtype=object)
        table[LINE] = self.lines
        for role, prefix in (("source", "src"), ("condition", "hrc")):
            if role in table and re.fullmatch(
                rf"{prefix}(_?(no|num|number))?", heading_key(self.header[self.roles[role]])
            ):
                table[role] = map_distinct(table[role], lambda text, p=prefix: vqeg_name(p, text))  # type: ignore[misc]
                notes += ["HRC 0 was taken for the reference."] * (
                    prefix == "hrc" and "ref" in set(table[role])
                )
        if "condition" not in table and "condition_a" not in table:
            role = "stimulus" if "stimulus" in table else "source"
            if role == "stimulus" and "source" in table:
                table["condition"] = table["stimulus"]
            else:
                split = split_names(table[role].unique())
                names = [split.get(name, ("", "")) for name in table[role]]
                table["source"], table["condition"] = zip(*names, strict=True)
                for name, (source, condition) in list(split.items())[:1]:
                    notes.append(
                        f"Names were split, as '{name}' into source '{source}' and condition '{condition}'."
                    )
        elif "source" not in table and "stimulus" in table and table["stimulus"].nunique() < len(table):
            table["source"] = table["stimulus"]  # "image, condition": the picture is the source
        return table.drop(columns="stimulus", errors="ignore")


def _header_row(top: Grid, width: int, reading: Reading) -> int:
    """The row that names most roles; else the first full one, or the one above if that holds votes."""
    headed = Reading(columns={role: name for role, name in reading.columns.items() if len(name) > 2})
    filled = [sum(map(bool, cells)) for _, cells in top]
    named = [len(find_roles(cells, headed)) * (len(cells) > 1) for _, cells in top]
    full = next((at for at, count in enumerate(filled) if 2 * count > width), 0)
    best = max(range(len(top)), key=lambda at: (named[at], min(2 * filled[at], width + 1), -at))
    if named[best] > 1 or (named[best] and best <= full + 1 and not _repeats_a_number(top[best][1])):
        return best
    cells = top[full][1]
    return full - (_repeats_a_number(cells) or bool(MEDIA_SUFFIX.search(cells[0])))


def _repeats_a_number(cells: list[str]) -> bool:
    """Votes do. Subjects may be numbered, but no two alike."""
    values = [cell for cell in cells if parse_number(cell) is not None]
    return len(set(values)) < len(values)
