"""Stored plans. Once a subject starts, the stored plan rules."""

import json
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Literal

from labapp.common.problems import refusal
from labapp.design.experiment import Experiment
from labapp.design.planner import plan_subject
from labapp.design.trial import Item, Trial
from labapp.store.record import Record, results_path
from labapp.store.stamps import new_id, now
from labapp.store.subjects import add_subject, subject_code

Origin = Literal["planned", "chosen", "added"]


def slot_of(record: Record, subject: str) -> int | None:
    rows = record.rows("SELECT slot FROM enrolments WHERE subject = ?", [subject])
    return rows[0][0] if rows else None


def next_slot(record: Record) -> int:
    taken = {slot for (slot,) in record.rows("SELECT slot FROM enrolments")}
    return next(slot for slot in count(1) if slot not in taken)


def stored_plan(
    record: Record, subject: str, origins: Sequence[Origin] = ("planned", "chosen")
) -> list[Trial]:
    """Empty if the subject has not started. An adaptive method's choices fill its blanks."""
    query = "SELECT origin, session, number, role, items, caption FROM trials WHERE subject = ?"
    rows = record.rows(f"{query} ORDER BY number, origin = 'chosen'", [subject])
    asked = {row[2] for row in rows if row[0] in origins and row[0] != "chosen"}
    trials = {
        number: Trial(session, number, role, tuple(Item(*item) for item in json.loads(items)), caption)
        for origin, session, number, role, items, caption in rows
        if origin in origins and number in asked
    }
    return list(trials.values())


def store_trials(record: Record, subjects: Iterable[str], trials: Iterable[Trial], origin: Origin) -> None:
    rows = [
        (t.number, origin, t.session, t.role, json.dumps(t.items, ensure_ascii=False), t.caption)
        for t in trials
    ]
    with record.transaction() as db:
        for subject in subjects:
            db.executemany(
                "INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?, ?)", [(subject, *row) for row in rows]
            )


def next_trial_number(record: Record, subjects: Iterable[str]) -> int:
    query = "SELECT max(number) FROM trials WHERE subject = ?"
    return 1 + max(record.rows(query, [subject])[0][0] or 0 for subject in subjects)


def group_plan(
    record: Record, experiment: Experiment, subjects: Sequence[str], slot: int | None = None
) -> tuple[list[Trial], int]:
    """The plan and slot that these subjects share, or would share. Stores nothing."""
    started = {subject: taken for subject in subjects if (taken := slot_of(record, subject)) is not None}
    if not started:
        slot = slot or next_slot(record)
        return plan_subject(experiment, subjects[0], slot), slot
    first, *others = started
    plan = stored_plan(record, first)
    if slot not in (None, started[first]):
        raise refusal("--slot", f"Subject '{first}' already has slot {started[first]}.", "Leave --slot out.")
    for other in others:
        if stored_plan(record, other) != plan:
            cause = f"Subjects '{first}' and '{other}' started apart, in different orders."
            raise refusal("subject", cause, "Run them one after the other.", "subject")
    return plan, started[first]


def store_plan(record: Record, subjects: Sequence[str], plan: Sequence[Trial], slot: int) -> None:
    """Give `plan` to those of `subjects` who have none."""
    with record.transaction() as db:
        codes = [add_subject(record, subject) for subject in subjects]
        new = [code for code in codes if slot_of(record, code) is None]
        db.executemany(
            "INSERT INTO enrolments VALUES (?, ?, ?, ?)", [(code, new_id(), slot, now()) for code in new]
        )
        store_trials(record, new, plan, "planned")


def enrol(
    record: Record, experiment: Experiment, subjects: Sequence[str], slot: int | None = None
) -> list[Trial]:
    """Fix the group's plan, and return it."""
    with record.transaction():
        plan, slot = group_plan(record, experiment, [subject_code(subject) for subject in subjects], slot)
        store_plan(record, subjects, plan, slot)
    return plan


def plan_if_started(experiment: Experiment, subjects: Sequence[str], slot: int | None = None) -> list[Trial]:
    """What these subjects would be shown if they started, or went on, now. Stores nothing."""
    path = results_path(experiment.folder)
    with Record.open(path) if path.exists() else Record.in_memory() as record:
        return group_plan(record, experiment, [subject_code(subject) for subject in subjects], slot)[0]
