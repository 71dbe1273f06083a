"""Ladders: a source's reference and its levels of distortion, for thresholds and marking."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from labapp.common.problems import refusal
from labapp.common.text import parse_number
from labapp.design.experiment import Experiment
from labapp.design.sides import Sides
from labapp.design.stimuli import Stimulus
from labapp.design.trial import REFERENCE, Item
from labapp.design.unit import Unit, grouped, item_of, ladder_order

MAX_LEVELS = 500
_TRAINING_TRIALS = 3


def rungs(experiment: Experiment, source: str, training: bool = False) -> list[Stimulus]:
    """The source's levels, mildest first. Level n is at index n − 1; level 0 is the reference."""
    rows = experiment.training_rows if training else experiment.test_rows
    return _mildest_first(experiment, [row for row in rows if row.source == source])


def _mildest_first(experiment: Experiment, rows: Sequence[Stimulus]) -> list[Stimulus]:
    return ladder_order(experiment, [row for row in rows if row.condition != REFERENCE])[::-1]


def value_of(experiment: Experiment, row: Stimulus) -> float:
    """The number that gives the row its place on the ladder."""
    return parse_number(row.cell((experiment.plan.order_by or "").removeprefix("-"))) or 0.0


def gaps(experiment: Experiment, ladder: Sequence[Stimulus]) -> list[tuple[float, float]]:
    """Neighbours that lie two or more steps apart, on a ladder whose steps are mostly even."""
    pairs = list(pairwise(sorted(value_of(experiment, row) for row in ladder)))
    steps = [high - low for low, high in pairs]
    if len(steps) < 2 or not (step := min(steps)) or median(steps) > 1.51 * step:
        return []
    return [pair for pair, length in zip(pairs, steps, strict=True) if length > 1.9 * step]


def ladders(experiment: Experiment, training: bool = False) -> list[tuple[Stimulus, list[Stimulus]]]:
    """Each source's reference and levels."""
    found = []
    rows = experiment.training_rows if training else experiment.test_rows
    for source, own in grouped(rows, lambda row: row.source).items():
        reference, levels = experiment.find(source, REFERENCE, training), _mildest_first(experiment, own)
        if len(levels) > MAX_LEVELS:
            cause = f"The source '{source}' has {len(levels)} levels; the limit is {MAX_LEVELS}."
            raise refusal(own[0].where, cause, "Use fewer.", "stimuli")
        for lower, upper in pairwise(levels):
            if value_of(experiment, lower) == value_of(experiment, upper):
                cause = f"In '{source}', '{lower.condition}' and '{upper.condition}' are on one rung."
                remedy = "Give each kind of distortion a source name of its own, or correct the number."
                raise refusal(upper.where, cause, remedy, "plan.order_by")
        if reference and levels:  # a missing reference is refused on loading
            found.append((reference, levels))
    return found


def whole_ladders(experiment: Experiment, training: bool = False) -> list[Unit]:
    return [
        Unit((item_of(reference, "reference"), *map(item_of, levels)), levels[0].session, levels[0].caption)
        for reference, levels in ladders(experiment, training)
    ]


def beside_reference(experiment: Experiment, units: Sequence[Unit], sides: Sides) -> list[tuple[Item, ...]]:
    """The reference keeps one side for a subject; every level takes the other."""
    own, other = ("b", "a") if sides.mirrored else ("a", "b")
    arranged = []
    for reference, *levels in (unit.items for unit in units):
        fixed, moving = [reference._replace(position=own)], [item._replace(position=other) for item in levels]
        arranged.append(tuple(moving + fixed if sides.mirrored else fixed + moving))
    return arranged


def staircases(experiment: Experiment, training: bool = False) -> list[Unit]:
    """Trials that name only their source, by its reference. The answers decide the rest."""
    count = _TRAINING_TRIALS if training else experiment.task.trials + experiment.task.adjust_first
    return [unit._replace(items=unit.items[:1]) for unit in whole_ladders(experiment, training)] * count
