"""A subject's trials, in order: a pure function of the experiment, the subject's code and a slot."""

from collections.abc import Sequence
from itertools import islice

from labapp.common.problems import refusal
from labapp.common.text import clean
from labapp.design.dice import Dice
from labapp.design.dummies import DummyPool
from labapp.design.experiment import Experiment
from labapp.design.formations import FORMATIONS
from labapp.design.ordering import order
from labapp.design.sessions import cut_into_sessions, sessions_of_slot
from labapp.design.sides import Sides
from labapp.design.trial import Item, Role, Trial
from labapp.design.unit import Unit, sources_of


def form_tests(experiment: Experiment) -> list[Unit]:
    units = FORMATIONS[experiment.protocol.trials].tests(experiment)
    if not units:
        cause = f"No trial of '{experiment.file.protocol}' can be formed from these stimuli."
        remedy = "Give a source two or more conditions, or choose a method that shows one picture."
        if experiment.plan.pairs == "explicit" and experiment.protocol.trials == "pair":
            remedy = "List the test pairs in the table that `pair_list` names."
        raise refusal(experiment.path, cause, remedy, "stimuli")
    return units


def plan_subject(experiment: Experiment, subject: str, slot: int) -> list[Trial]:
    """Slots count from 1. They balance sides and sessions; the code and the slot decide the order."""
    if slot < 1:
        raise refusal("slot", f"{slot} is not a slot.", "Slots count from 1.")
    plan, seed = experiment.plan, experiment.file.seed
    formation = FORMATIONS[experiment.protocol.trials]
    units, training = form_tests(experiment), formation.training(experiment)
    sessions = cut_into_sessions(experiment, units, training)
    taken, turn = sessions_of_slot(experiment, sessions, slot)
    dice = Dice(seed, "order", clean(subject), slot)

    def arrange(some: Sequence[Unit], shared: Dice) -> list[tuple[Item, ...]]:
        return formation.arrange(experiment, some, Sides(shared, dice, turn % 2 == 1))

    # Sides are settled before the shuffle, on a list that the mirroring slot has too.
    tests = iter(arrange([u for key in sorted(taken) for u in sessions[key]], Dice(seed, "sides", turn // 2)))
    placed = {key: list(islice(tests, len(sessions[key]))) for key in sorted(taken)}
    lessons = list(zip(training, arrange(training, Dice(seed, "training")), strict=True))
    pool = _pool(experiment, units)
    trials: list[Trial] = []

    def add(session: int, role: Role, items: tuple[Item, ...], caption: str = "") -> None:
        trials.append(Trial(session, len(trials) + 1, role, items, caption))

    for index, key in enumerate(taken):
        number = key if taken == list(sessions) else index + 1
        for unit, items in lessons:
            if unit.session == key or (index == 0 and unit.session not in sessions):
                add(number, "training", items, unit.caption)
        own = sessions[key]
        own_pool = DummyPool(own) if all(unit.session for unit in own) else pool
        count = plan.later_dummies if index else plan.dummies
        last = trials[-1].items if trials else ()
        sequence = order(own, dice, _source_before_tests(last, count, own_pool))
        dummies = own_pool.draw(count, dice, sources_of(own[sequence[0]].items), sources_of(last))
        for items in arrange(dummies, dice):
            add(number, "dummy", items)
        for at in sequence:
            add(number, "test", placed[key][at])
    return trials


def _pool(experiment: Experiment, units: Sequence[Unit]) -> DummyPool:
    stand_ins = FORMATIONS[experiment.protocol.trials].stand_ins
    return DummyPool(stand_ins(experiment) if stand_ins and not units[0].items else units)


def _source_before_tests(last: tuple[Item, ...], dummies: int, pool: DummyPool) -> str | None:
    """What the first test will follow, where that is settled already: two sources can only alternate."""
    if not last or (dummies and len(pool.sources) != 2):
        return None
    return last[0].source if dummies % 2 == 0 else next(s for s in pool.sources if s != last[0].source)


def fresh_dummies(experiment: Experiment, subject: str, before: Trial, first_number: int) -> list[Trial]:
    """Dummies to show just before `before`, when a session is resumed after a long gap."""
    if before.role == "training":
        return []
    units = form_tests(experiment)
    shown = {item[:2] for item in before.items}
    fixed = next((unit.session for unit in units if shown == {item[:2] for item in unit.items}), None)
    pool = _pool(experiment, [unit for unit in units if not fixed or unit.session == fixed])
    dice = Dice(experiment.file.seed, "resumed", clean(subject), before.number, first_number)
    dummies = pool.draw(experiment.plan.later_dummies, dice, sources_of(before.items), frozenset())
    mirrored = bool(before.items) and before.items[-1].part == "reference"  # it must stay on its side
    arranged = FORMATIONS[experiment.protocol.trials].arrange(
        experiment, dummies, Sides(dice, dice, mirrored)
    )
    return [Trial(before.session, first_number + at, "dummy", items) for at, items in enumerate(arranged)]
