"""The stimuli table seen as sources by conditions, and the corrections that can be made to it. No Qt.

Rows are the table's cells as typed, so that a row which cannot be used yet can still be seen and mended.
Every correction returns new rows and leaves the lab's own columns alone.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from labapp.common.text import counted
from labapp.design.stimuli import condition_name
from labapp.design.trial import REFERENCE

Row = Mapping[str, str]
Rows = Sequence[Row]


class Line(NamedTuple):
    """One line of the grid. A source can have two: its tests and its training."""

    training: bool
    source: str


def line_of(row: Row) -> Line:
    return Line(row.get("role", "").casefold() == "training", row.get("source", ""))


def condition_of(row: Row) -> str:
    return condition_name(row.get("condition", ""))


@dataclass(frozen=True)
class Grid:
    rows: Rows = ()
    lines: list[Line] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    cells: dict[tuple[int, int], list[int]] = field(default_factory=dict)  # rows, by line and column
    tested: frozenset[str] = frozenset()  # conditions that some test row has

    @classmethod
    def of(cls, rows: Rows) -> "Grid":
        places = [(line_of(row), condition_of(row)) for row in rows]
        lines = sorted(dict.fromkeys(line for line, _ in places), key=lambda line: line.training)
        tested = frozenset(name for line, name in places if not line.training)
        conditions = sorted(
            dict.fromkeys(name for _, name in places),
            key=lambda name: (name != REFERENCE, name not in tested),
        )
        down = {line: index for index, line in enumerate(lines)}
        across = {name: index for index, name in enumerate(conditions)}
        cells: dict[tuple[int, int], list[int]] = {}
        for index, (line, name) in enumerate(places):
            cells.setdefault((down[line], across[name]), []).append(index)
        return cls(rows, lines, conditions, cells, tested)

    def is_hole(self, line: int, column: int) -> bool:
        """Training is a free choice of examples, so it has no holes."""
        wanted = not self.lines[line].training and self.conditions[column] in self.tested
        return wanted and (line, column) not in self.cells

    def __str__(self) -> str:
        sources = sum(not line.training for line in self.lines)
        training = sum(len(rows) for (line, _), rows in self.cells.items() if self.lines[line].training)
        holes = sources * len(self.tested) - sum(not self.lines[line].training for line, _ in self.cells)
        parts = [
            f"{counted(sources, 'source')} × {counted(len(self.tested), 'condition')}",
            counted(len(self.rows) - training, "test file"),
            f"{training:,} for training" if training else "",
            f"{holes:,} missing" if holes else "",
        ]
        return "  ·  ".join(filter(None, parts))


def with_cells(rows: Rows, chosen: Collection[int], **cells: str) -> list[Row]:
    chosen = set(chosen)
    return [{**row, **cells} if index in chosen else row for index, row in enumerate(rows)]


def without(rows: Rows, chosen: Collection[int]) -> list[Row]:
    chosen = set(chosen)
    return [row for index, row in enumerate(rows) if index not in chosen]


def place_cells(line: Line, condition: str, row: Row) -> dict[str, str]:
    """The cells that put `row` there. A table with no role column gets one only when it is needed."""
    cells = {"source": line.source, "condition": condition}
    if line.training != line_of(row).training:
        cells["role"] = "training" if line.training else "test"
    return cells


def moved(rows: Rows, index: int, line: Line, condition: str) -> list[Row]:
    """A row in another cell. One that was there takes its old place, so that nothing is lost."""
    old = line_of(rows[index]), condition_of(rows[index])
    there = [
        n
        for n, row in enumerate(rows)
        if n != index and (line_of(row), condition_of(row)) == (line, condition)
    ]
    result = with_cells(rows, [index], **place_cells(line, condition, rows[index]))
    return with_cells(result, there[:1], **place_cells(*old, rows[there[0]])) if there else result


def renamed_source(rows: Rows, line: Line, name: str) -> list[Row]:
    return with_cells(rows, [n for n, row in enumerate(rows) if line_of(row) == line], source=name)


def renamed_condition(rows: Rows, old: str, name: str) -> list[Row]:
    return with_cells(rows, [n for n, row in enumerate(rows) if condition_of(row) == old], condition=name)


def as_reference(rows: Rows, chosen: Collection[int]) -> list[Row]:
    """Each chosen row becomes its source's reference; a former reference takes that row's condition."""
    result = list(rows)
    former = {line_of(row): index for index, row in enumerate(rows) if condition_of(row) == REFERENCE}
    for line, index in {line_of(rows[index]): index for index in chosen}.items():
        if (other := former.get(line, index)) != index:
            result[other] = {**rows[other], "condition": rows[index].get("condition", "")}
        result[index] = {**rows[index], "condition": REFERENCE}
    return result


def filling(rows: Rows, line: Line, condition: str) -> dict[str, str]:
    """The cells for a hole's new row. It takes what its source's rows, or its condition's, agree on."""
    cells: dict[str, str] = {}
    for kin in (
        [row for row in rows if condition_of(row) == condition],
        [row for row in rows if line_of(row) == line],
    ):
        if kin[1:]:
            cells |= {
                name: text for name, text in kin[0].items() if text and all(r[name] == text for r in kin)
            }
    for name in ("role", "caption", "file_right"):
        cells.pop(name, None)
    return cells | place_cells(line, condition, {})
