"""Cuts the test set into sessions. The cut is the same for all subjects, so coverage can be evened out."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence

from labapp.common.problems import refusal
from labapp.design.dice import Dice
from labapp.design.experiment import Experiment
from labapp.design.length import Timer
from labapp.design.spreading import spread
from labapp.design.unit import Unit, grouped

MAX_TRIALS = 200_000
_SLACK = 1e-9


def cut_into_sessions(
    experiment: Experiment, units: Sequence[Unit], training: Sequence[Unit]
) -> dict[int, list[Unit]]:
    """Each session's test trials, repetitions written out, by session number. None is empty."""
    plan = experiment.plan
    copies = experiment.showings
    total = len(units) * copies
    if total > MAX_TRIALS:
        cause = f"The plan has {total:,} test trials; the limit is {MAX_TRIALS:,}."
        raise refusal(experiment.path, cause, "Use fewer repetitions, or split it.", "plan.repetitions")
    count = max(plan.sessions or 1, *(unit.session or 1 for unit in units))
    if plan.source_once and units[0].items:
        units, copies = [*units] * copies, 1
        count = max(count, *Counter(unit.source for unit in units).values())
    seconds = Timer(experiment).seconds
    lengths = [seconds(unit.items) for unit in units]
    if plan.sessions or all(unit.session for unit in units):
        return _deal(experiment, units, lengths, copies, count)

    room_s = _room_s(experiment, max(lengths), sum(seconds(unit.items) for unit in training))
    most_trials = max(1, int(room_s / max(min(lengths), _SLACK) + _SLACK))
    needed = max(sum(lengths) * copies / room_s, total / most_trials)
    count = max(count, min(total, math.ceil(needed - _SLACK)))
    while True:
        sessions = _deal(experiment, units, lengths, copies, count)
        loose = [
            found for found in sessions.values() if found[1:] and not all(unit.session for unit in found)
        ]
        if count >= total or all(sum(seconds(u.items) for u in found) <= room_s + _SLACK for found in loose):
            return sessions
        count += 1 + count // 50


def _room_s(experiment: Experiment, longest_s: float, training_s: float) -> float:
    """The time left for tests in the fullest session. An opening that overruns by itself is left out."""
    plan = experiment.plan
    limit_s = plan.max_minutes * 60
    openings = (training_s + plan.dummies * longest_s, plan.later_dummies * longest_s)
    return limit_s - max((length_s for length_s in openings if length_s + longest_s <= limit_s), default=0)


def _deal(
    experiment: Experiment, units: Sequence[Unit], lengths: Sequence[float], copies: int, count: int
) -> dict[int, list[Unit]]:
    dice = Dice(experiment.file.seed, "sessions")
    sessions: list[list[Unit]] = [[] for _ in range(count)]
    if any(unit.session for unit in units):
        _fill_round_fixed(sessions, list(zip(units, lengths, strict=True)) * copies, dice)
    else:
        homes = spread(units, lengths, count, dice)
        for copy in range(copies):
            for unit, home in zip(units, homes, strict=True):
                sessions[(home + copy * count // copies) % count].append(unit)
        sessions = [members for members in sessions if members]
        if units[0].items:
            _relieve_crowding(sessions)
    return {number: members for number, members in enumerate(sessions, 1) if members}


def _relieve_crowding(sessions: list[list[Unit]]) -> None:
    """Rounding can give a source of about half the trials too much of a short session. Trade one away."""
    counts = [Counter(unit.source for unit in members) for members in sessions]

    def room(at: int, source: str) -> int:  # below 0, the source must repeat
        return len(sessions[at]) + 1 - 2 * counts[at][source]

    def move(unit: Unit, start: int, end: int) -> None:
        sessions[start].remove(unit)
        sessions[end].append(unit)
        counts[start][unit.source] -= 1
        counts[end][unit.source] += 1

    for at, members in enumerate(sessions):
        source = counts[at].most_common(1)[0][0]
        while room(at, source) < 0:
            other = max(range(len(sessions)), key=lambda other: room(other, source))
            if room(other, source) < 2:
                return  # it has too many trials in all
            crowding = next(unit for unit in members if unit.source == source)
            others = (unit for unit in sessions[other] if unit.source != source)
            move(min(others, key=lambda unit: counts[at][unit.source]), other, at)
            move(crowding, at, other)


def _fill_round_fixed(sessions: list[list[Unit]], timed: list[tuple[Unit, float]], dice: Dice) -> None:
    """Rows that name a session go there; the others, source by source, go to whichever is shortest."""
    loads = [0.0] * len(sessions)
    for unit, length_s in timed:
        if unit.session:
            sessions[unit.session - 1].append(unit)
            loads[unit.session - 1] += length_s
    shortest = sorted((load, index) for index, load in enumerate(loads))
    free = dice.shuffled(entry for entry in timed if not entry[0].session)
    for members in grouped(free, lambda entry: entry[0].source).values():
        for unit, length_s in members:
            load, index = shortest[0]
            sessions[index].append(unit)
            heapq.heapreplace(shortest, (load + length_s, index))


def sessions_of_slot(
    experiment: Experiment, sessions: dict[int, list[Unit]], slot: int
) -> tuple[list[int], int]:
    """The sessions that a slot takes, in order, and how many earlier slots took just those."""
    plan, numbers = experiment.plan, list(sessions)
    taken = min(plan.sessions_per_subject or len(numbers), len(numbers))
    turn = (slot - 1) // (len(numbers) // math.gcd(taken, len(numbers)))
    mine = [numbers[((slot - 1) * taken + step) % len(numbers)] for step in range(taken)]
    start = turn % taken if plan.rotate_sessions else 0
    return mine[start:] + mine[:start], turn
