"""Which picture of two is A, so that no condition favours a side."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from labapp.design.dice import Dice
from labapp.design.trial import Item
from labapp.design.unit import Unit, grouped

Trail = list[tuple[int, bool]]
"""Edges in a row, each with whether it is walked backwards."""


class Sides(NamedTuple):
    """Two subjects with the same `shared` dice and opposite `mirrored` see every pair in opposite orders."""

    shared: Dice
    own: Dice
    mirrored: bool = False


def in_order(items: tuple[Item, ...], swapped: bool) -> tuple[Item, ...]:
    a, b = items[::-1] if swapped else items
    return (
        Item(a.source, a.condition, "a", a.part, a.training),
        Item(b.source, b.condition, "b", b.part, b.training),
    )


def balanced(units: Sequence[Unit], sides: Sides) -> list[tuple[Item, ...]]:
    """Each pair, each stimulus and each condition is on either side equally often, to within one.

    Pairs are the edges of a graph. Walking along a trail enters and leaves each node alike, so only a
    trail's ends are out of balance. The trails among stimuli are in turn the edges of a graph of
    conditions, which is walked in the same way.
    """
    swapped = [False] * len(units)
    odd = []
    pairs = grouped(range(len(units)), lambda index: units[index].items)
    for items, showings in pairs.items():
        first = sides.shared.below(2)
        for turn, index in enumerate(showings):
            swapped[index] = (first + turn) % 2 == 1
        if items and len(showings) % 2:
            odd.append(showings[-1])
    odd = sides.shared.shuffled(odd)
    edges = [(units[index].items[0][:2], units[index].items[1][:2]) for index in odd]
    trails = _trails(edges, sides.shared)
    ends = [(edges[t[0][0]][t[0][1]][1], edges[t[-1][0]][not t[-1][1]][1]) for t in trails]
    for route in _trails(ends, sides.shared):
        for trail, reverse in route:
            for edge, backwards in trails[trail]:
                swapped[odd[edge]] = backwards != reverse
    return [
        in_order(unit.items, swap != sides.mirrored)
        if unit.items and not unit.items[0].position
        else unit.items
        for unit, swap in zip(units, swapped, strict=True)
    ]


def _trails(edges: Sequence[tuple[Hashable, Hashable]], dice: Dice) -> list[Trail]:
    """Every edge once, in trails such that no node ends two open ones."""
    exits: dict[Hashable, Trail] = {}
    for index, (a, b) in enumerate(edges):
        exits.setdefault(a, []).append((index, False))
        exits.setdefault(b, []).append((index, True))
    left = {node: len(ways) for node, ways in exits.items()}
    walked = [False] * len(edges)

    def walk(node: Hashable) -> Trail:
        trail = []
        while left[node]:
            index, backwards = way = exits[node].pop()
            if not walked[index]:
                walked[index] = True
                trail.append(way)
                left[node] -= 1
                node = edges[index][not backwards]
                left[node] -= 1
        return trail

    nodes = dice.shuffled(exits)
    return [walk(node) for node in nodes if left[node] % 2] + [walk(node) for node in nodes if left[node]]
