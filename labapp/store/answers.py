"""Writes what a subject answered, and says what is answered so far."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from labapp.design.trial import Item, Trial
from labapp.store.record import Record
from labapp.store.stamps import new_id, now

Status = Literal["voted", "missed", "skipped", "paper", "viewed"]


@dataclass(frozen=True)
class Vote:
    """A rating of `item` or, with `item_b`, a comparison. With no value it is a missing vote."""

    question: str
    item: Item
    item_b: Item | None = None
    score: float | None = None
    choice: str | None = None
    extra: Mapping[str, float | str] = field(default_factory=dict)  # further columns of a task's own


@dataclass(frozen=True)
class Showing:
    """How the trial's pictures were really shown."""

    frames_shown: int = 0
    late_frames: int = 0
    dropped_frames: int = 0
    duration_s: float = 0


@dataclass(frozen=True)
class Response:
    """All that one subject gave in one trial."""

    votes: Sequence[Vote]
    status: Status = "voted"
    device: str = ""
    response_ms: int | None = None
    flags: tuple[str, ...] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)  # masks, traces, gaze


def store_response(
    record: Record,
    run: str,
    subject: str,
    trial: Trial,
    response: Response,
    showing: Showing,
    checksums: Iterable[tuple[str, str, bool, str]] = (),
) -> None:
    """When this returns, the response is on disk."""
    answer = new_id()
    with record.transaction() as db:
        db.execute(
            "INSERT INTO answers VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                *(answer, run, subject, trial.session, trial.number, trial.role, response.status, now()),
                *(response.device, response.response_ms, showing.frames_shown, showing.late_frames),
                *(
                    showing.dropped_frames,
                    round(showing.duration_s, 4),
                    " ".join(sorted(set(response.flags))),
                ),
            ],
        )
        db.executemany(
            "INSERT INTO votes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [(answer, number, *_vote_row(vote)) for number, vote in enumerate(response.votes)],
        )
        db.executemany(
            "INSERT INTO attachments VALUES (?, ?, ?)", [(answer, *a) for a in response.attachments.items()]
        )
        db.executemany("INSERT OR IGNORE INTO first_checksums VALUES (?, ?, ?, ?)", checksums)


def _vote_row(vote: Vote) -> tuple[object, ...]:
    item, other = vote.item, vote.item_b
    names = (
        item.source,
        item.condition,
        "" if other else item.position,
        *(other[:2] if other else (None, None)),
    )
    return (
        vote.question,
        *names,
        vote.score,
        vote.choice,
        json.dumps(dict(vote.extra)) if vote.extra else None,
    )


def answered(record: Record, subject: str) -> dict[int, Status]:
    """The status of each trial that the subject is through with."""
    return dict(record.rows("SELECT trial, status FROM current_answers WHERE subject = ?", [subject]))


def last_answer_time(record: Record, subject: str, session: int) -> datetime | None:
    query = "SELECT time FROM answers WHERE subject = ? AND session = ? ORDER BY seq DESC LIMIT 1"
    rows = record.rows(query, [subject, session])
    return datetime.fromisoformat(rows[0][0]) if rows else None


def first_checksums(record: Record) -> dict[tuple[str, str, bool], str]:
    """What each stimulus's files held at its first vote, by source, condition and training."""
    return {(row[0], row[1], bool(row[2])): row[3] for row in record.rows("SELECT * FROM first_checksums")}


def votes_per_stimulus(record: Record) -> dict[tuple[str, str], int]:
    """How many test trials with a vote each stimulus has been judged in."""
    rows = record.rows("""
        WITH cast_votes AS (
            SELECT votes.* FROM current_answers JOIN votes ON answer = id
            WHERE role = 'test' AND status IN ('voted', 'viewed'))
        SELECT source, condition, count(*) FROM (
            SELECT answer, source, condition FROM cast_votes
            UNION SELECT answer, source_b, condition_b FROM cast_votes WHERE source_b IS NOT NULL)
        GROUP BY source, condition""")
    return {(source, condition): total for source, condition, total in rows}


def pair_choices(record: Record, question: str) -> list[tuple[tuple[str, str], tuple[str, str], str, int]]:
    """All subjects' test votes on that question: A, B, the choice, and how often it was made."""
    rows = record.rows(
        """SELECT source, condition, source_b, condition_b, choice, count(*)
        FROM current_answers JOIN votes ON answer = id
        WHERE role = 'test' AND question = ? AND choice IS NOT NULL GROUP BY 1, 2, 3, 4, 5""",
        [question],
    )
    return [(row[:2], row[2:4], *row[4:]) for row in rows]


def earlier_extras(record: Record, subject: str, source: str, but: int) -> list[dict[str, float | str]]:
    """The task's own columns of a subject's test votes on one source, in order, without trial `but`."""
    rows = record.rows(
        """SELECT extra FROM current_answers JOIN votes ON answer = id
        WHERE subject = ? AND source = ? AND trial != ? AND role = 'test'
        AND extra IS NOT NULL ORDER BY trial""",
        [subject, source, but],
    )
    return [json.loads(extra) for (extra,) in rows]
