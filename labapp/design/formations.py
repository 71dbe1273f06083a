"""The ways of forming trials from the stimuli table, by the name that a protocol's `trials` gives."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import NamedTuple

from labapp.design.dice import Dice
from labapp.design.experiment import Experiment
from labapp.design.groups import form_groups, lettered
from labapp.design.ladder import beside_reference, staircases, whole_ladders
from labapp.design.pairs import form_pairs, stand_in_pairs, training_pairs
from labapp.design.sides import Sides, balanced, in_order
from labapp.design.stimuli import Stimulus
from labapp.design.trial import REFERENCE, Item
from labapp.design.unit import Unit, item_of

Former = Callable[[Experiment], list[Unit]]
Arranger = Callable[[Experiment, Sequence[Unit], Sides], list[tuple[Item, ...]]]


def as_formed(experiment: Experiment, units: Sequence[Unit], sides: Sides) -> list[tuple[Item, ...]]:
    return [unit.items for unit in units]


class Formation(NamedTuple):
    tests: Former  # each once, and the same for all subjects
    training: Former  # in the order shown
    arrange: Arranger = as_formed  # gives the items their positions
    stand_ins: Former | None = None  # where dummies come from while the tests are yet to be chosen


def _singles(rows: Sequence[Stimulus]) -> list[Unit]:
    return [Unit((item_of(row),), row.session, row.caption) for row in rows]


def _beside_reference(experiment: Experiment, rows: Sequence[Stimulus]) -> list[Unit]:
    return [
        Unit((item_of(reference, "reference"), item_of(row)), row.session, row.caption)
        for row in rows
        if (reference := experiment.find(row.source, REFERENCE, row.training))  # else refused on loading
    ]


def _reference_tests(experiment: Experiment) -> list[Unit]:
    rows, count = experiment.test_rows, experiment.plan.reference_trials
    references = [row for row in rows if row.condition == REFERENCE]
    if count is not None:
        references = list(islice(cycle(Dice(experiment.file.seed, "references").shuffled(references)), count))
    elif not experiment.protocol.reference_trial:
        references = []
    return _beside_reference(experiment, [row for row in rows if row.condition != REFERENCE] + references)


def _reference_training(experiment: Experiment) -> list[Unit]:
    rows, itself = experiment.training_rows, experiment.protocol.reference_trial
    counts = Counter(row.source for row in rows)
    shown = [r for r in rows if r.condition != REFERENCE or itself or r.caption or counts[r.source] == 1]
    return _beside_reference(experiment, shown)


def _reference_sides(experiment: Experiment, units: Sequence[Unit], sides: Sides) -> list[tuple[Item, ...]]:
    if experiment.protocol.reference_order == "hidden":
        return balanced(units, sides)
    swapped = sides.mirrored and experiment.screen.layout == "side-by-side"
    return [in_order(unit.items, swapped) for unit in units]


FORMATIONS: dict[str, Formation] = {
    "single": Formation(lambda e: _singles(e.test_rows), lambda e: _singles(e.training_rows)),
    "reference-test": Formation(_reference_tests, _reference_training, _reference_sides),
    "pair": Formation(form_pairs, training_pairs, lambda e, u, sides: balanced(u, sides), stand_in_pairs),
    "group": Formation(
        lambda e: form_groups(e, e.test_rows), lambda e: form_groups(e, e.training_rows), lettered
    ),
    "ladder": Formation(whole_ladders, lambda e: whole_ladders(e, training=True), beside_reference),
    "staircase": Formation(staircases, lambda e: staircases(e, training=True)),
}
