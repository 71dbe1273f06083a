"""The votes as a DataFrame, in the columns of the CSV export."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from labapp.design.experiment import Experiment
from labapp.store.record import Record
from labapp.store.runs import list_runs

_HEAD = ["subject", "session", "trial", "role", "source"]
_TIMES = ["response_ms", "time", "dropped_frames"]
_TAIL = ["late_frames", "frames_shown", "duration_s", "status", "device", "display", "flags"]
_VOTE = ["condition", "question", "score", "position", "source_b", "condition_b", "choice", "extra"]
_COLUMNS = [*_HEAD, *_VOTE, *_TIMES, *(name for name in _TAIL if name != "display"), "run"]


def read_votes(
    record: Record, experiment: Experiment | None = None, *, all_roles: bool = False
) -> pd.DataFrame:
    """One row a vote. The stimuli's own columns are the stored ones, or `experiment`'s where it is given."""
    rows = record.rows(f"""
        SELECT {", ".join(_COLUMNS)} FROM current_answers JOIN votes ON answer = id
        {"" if all_roles else "WHERE role = 'test'"} ORDER BY subject, trial, number""")
    runs = list_runs(record)
    votes = pd.DataFrame(rows, columns=_COLUMNS)
    votes = votes.astype({"score": float, "response_ms": "Int64"})
    votes["display"] = votes["run"].map({run.id: run.setup["experiment"]["display"] for run in runs})
    paired = votes["condition_b"].notna()
    votes["source_a"], votes["condition_a"] = votes["source"].where(paired), votes["condition"].where(paired)
    pairs, ratings = bool(paired.any()), not paired.all()
    if votes.empty:
        asked = [question.about for question in experiment.questions] if experiment else []
        pairs = "pair" in asked
        ratings = not pairs or set(asked) != {"pair"}

    own = _own_columns([run.setup for run in runs], experiment)
    sides = ([""] if ratings else []) + (["_a", "_b"] if pairs else [])
    votes["condition"] = votes["condition"].where(~paired)
    extra = pd.DataFrame([json.loads(text) if isinstance(text, str) else {} for text in votes["extra"]])
    carried = _carry(votes, own, sides, taken={*votes.columns, *extra.columns})
    votes.loc[paired & (votes["source"] != votes["source_b"]), "source"] = ""

    columns = [*_HEAD, *["condition"] * ratings, *["condition_a", "condition_b"] * pairs, "question"]
    columns += ["score"] * ratings + ["position"] * bool((votes["position"] != "").any())
    columns += ["choice", "source_a", "source_b"] * pairs
    columns += ["score"] * (not ratings and _graded(votes, runs[-1].setup if runs else None))
    return pd.concat([votes[columns + _TIMES], carried, extra, votes[_TAIL]], axis=1)


def _graded(votes: pd.DataFrame, setup: dict[str, Any] | None) -> bool:
    asked = setup["questions"] if setup else []
    return bool(votes["score"].notna().any()) or any("choice" not in q["scale"].casefold() for q in asked)


def _own_columns(
    setups: list[dict[str, Any]], experiment: Experiment | None
) -> dict[tuple[str, str, bool], Any]:
    distinct = {id(setup): setup for setup in setups}.values()
    own = {(r["source"], r["condition"], r["training"]): r["columns"] for s in distinct for r in s["stimuli"]}
    return own | {
        (r.source, r.condition, r.training): r.columns for r in (experiment.stimuli if experiment else ())
    }


def _carry(
    votes: pd.DataFrame, own: dict[tuple[str, str, bool], Any], sides: list[str], taken: set[str]
) -> pd.DataFrame:
    names = list(dict.fromkeys(name for columns in own.values() for name in columns))
    found = {}
    for side in sides if names else ():
        keys = zip(*(votes[c].tolist() for c in (f"source{side}", f"condition{side}", "role")), strict=True)
        found[side] = [
            own.get((s, c, role == "training")) or own.get((s, c, False), {}) for s, c, role in keys
        ]
    return pd.DataFrame(
        {
            f"stimulus_{name}{side}" if f"{name}{side}" in taken else f"{name}{side}": [
                columns.get(name, "") for columns in rows
            ]
            for name in names
            for side, rows in found.items()
        },
        index=votes.index,
    )


def read_attachments(
    record: Record, name: str, *, all_roles: bool = False
) -> Iterator[tuple[dict[str, Any], bytes]]:
    """Each attachment of that name, with its subject, trial and stimulus. "name/N" belongs to vote N."""
    columns = ("subject", "session", "trial", "role", "source", "condition")
    for answer, stored_name, *row in record.rows(
        f"""SELECT id, name, {", ".join(columns)} FROM current_answers JOIN votes ON votes.answer = id
        JOIN attachments ON attachments.answer = id AND (name = ? || '/' || number OR name = ? AND number = 0)
        {"" if all_roles else "WHERE role = 'test'"} ORDER BY subject, trial, number""",
        [name, name],
    ):
        (data,) = record.rows(
            "SELECT data FROM attachments WHERE answer = ? AND name = ?", [answer, stored_name]
        )[0]
        yield dict(zip(columns, row, strict=True)), data
