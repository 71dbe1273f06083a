"""Deals trials into sessions so that each has its share of every source and every condition."""

from collections import Counter
from collections.abc import Hashable, Sequence

from labapp.design.dice import Dice
from labapp.design.unit import Unit, grouped


def spread(units: Sequence[Unit], seconds: Sequence[float], count: int, dice: Dice) -> list[int]:
    """A session, from 0, for each unit. Sizes, and each source's and condition's share, are within one.

    Units are the edges of a bipartite graph from sources to conditions, and sessions are its colours. Cut
    into nodes of at most `count` edges, the graph can be coloured with no colour twice at a node (König).
    """
    if count == 1:
        return [0] * len(units)
    by_source = grouped(dice.shuffled(range(len(units))), lambda index: units[index].source)
    bundles: list[list[int]] = []
    rests: list[list[int]] = [[]]
    # Longest first, so that trials of like length share a node and so go to different sessions.
    for members in sorted(by_source.values(), key=lambda members: -max(seconds[i] for i in members)):
        members.sort(key=lambda index: -seconds[index])
        whole = len(members) - len(members) % count
        bundles += [members[start : start + count] for start in range(0, whole, count)]
        if len(rests[-1]) + len(members) - whole > count:
            rests.append([])
        rests[-1] += members[whole:]
    edges: list[tuple[Hashable, Hashable]] = []
    owners: list[int | None] = []
    seen: Counter[Hashable] = Counter()
    for node, bundle in enumerate(bundles + rests):
        # Padding fills every source node, and is spread like a condition, which evens out the sizes.
        for index in [*bundle, *[None] * (count - len(bundle))]:
            condition = None if index is None else units[index].conditions
            edges.append((node, (condition, seen[condition] // count)))
            owners.append(index)
            seen[condition] += 1
    colours = {
        index: colour
        for index, colour in zip(owners, _colour(edges, count), strict=True)
        if index is not None
    }
    sizes = Counter(colours.values())
    largest_first = {
        colour: rank for rank, colour in enumerate(sorted(range(count), key=lambda c: -sizes[c]))
    }
    return [largest_first[colours[index]] for index in range(len(units))]


def _colour(edges: Sequence[tuple[Hashable, Hashable]], count: int) -> list[int]:
    numbers: dict[Hashable, int] = {}
    ends = [(numbers.setdefault(a, len(numbers)), numbers.setdefault(b, len(numbers))) for a, b in edges]
    at: list[dict[int, int]] = [{} for _ in numbers]  # each node's edges by colour
    used = [0] * len(numbers)  # and those colours as bits
    colours = [0] * len(ends)

    def paint(edge: int, colour: int) -> None:
        colours[edge] = colour
        for node in ends[edge]:
            at[node][colour] = edge
            used[node] |= 1 << colour

    for edge, (left, right) in enumerate(ends):
        mine, theirs = _lowest_free(used[left]), _lowest_free(used[right])
        shared = _lowest_free(used[left] | used[right])
        if shared < count:
            paint(edge, shared)
            continue
        # Swap the two colours along the path that alternates between them, which frees `mine` at both ends.
        path, node, colour = [], right, mine
        while colour in at[node]:
            path.append(step := at[node][colour])
            node, colour = sum(ends[step]) - node, mine + theirs - colour
        for step in path:
            for node in ends[step]:
                del at[node][colours[step]]
                used[node] ^= 1 << colours[step]
        for step in path:
            paint(step, mine + theirs - colours[step])
        paint(edge, mine)
    return colours


def _lowest_free(bits: int) -> int:
    return (~bits & (bits + 1)).bit_length() - 1
