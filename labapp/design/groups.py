"""Trials that hold several versions behind letters."""

import math
from collections.abc import Sequence

from labapp.common.problems import refusal
from labapp.design.dice import Dice
from labapp.design.experiment import Experiment
from labapp.design.sides import Sides
from labapp.design.spreading import spread
from labapp.design.stimuli import Stimulus
from labapp.design.trial import LETTERS, OPEN_REFERENCE, REFERENCE, Item
from labapp.design.unit import Unit, grouped, item_of


def form_groups(experiment: Experiment, rows: Sequence[Stimulus]) -> list[Unit]:
    column = experiment.plan.group_by
    if column != "source":
        sets = grouped(rows, lambda row: ("" if column == "none" else row.cell(column), row.session))
        return [unit for members in sets.values() for unit in _parts(experiment, members, None)]
    units = []
    for source, members in grouped(rows, lambda row: row.source).items():
        reference = experiment.find(source, REFERENCE, members[0].training)
        versions = [row for row in members if row is not reference]
        for part in grouped(versions, lambda row: row.session).values():
            units += _parts(experiment, part, reference)
        if not versions:
            units.append(_group(experiment, members, reference))
    return units


def _parts(experiment: Experiment, rows: list[Stimulus], reference: Stimulus | None) -> list[Unit]:
    """One group, or as few as `group_size` allows, each with the hidden reference."""
    hidden = [reference] if reference else []
    size = experiment.plan.group_size
    if size is None and len(rows) + len(hidden) > len(LETTERS):
        cause = f"This row's group has {len(rows) + len(hidden)} versions; the limit is {len(LETTERS)}."
        raise refusal(rows[0].where, cause, "Set `group_size` under [plan] to split it.", "plan.group_size")
    count = math.ceil(len(rows) / (size - len(hidden))) if size else 1
    dice = Dice(experiment.file.seed, "groups", rows[0].source)
    homes = spread([Unit((item_of(row),)) for row in rows], [0] * len(rows), count, dice)
    parts = grouped(range(len(rows)), homes.__getitem__).values()
    return [_group(experiment, [rows[index] for index in part] + hidden, reference) for part in parts]


def _group(experiment: Experiment, rows: list[Stimulus], reference: Stimulus | None) -> Unit:
    items = [item_of(row) for row in rows]
    if reference and experiment.task.explicit_reference:
        items.insert(0, item_of(reference, "reference")._replace(position=OPEN_REFERENCE))
    return Unit(tuple(items), rows[0].session, next((row.caption for row in rows if row.caption), ""))


def lettered(experiment: Experiment, units: Sequence[Unit], sides: Sides) -> list[tuple[Item, ...]]:
    arranged = []
    for unit in units:
        versions = sides.own.shuffled(item for item in unit.items if not item.position)
        letters = (item._replace(position=letter) for item, letter in zip(versions, LETTERS, strict=False))
        arranged.append((*(item for item in unit.items if item.position), *letters))
    return arranged
