"""What a trial shows, before it has sides or a place in the order."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Literal, NamedTuple, TypeVar

from labapp.common.problems import refusal
from labapp.common.text import comma_is_ambiguous, parse_number
from labapp.design.experiment import Experiment
from labapp.design.stimuli import Stimulus
from labapp.design.trial import REFERENCE, Item

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


class Unit(NamedTuple):
    items: tuple[Item, ...]
    session: int | None = None  # where the tables fix it
    caption: str = ""

    @property
    def source(self) -> str:
        return self.items[0].source if self.items else ""

    @property
    def conditions(self) -> tuple[str, ...]:
        return tuple([item.condition for item in self.items])


def sources_of(items: Iterable[Item]) -> frozenset[str]:
    return frozenset([item.source for item in items])


def item_of(row: Stimulus, part: Literal["test", "reference"] = "test") -> Item:
    return Item(row.source, row.condition, "", part, row.training)


def grouped(things: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Groups and their members both keep the order in which they came."""
    groups: dict[K, list[T]] = {}
    for thing in things:
        groups.setdefault(key(thing), []).append(thing)
    return groups


def ladder_order(experiment: Experiment, rows: Sequence[Stimulus]) -> list[Stimulus]:
    """Worst first by `order_by`, a reference with no value last; without `order_by`, the table's order."""
    order_by = experiment.plan.order_by
    if not order_by:
        return list(rows)
    column, sign = order_by.removeprefix("-"), -1 if order_by.startswith("-") else 1

    def rung(row: Stimulus) -> float:
        value = parse_number(row.cell(column))
        if comma_is_ambiguous(row.cell(column)):
            cause = f"'{column}' is {row.cell(column)}, whose comma may mark thousands or decimals."
            raise refusal(row.where, cause, "Use a point, or no mark.", "plan.order_by")
        if value is None and row.condition != REFERENCE:
            fault = f"'{row.cell(column)}' is not a number" if row.cell(column) else "this row has none"
            cause = f"The ladder is ordered by '{column}', but {fault}."
            raise refusal(row.where, cause, "Give every row but the reference a number.", "plan.order_by")
        return float("inf") if value is None else sign * value

    return sorted(rows, key=rung)
