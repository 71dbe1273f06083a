"""Dummy trials, drawn from the test set across its sources and conditions."""

from collections import Counter
from collections.abc import Sequence

from labapp.design.dice import Dice, T
from labapp.design.trial import Item
from labapp.design.unit import Unit, grouped, sources_of

_SOURCES_TRIED, _UNITS_TRIED = 24, 10


class DummyPool:
    def __init__(self, units: Sequence[Unit]) -> None:
        by_sources = grouped(units, lambda unit: sources_of(unit.items))
        self._kinds = list(by_sources.items())
        self.sources = list(dict.fromkeys(unit.source for unit in units))

    def draw(self, count: int, dice: Dice, before: frozenset[str], after: frozenset[str]) -> list[Unit]:
        """Dummies to come before a trial of the sources `before`, and if possible not repeat `after`."""
        drawn: list[Unit] = []
        used: Counter[frozenset[str] | tuple[Item, ...] | str] = Counter()
        for left in range(count, 0, -1):  # backwards, since the join to the test matters most
            avoid = after if left == 1 else frozenset()
            before, units = min(
                _sample(self._kinds, _SOURCES_TRIED, dice),
                key=lambda kind: (bool(kind[0] & before), bool(kind[0] & avoid), used[kind[0]]),
            )
            unit = min(
                _sample(units, _UNITS_TRIED, dice),
                key=lambda unit: (used[unit.items], sum(used[name] for name in unit.conditions)),
            )
            used.update([before, unit.items, *unit.conditions])
            drawn.append(Unit(unit.items))
        return drawn[::-1]


def _sample(things: Sequence[T], most: int, dice: Dice) -> list[T]:
    if len(things) <= most:
        return dice.shuffled(things)
    return [dice.pick(things) for _ in range(most)]
