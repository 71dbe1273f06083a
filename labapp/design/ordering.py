"""The order of a session's test trials: no source twice running, and repetitions far apart."""

import heapq
from collections.abc import Sequence

from labapp.design.dice import Dice
from labapp.design.unit import Unit, grouped, sources_of

_REPAIR_REACH = 200
_REPAIR_ROUNDS = 4


def order(units: Sequence[Unit], dice: Dice, after: str | None = None) -> list[int]:
    """Indices into `units`. The first avoids the source `after`, unless that would cost a repeat."""
    wished = _wished_order(units, dice)
    ranks = _separate([units[index].source for index in wished], after)
    sequence = [wished[rank] for rank in ranks]
    sources = [sources_of(unit.items) for unit in units]
    if any(len(shown) > 1 for shown in sources):
        _untangle(sequence, sources)
    return sequence


def _wished_order(units: Sequence[Unit], dice: Dice) -> list[int]:
    """A shuffle in rounds. From one to the next, a stimulus keeps to its third of its source's trials."""
    distinct = dice.shuffled(grouped(range(len(units)), lambda index: units[index].items).values())
    places = [0.0] * len(units)
    for members in grouped(distinct, lambda showings: units[showings[0]].source).values():
        third = max(1, len(members) // 3)
        wishes = sorted(
            ((turn + rank // third * third / len(members)) / len(showings), dice.fraction(), index)
            for rank, showings in enumerate(members)
            for turn, index in enumerate(showings)
        )
        rounds = len(wishes) // len(members)
        start = 2 / 3 * dice.fraction()
        # Shown once, a source may fall anywhere. Repeated, it must keep pace with the others.
        spots = [
            dice.fraction() if rounds == 1 else (at + start + (third - 2 / 3) * dice.fraction()) / len(wishes)
            for at in range(len(wishes))
        ]
        for (_, _, index), spot in zip(wishes, sorted(spots), strict=True):
            places[index] = spot
    return sorted(range(len(units)), key=places.__getitem__)


def _separate(sources: Sequence[str], last: str | None) -> list[int]:
    """Take the earliest trial of another source than the last, unless one source can wait no longer.

    A source with more than half of what is left must take every second place. That rule alone gives the
    fewest repeats possible.
    """
    queues = grouped(reversed(range(len(sources))), sources.__getitem__)
    with_count: list[set[str]] = [set() for _ in range(len(sources) + 1)]
    for source, queue in queues.items():
        with_count[len(queue)].add(source)
    heads = sorted(queue[-1] for queue in queues.values())
    taken = [False] * len(sources)
    most = len(sources)
    sequence: list[int] = []

    def earliest() -> int:
        while taken[head := heapq.heappop(heads)]:
            pass
        return head

    for left in range(len(sources), 0, -1):
        while not with_count[most]:
            most -= 1
        crowded = next(iter(with_count[most])) if 2 * most > left else None
        if crowded is not None and (crowded != last or not sequence):
            rank = queues[crowded][-1]
        else:
            rank = earliest()
            if crowded is None and sources[rank] == last:
                rank, waiting = earliest(), rank
                heapq.heappush(heads, waiting)
        last = sources[rank]
        queue = queues[last]
        with_count[len(queue)].remove(last)
        taken[queue.pop()] = True
        with_count[len(queue)].add(last)
        if queue:
            heapq.heappush(heads, queue[-1])
        sequence.append(rank)
    return sequence


def _untangle(sequence: list[int], sources: Sequence[frozenset[str]]) -> None:
    """Trials that show two sources can still clash. Turn a nearby stretch round wherever that mends one."""

    def clash(i: int, j: int) -> bool:
        return i >= 0 and j < len(sequence) and not sources[sequence[i]].isdisjoint(sources[sequence[j]])

    def mend(cut: int) -> bool:
        for distance in range(2, min(_REPAIR_REACH, len(sequence)) + 1):
            for start, end in ((cut, cut + distance), (cut - distance, cut)):
                if start >= 0 and end <= len(sequence):
                    before = clash(start - 1, start) + clash(end - 1, end)
                    if clash(start - 1, end - 1) + clash(start, end) < before:
                        sequence[start:end] = sequence[start:end][::-1]
                        return True
        return False

    for _ in range(_REPAIR_ROUNDS):
        failures = mended = 0
        for cut in range(1, len(sequence)):
            if clash(cut - 1, cut) and failures < _REPAIR_REACH:  # past that, the counts allow no better
                done = mend(cut)
                mended, failures = mended + done, failures + (not done)
        if not mended:
            return
