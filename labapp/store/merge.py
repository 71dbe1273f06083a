"""Adds another station's results. Safe to repeat; all or nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from labapp.common.problems import Problem, raise_errors
from labapp.design.experiment import Experiment
from labapp.design.meaning import SINCE, changes
from labapp.store.answers import first_checksums
from labapp.store.erase import erase_everywhere
from labapp.store.record import Record
from labapp.store.runs import latest_setup
from labapp.store.stamps import code_hash, new_id

# In the order that their references need, each with the column that names its subject.
_TABLES = {
    "setups": None,
    "runs": None,
    "first_checksums": None,
    "erased": None,
    "subjects": "code",
    "subject_fields": "subject",
    "enrolments": "subject",
    "trials": "subject",
    "log": "subject",
    "answers": "subject",
    "votes": "(SELECT subject FROM answers WHERE id = answer)",
    "attachments": "(SELECT subject FROM answers WHERE id = answer)",
}


@dataclass(frozen=True)
class Merged:
    subjects: int
    answers: int
    left_out: int  # subjects erased here, who are still in the other file
    erased: int  # subjects erased there, and so now here


def merge_problems(record: Record, other: Record, experiment: Experiment) -> list[Problem]:
    where = str(other.path)
    problems = list(_clashes(record, other))
    if other.simulated != record.simulated:
        problems.append(Problem(where, "Real and simulated votes never mix.", "Leave this file out."))
    if setup := latest_setup(other):
        remedy = "Only stations that ran the same experiment can be merged; see `labapp compare`."
        differences = [
            change for change in changes(setup["meaning"], experiment) if change.severity == "error"
        ]
        causes = (change.cause.removeprefix(SINCE) for change in differences)
        problems += [Problem(where, f"It ran another design: {cause}", remedy) for cause in causes]
    ours = first_checksums(record)
    for key, checksum in first_checksums(other).items():
        if ours.get(key, checksum) != checksum:
            cause = f"Source '{key[0]}', condition '{key[1]}' was another picture at that station."
            problems.append(Problem(where, cause, "Analyse the stations apart."))
    return problems


def merge(record: Record, other: Record, experiment: Experiment) -> Merged:
    """The caller holds `exclusive`."""
    with other.snapshot():
        return _merge(record, other, experiment)


def _merge(record: Record, other: Record, experiment: Experiment) -> Merged:
    other.verify()
    raise_errors(merge_problems(record, other, experiment))
    left_out, to_erase = _erased_in(other, by=record), _erased_in(record, by=other)
    if to_erase:
        erase_everywhere(record, sorted(to_erase))
    added = {}
    with record.transaction() as db:
        ours = _latest_fields(record)
        for table, subject in _TABLES.items():
            columns = [row[1] for row in other.rows(f"PRAGMA table_info({table})")]
            names = ", ".join(name for name in columns if name != "seq")
            order = "ORDER BY seq" if "seq" in columns else ""
            rows = other.connection.execute(f"SELECT {subject or 'NULL'}, {names} FROM {table} {order}")
            marks = ", ".join("?" * (names.count(",") + 1))
            kept = (row[1:] for row in rows if row[0] not in left_out)
            added[table] = db.executemany(
                f"INSERT OR IGNORE INTO {table} ({names}) VALUES ({marks})", kept
            ).rowcount
        # The last row counts, so a field that was corrected here is said again after their older one.
        for key, (text, time) in _latest_fields(record).items():
            if key in ours and ours[key][0] != text and ours[key][1] > time:
                row = [new_id(), *key, ours[key][0], ours[key][1].isoformat(timespec="milliseconds")]
                db.execute("INSERT INTO subject_fields VALUES (NULL, ?, ?, ?, ?, ?)", row)
    return Merged(added["subjects"], added["answers"], len(left_out), len(to_erase))


def _latest_fields(record: Record) -> dict[tuple[str, str], tuple[str, datetime]]:
    rows = record.rows("SELECT subject, field, value, time FROM subject_fields ORDER BY seq")
    return {(code, key): (text, datetime.fromisoformat(time)) for code, key, text, time in rows}


def _enrolments(record: Record) -> dict[str, str]:
    """Each subject's enrolment; "" for one who has not started."""
    return dict(
        record.rows("SELECT code, coalesce(id, '') FROM subjects LEFT JOIN enrolments ON subject = code")
    )


def _marks(record: Record) -> dict[str, set[str]]:
    marks: dict[str, set[str]] = {}
    for hashed, enrolment in record.rows("SELECT code_hash, enrolment FROM erased"):
        marks.setdefault(hashed, set()).add(enrolment)
    return marks


def _erased_in(record: Record, by: Record) -> set[str]:
    marks = _marks(by)
    return {
        code
        for code, enrolment in _enrolments(record).items()
        if code_hash(code) in marks and (not enrolment or enrolment in marks[code_hash(code)])
    }


def _clashes(record: Record, other: Record) -> Iterator[Problem]:
    where, ours, theirs = str(other.path), _enrolments(record), _enrolments(other)
    remedy = (
        "Codes must differ between stations. Export each station, and join the tables with the codes changed."
    )
    for code in sorted(ours.keys() & theirs.keys()):
        if ours[code] and theirs[code] and ours[code] != theirs[code]:
            yield Problem(where, f"Subject '{code}' started at both stations, so may be two people.", remedy)
        elif twice := _answered_apart(record, other, code):
            yield Problem(where, f"Subject '{code}' answered trial {twice[0]} at both stations.", remedy)
    for holder, eraser in ((record, other), (other, record)):
        marks = _marks(eraser)
        for code in sorted(_enrolments(holder).keys() - _erased_in(holder, by=eraser)):
            if code_hash(code) in marks:
                cause = f"A subject '{code}' was erased at one station, and started apart at the other."
                yield Problem(where, cause, "If they are one person, erase them there too. " + remedy)


def _answered_apart(record: Record, other: Record, code: str) -> list[int]:
    """Trials for which each file holds an answer that the other lacks."""
    query = "SELECT trial, id FROM answers WHERE subject = ?"
    ours, theirs = set(record.rows(query, [code])), set(other.rows(query, [code]))
    return sorted({trial for trial, _ in ours - theirs} & {trial for trial, _ in theirs - ours})
