"""Pair designs: which stimuli are compared with which."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, islice, pairwise

from labapp.common.problems import refusal, suggest
from labapp.design.dice import Dice
from labapp.design.experiment import Experiment
from labapp.design.pair_list import MAX_PAIRS, ListedPair
from labapp.design.sides import in_order
from labapp.design.stimuli import Stimulus, condition_name
from labapp.design.trial import REFERENCE
from labapp.design.unit import Unit, grouped, item_of, ladder_order

Pair = tuple[Stimulus, Stimulus]


def pair_groups(experiment: Experiment) -> list[list[Stimulus]]:
    """The sets that pairs are formed within: a source's rows that agree in `match` and in session.

    A row whose cells for these are empty, as a reference's usually are, joins every set of its source.
    """
    groups = []
    for rows in grouped(experiment.test_rows, lambda row: row.source).values():
        keys = [(*map(row.cell, experiment.plan.match), row.session) for row in rows]
        distinct = list(dict.fromkeys(keys))
        for key in distinct:
            if not any(other != key and _fits(key, other) for other in distinct):
                groups.append([row for row, own in zip(rows, keys, strict=True) if _fits(own, key)])
    return groups


def _fits(own: tuple[object, ...], key: tuple[object, ...]) -> bool:
    return all(not mine or mine == theirs for mine, theirs in zip(own, key, strict=True))


def _full(experiment: Experiment, rows: list[Stimulus]) -> Iterable[Pair]:
    return combinations(rows, 2)


def _anchor(experiment: Experiment, rows: list[Stimulus]) -> Iterable[Pair]:
    plan = experiment.plan
    name = condition_name(plan.anchor) if plan.anchor_column == "condition" else plan.anchor
    anchors = [row for row in rows if row.cell(plan.anchor_column) == name]
    if not anchors and not plan.match:  # it may be fixed to another session
        kin = (row for row in experiment.test_rows if row.source == rows[0].source)
        anchors = [row for row in kin if row.cell(plan.anchor_column) == name]
    if not anchors:
        which = "".join(f", {column} {rows[-1].cell(column)}," for column in plan.match)
        cause = f"The source '{rows[0].source}'{which} has no anchor: no {plan.anchor_column} is '{name}'."
        known = suggest(name, {row.cell(plan.anchor_column) for row in rows})
        raise refusal(rows[0].where, cause, f"Add that row, or change `anchor`. {known}", "plan.anchor")
    return ((anchor, row) for anchor in anchors for row in rows if row not in anchors)


def _neighbours(experiment: Experiment, rows: list[Stimulus]) -> Iterable[Pair]:
    ladder, steps = ladder_order(experiment, rows), experiment.plan.steps
    return ((row, other) for at, row in enumerate(ladder) for other in ladder[at + 1 : at + 1 + steps])


def _square(experiment: Experiment, rows: list[Stimulus]) -> Iterator[Pair]:
    """Pairs that share a row or a column of a grid. The ladder snakes through it, so neighbours meet."""
    side = math.isqrt(len(rows) - 1) + 1
    cells = [
        (at // side, side - 1 - at % side if at // side % 2 else at % side, row)
        for at, row in enumerate(ladder_order(experiment, rows))
    ]
    for lines in (grouped(cells, lambda cell: cell[0]), grouped(cells, lambda cell: cell[1])):
        for line in lines.values():
            yield from combinations([cell[2] for cell in line], 2)


DESIGNS: dict[str, Callable[[Experiment, list[Stimulus]], Iterable[Pair]]] = {
    "full": _full,
    "anchor": _anchor,
    "neighbours": _neighbours,
    "square": _square,
    "explicit": lambda experiment, rows: (),
}


def form_pairs(experiment: Experiment) -> list[Unit]:
    plan = experiment.plan
    groups = pair_groups(experiment)
    if plan.pairs == "adaptive":
        # Every pair of a group is weighed between two trials.
        if math.comb(largest := max(map(len, groups), default=0), 2) > MAX_PAIRS:
            cause = f"{largest:,} versions give more than {MAX_PAIRS:,} pairs to choose from, the limit."
            raise refusal(experiment.path, cause, "Split them, or use `match` under [plan].", "plan.pairs")
        usual = sum(max(len(rows) - 1, math.comb(len(rows), 2) // 2) for rows in groups)
        return [Unit(())] * min(plan.adaptive_trials or usual, MAX_PAIRS) if usual else []
    if plan.pairs == "full":
        _hold_to_limit(experiment, sum(math.comb(len(rows), 2) for rows in groups))
    found = (pair for rows in groups for pair in DESIGNS[plan.pairs](experiment, rows))
    pairs = list(islice(found, MAX_PAIRS + 1))
    _hold_to_limit(experiment, len(pairs))
    units = list({unit.items: unit for unit in map(_unit, pairs)}.values())
    units += [_listed(pair) for pair in experiment.listed_pairs if not pair.training]
    units += _across_sources(experiment, len(units))
    identical = set(map(condition_name, plan.identical))
    units += [_unit((row, row)) for row in experiment.test_rows if identical & {row.condition, "*"}]
    _hold_to_limit(experiment, len(units))
    return units


def stand_in_pairs(experiment: Experiment) -> list[Unit]:
    """Real pairs for an adaptive design's dummies: each row with the next, and with one far from it."""
    return [
        _unit((row, rows[at + step]))
        for rows in pair_groups(experiment)
        for step in sorted({1, max(1, len(rows) // 2)})
        for at, row in enumerate(rows[:-step])
    ]


def _unit(pair: Pair) -> Unit:
    a, b = pair
    # Sorted, so that a pair is the same unit whichever way round it was named.
    return Unit(tuple(sorted((item_of(a), item_of(b)))), b.session or a.session, b.caption or a.caption)


def _listed(pair: ListedPair) -> Unit:
    unit = _unit((pair.a, pair.b))
    items = in_order((item_of(pair.a), item_of(pair.b)), False) if pair.training else unit.items
    return Unit(items, pair.session or (None if pair.training else unit.session), pair.caption)


def _hold_to_limit(experiment: Experiment, count: int) -> None:
    if count > MAX_PAIRS:
        cause = f"The design has more than {MAX_PAIRS:,} pairs, the limit."
        remedy = 'Set `pairs` under [plan] to "neighbours" or "anchor", or test fewer versions.'
        raise refusal(experiment.path, cause, remedy, "plan.pairs")


def _across_sources(experiment: Experiment, within: int) -> list[Unit]:
    """Pairs from like heights on two sources' ladders. The first of them chain all the sources together."""
    share = experiment.plan.cross_share
    by_source = grouped(experiment.test_rows, lambda row: row.source)
    if not share or len(by_source) < 2:
        return []
    dice = Dice(experiment.file.seed, "cross")
    ladders = dice.shuffled(ladder_order(experiment, rows) for rows in by_source.values())
    wanted = max(len(ladders) - 1, round(within * share / (1 - share)))
    _hold_to_limit(experiment, within + wanted)
    found: dict[object, Unit] = {}
    for turn in range(20 * wanted):
        lap, at = divmod(turn, len(ladders))
        one, other = ladders[at], ladders[(at + 1 + lap % (len(ladders) - 1)) % len(ladders)]
        height = dice.fraction()
        reach = turn // wanted  # widens only once the nearest pairs are used up
        rung = int(height * len(other)) + dice.below(2 * reach + 1) - reach
        unit = _unit((one[int(height * len(one))], other[min(max(rung, 0), len(other) - 1)]))
        found[unit.items] = unit
        if len(found) == wanted:
            break
    return list(found.values())


def training_pairs(experiment: Experiment) -> list[Unit]:
    """Each training row against its reference, or else the row before it; then the pair list's."""
    listed = [pair for pair in experiment.listed_pairs if pair.training]
    named = {row for pair in listed for row in (pair.a, pair.b)}
    rows = [row for row in experiment.training_rows if row not in named]
    partners: dict[Stimulus, Stimulus] = {}
    for source, members in grouped(rows, lambda row: row.source).items():
        partners |= _partners(members, experiment.find(source, REFERENCE, True), experiment.test_rows)
    units = [
        _unit((partners[row], row))._replace(session=row.session, caption=row.caption)
        for row in rows
        if row in partners
    ]
    return units + [_listed(pair) for pair in listed]


def _partners(
    rows: list[Stimulus], reference: Stimulus | None, test_rows: Sequence[Stimulus]
) -> dict[Stimulus, Stimulus]:
    if reference and rows != [reference]:
        return {row: reference for row in rows if row is not reference}
    if len(rows) > 1:
        return {row: before for before, row in pairwise(rows)}
    row = rows[0]
    other = next((r for r in test_rows if r.source == row.source and r.condition != row.condition), None)
    if other is None:
        cause = f"The training source '{row.source}' has one row, and a pair needs two."
        raise refusal(row.where, cause, "Add another training row for it.", "stimuli")
    return {row: other}
