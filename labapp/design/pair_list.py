"""The table of pairs that an experimenter lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.common.problems import Problem, collect, refusal, suggest
from labapp.common.tables import read_table
from labapp.design.stimuli import Stimulus, condition_name, read_role, read_session

MAX_PAIRS = 100_000
_KEY = "plan.pair_list"
_OPTIONAL = ("source", "source_a", "source_b", "role", "session", "caption")

_Rows = dict[str, dict[tuple[str, bool], Stimulus]]


@dataclass(frozen=True)
class ListedPair:
    a: Stimulus
    b: Stimulus
    training: bool = False
    session: int | None = None
    caption: str = ""


def read_pair_list(
    path: Path, stimuli: Sequence[Stimulus], encoding: str | None, problems: list[Problem]
) -> list[ListedPair]:
    """A line with no source stands for that pair in every source that has both conditions."""
    required = ("condition_a", "condition_b")
    table = read_table(path, required, _OPTIONAL, encoding=encoding, notices=problems, max_rows=MAX_PAIRS)
    if unknown := [name for name in table.columns if name not in (*required, *_OPTIONAL)]:
        severe = not {"source", "source_a"} & set(table.columns)  # it may be the source's, misnamed
        cause = f"The column '{unknown[0]}' is not used."
        remedy = suggest(unknown[0], _OPTIONAL)
        problems.append(Problem(str(path), cause, remedy, "error" if severe else "advice", _KEY))
    if not table.rows:
        raise refusal(path, "The table lists no pairs.", "Add them, or remove `pair_list`.", _KEY)
    rows: _Rows = {}
    for row in stimuli:
        rows.setdefault(row.source, {})[row.condition, row.training] = row
    pairs: list[ListedPair] = []
    for line, cells in table.rows:
        with collect(problems):
            pairs += _read_line(cells, table.where(line), rows)
        if len(pairs) > MAX_PAIRS:
            raise refusal(
                path, f"The list makes more than {MAX_PAIRS:,} pairs, the limit.", "Split it.", _KEY
            )
    return pairs


def _read_line(cells: dict[str, str], where: str, rows: _Rows) -> list[ListedPair]:
    training, session = read_role(cells, where, _KEY), read_session(cells, where, _KEY)
    a, b = condition_name(cells["condition_a"]), condition_name(cells["condition_b"])
    source_a = cells.get("source_a") or cells.get("source", "")
    source_b = cells.get("source_b") or cells.get("source") or source_a
    if source_a or source_b:
        sources = [(source_a or source_b, source_b)]
    else:
        sources = [
            (name, name) for name, own in rows.items() if (a, training) in own and (b, training) in own
        ]
    if not sources:
        raise refusal(where, f"No source has both '{a}' and '{b}'.", "Check the names.", _KEY)
    return [
        ListedPair(
            _find(rows, one, a, training, where),
            _find(rows, other, b, training, where),
            training,
            session,
            cells.get("caption", ""),
        )
        for one, other in sources
    ]


def _find(rows: _Rows, source: str, condition: str, training: bool, where: str) -> Stimulus:
    if source not in rows:
        raise refusal(where, f"The stimuli table has no source '{source}'.", suggest(source, rows), _KEY)
    found = rows[source].get((condition, training)) or rows[source].get((condition, False))
    if found is None:
        cause = f"The source '{source}' has no {'' if training else 'test '}condition '{condition}'."
        raise refusal(where, cause, suggest(condition, {name for name, _ in rows[source]}), _KEY)
    return found
