"""Votes that were marked on paper, typed in afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from labapp.common.problems import Problem, raise_errors
from labapp.design.experiment import Experiment
from labapp.design.scales import Value
from labapp.design.trial import Trial
from labapp.session.ballot import allows
from labapp.session.form import Form
from labapp.session.scene import Entry
from labapp.store.answers import Response, Showing, store_response
from labapp.store.plans import stored_plan
from labapp.store.record import Record


@dataclass(frozen=True)
class PaperRow:
    trial: Trial
    entries: tuple[Entry, ...]  # with the values typed so far
    status: str  # "paper" until typed in, then "voted"


def paper_rows(record: Record, experiment: Experiment, subject: str) -> list[PaperRow]:
    """The trials that this subject has been shown while voting on paper, in the order shown."""
    trials = {trial.number: trial for trial in stored_plan(record, subject, ("planned", "chosen", "added"))}
    rows = []
    for answer, number, status in record.rows(
        """SELECT id, trial, status FROM current_answers AS c
        WHERE subject = ? AND device = 'paper' AND status IN ('paper', 'voted')
        ORDER BY (SELECT min(seq) FROM answers WHERE subject = c.subject AND trial = c.trial)""",
        [subject],
    ):
        form = Form(experiment, trials[number])
        values = form.values(
            record.rows("SELECT score, choice FROM votes WHERE answer = ? ORDER BY number", [answer])
        )
        entries = tuple(
            replace(entry, value=value) for entry, value in zip(form.entries, values, strict=True)
        )
        rows.append(PaperRow(trials[number], entries, status))
    return rows


def enter_paper_votes(
    record: Record, experiment: Experiment, subject: str, typed: Mapping[int, Sequence[Value | None]]
) -> int:
    """Store the trials whose values changed, all or none, and say how many. The caller holds `exclusive`."""
    rows = {row.trial.number: row for row in paper_rows(record, experiment, subject)}
    raise_errors(
        problem for number, values in typed.items() for problem in _faults(number, values, rows.get(number))
    )
    changed = {n: values for n, values in typed.items() if list(values) != [e.value for e in rows[n].entries]}
    with record.transaction():
        for number, values in changed.items():
            run, session, flags, *counts = record.rows(
                """SELECT run, session, flags, frames_shown, late_frames, dropped_frames, duration_s
                FROM current_answers WHERE subject = ? AND trial = ?""",
                [subject, number],
            )[0]
            trial = replace(rows[number].trial, session=session)
            marks = (*flags.split(), *["corrected"] * (rows[number].status == "voted"))
            response = Response(Form(experiment, trial).votes(values), device="paper", flags=marks)
            store_response(record, run, subject, trial, response, Showing(*counts))
    return len(changed)


def _faults(number: int, values: Sequence[Value | None], row: PaperRow | None) -> list[Problem]:
    where = f"Trial {number}"
    if row is None:
        return [
            Problem(where, "It was not shown to this subject with a paper seat.", "Check the sheet's code.")
        ]
    if len(values) != len(row.entries):
        return [
            Problem(where, f"It has {len(row.entries)} answers, not {len(values)}.", "Give one for each.")
        ]
    return [
        Problem(where, f"{value!r} is not on the scale of '{entry.question}'.", _allowed(entry))
        for entry, value in zip(row.entries, values, strict=True)
        if value is not None and not allows(entry, value)
    ]


def _allowed(entry: Entry) -> str:
    options = ", ".join(value for value, _ in entry.options)
    return f"Use {options}." if options else f"Use {entry.scale.bottom:g} to {entry.scale.top:g}."
