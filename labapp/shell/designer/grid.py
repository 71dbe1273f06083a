"""The stimuli table seen as sources by conditions, and the corrections that can be made to it. No Qt.

Rows are the table's cells as typed, so that a row which cannot be used yet can still be seen and mended.
Every correction returns new rows.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from labapp.common.text import counted
from labapp.design.stimuli import condition_name
from labapp.design.trial import REFERENCE
from labapp.design.unit import grouped
from labapp.media.settings import MediaSettings
from labapp.shell.document.files import Row

Rows = Sequence[Row]
T = TypeVar("T")
_OF_THE_FILE = {"source", "condition", "file", "file_right", "role", "caption", *MediaSettings.model_fields}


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
    def of(cls, rows: Rows, before: "Grid | None" = None) -> "Grid":
        """In the table's order; after an edit, in that of `before`, so that nothing jumps about."""
        places = [(line_of(row), condition_of(row)) for row in rows]
        tested = frozenset(name for line, name in places if not line.training)
        old = before.rows if before and len(before.rows) == len(rows) else ()
        lines = _steady([line for line, _ in places], before.lines if before else [], map(line_of, old))
        conditions = _steady(
            [n for _, n in places], before.conditions if before else [], map(condition_of, old)
        )
        lines.sort(key=lambda line: line.training)
        if not (before and before.rows):  # the test's order counts, though training may come first
            conditions = list(dict.fromkeys([*(n for line, n in places if not line.training), *conditions]))
        conditions.sort(key=lambda name: (name != REFERENCE, name not in tested))
        down = {line: index for index, line in enumerate(lines)}
        across = {name: index for index, name in enumerate(conditions)}
        cells: dict[tuple[int, int], list[int]] = {}
        for index, (line, name) in enumerate(places):
            cells.setdefault((down[line], across[name]), []).append(index)
        return cls(rows, lines, conditions, cells, tested)

    def rows_in(self, line: int | None = None, column: int | None = None) -> list[int]:
        found = (rows for (y, x), rows in self.cells.items() if line in (None, y) and column in (None, x))
        return [row for rows in found for row in rows]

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


def _steady(names: list[T], order: list[T], former: Iterable[T]) -> list[T]:
    """Each name once. A new one stands where its row's `former` name stood, or else at the end."""
    rank: dict[T, float] = {name: place for place, name in enumerate(order)}
    if not rank.keys() >= set(names):
        for name, old in zip(names, former, strict=False):
            rank.setdefault(name, rank[old] + 0.5)
    return sorted(dict.fromkeys(names), key=lambda name: rank.get(name, len(order)))


def with_cells(rows: Rows, chosen: Collection[int], **cells: str) -> list[Row]:
    chosen = set(chosen)
    return [{**row, **cells} if index in chosen else row for index, row in enumerate(rows)]


def without(rows: Rows, chosen: Collection[int]) -> list[Row]:
    chosen = set(chosen)
    return [row for index, row in enumerate(rows) if index not in chosen]


def _shared(rows: Rows, key: Callable[[Row], T]) -> dict[T, dict[str, str]]:
    """By condition or by line, the cells that follow from it, such as a bit rate or a genre."""
    groups = grouped(rows, key)
    names = [name for name in (rows[0] if len(groups) < len(rows) else ()) if name not in _OF_THE_FILE]
    names = [
        name for name in names if all(row[name] == kin[0][name] for kin in groups.values() for row in kin)
    ]
    return {group: {name: kin[0][name] for name in names} for group, kin in groups.items()}


def placed(rows: Rows, places: Mapping[int, tuple[Line, str]]) -> list[Row]:
    """Rows in other cells. They take on the columns that go with their new source and condition."""
    by_line, by_condition, result = _shared(rows, line_of), _shared(rows, condition_of), list(rows)
    for index, (line, condition) in places.items():
        row, cells = rows[index], {"source": line.source, "condition": condition}
        if line != line_of(row):
            cells |= by_line.get(line, {})
        if condition_name(condition) != condition_of(row):
            cells |= by_condition.get(condition_name(condition), {})
        if line.training != line_of(row).training:
            cells["role"] = "training" if line.training else "test"
        result[index] = {**row, **cells}
    return result


def moved(rows: Rows, index: int, line: Line, condition: str) -> list[Row]:
    """A row in another cell. One that was there takes its old place, so that nothing is lost."""
    old = line_of(rows[index]), condition_of(rows[index])
    there = [n for n, row in enumerate(rows) if condition_of(row) == condition and line_of(row) == line]
    return placed(rows, dict.fromkeys(there[:1], old) | {index: (line, condition)})


def renamed(rows: Rows, chosen: Iterable[int], source: str = "", condition: str = "") -> list[Row]:
    old = {index: (line_of(rows[index]), rows[index]["condition"]) for index in chosen}
    return placed(
        rows,
        {
            n: (Line(line.training, source or line.source), condition or name)
            for n, (line, name) in old.items()
        },
    )


def as_reference(rows: Rows, chosen: Collection[int]) -> list[Row]:
    """Each chosen row becomes its source's reference; a former reference takes that row's condition."""
    former = {line_of(row): index for index, row in enumerate(rows) if condition_of(row) == REFERENCE}
    places = {}
    for line, index in {line_of(rows[index]): index for index in chosen}.items():
        places[former.get(line, index)] = line, rows[index]["condition"]
        places[index] = line, REFERENCE
    return placed(rows, places)


def filling(rows: Rows, line: Line, condition: str) -> dict[str, str]:
    """The cells for a hole's new row. It is read as its source's other files are, where they agree."""
    kin = [row for row in rows if line_of(row) == line]
    media = [name for name in MediaSettings.model_fields if len({row.get(name) for row in kin}) == 1]
    return (
        {name: kin[0].get(name, "") for name in media}
        | _shared(rows, line_of).get(line, {})
        | _shared(rows, condition_of).get(condition, {})
        | {"source": line.source, "condition": condition, "role": "training" * line.training}
    )
