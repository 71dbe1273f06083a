"""Whether the pairs tie all of a source's stimuli to one scale."""

from collections.abc import Iterable, Iterator, Sequence

from labapp.common.problems import Problem, Severity
from labapp.common.text import some_of
from labapp.design.experiment import Experiment
from labapp.design.unit import Unit, grouped

Node = tuple[str, str]


def connectivity_problems(experiment: Experiment, units: Sequence[Unit]) -> Iterator[Problem]:
    if experiment.protocol.trials != "pair" or not units[0].items:
        return
    parents: dict[Node, Node] = {
        (row.source, row.condition): (row.source, row.condition) for row in experiment.test_rows
    }

    def root(node: Node) -> Node:
        while parents[node] != node:
            parents[node] = parents[parents[node]]
            node = parents[node]
        return node

    for a, b in (unit.items for unit in units):
        parents[root(a[:2])] = root(b[:2])
    where = str(experiment.path)
    for source, nodes in grouped(parents, lambda node: node[0]).items():
        parts = list(grouped(nodes, root).values())
        if parts[1:]:
            listed = some_of(_bracketed(condition for _, condition in part) for part in parts)
            cause = (
                f"The pairs of '{source}' are not connected: nothing compares {listed} with each other, so "
                "they cannot be put on one scale."
            )
            severity: Severity = (
                "advice" if experiment.plan.match else "warning"
            )  # `match` parts them on purpose
            yield Problem(where, cause, "Add a pair that joins the parts.", severity, "plan.pairs")
    shown = {item.source for unit in units for item in unit.items}
    if unseen := sorted({source for source, _ in parents} - shown):
        cause = f"No pair shows {some_of(unseen)}, which will get no votes."
        yield Problem(where, cause, "Add conditions or pairs, or remove the rows.", "warning", "stimuli")
    if any(unit.items[0].source != unit.items[1].source for unit in units):
        firsts = {source: root((source, condition)) for source, condition in reversed(parents)}
        islands = list(grouped(sorted(firsts), firsts.__getitem__).values())
        if islands[1:]:
            listed = some_of(map(_bracketed, islands))
            cause = f"The cross-content pairs leave the sources in parts that are not connected: {listed}."
            yield Problem(where, cause, "Add a pair that joins the parts.", "warning", "plan.pairs")


def _bracketed(names: Iterable[str]) -> str:
    return f"({some_of(names, 8, last=', ')})"
