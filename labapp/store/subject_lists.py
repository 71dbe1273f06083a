"""Subjects to and from a spreadsheet."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from labapp.common.problems import InputError, Problem, collect, raise_errors, refusal
from labapp.common.tables import column_key, guard_formula, read_table
from labapp.common.text import read_bytes, write_atomically
from labapp.design.sections import SubjectSettings
from labapp.store.subject_fields import DERIVED, all_fields, screening, tidy_answers
from labapp.store.subjects import Subject, subject_code

MAX_SUBJECTS = 10_000

_CODE_HEADINGS = ("code", "id", "subject_id", "subject_code", "participant", "observer")
_PERSONAL = ("name", "first_name", "last_name", "full_name", "surname", "email", "e_mail", "phone", "address")
_SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average")


def read_subject_list(
    path: Path, settings: SubjectSettings, notices: list[Problem], encoding: str | None = None
) -> dict[str, dict[str, str]]:
    """Answers by code. Blank cells are left out, so that importing never wipes an answer."""
    fields = all_fields(settings)
    aliases = {column_key(name): field.id for field in fields for name in (field.text, field.id) if name}
    aliases = dict.fromkeys(_CODE_HEADINGS, "subject") | {"sex": "gender"} | aliases
    table = read_table(
        path, ["subject"], aliases=aliases, encoding=encoding, notices=notices, max_rows=MAX_SUBJECTS
    )
    personal = [name for name in table.columns if column_key(name) in set(_PERSONAL) - aliases.keys()]
    if personal:
        cause = f"Left out {', '.join(personal)}: subjects are known by their code alone."
        notices.append(Problem(str(path), cause, severity="advice"))
    kept = [n for n in table.columns if n not in personal and not DERIVED.fullmatch(column_key(n))]
    problems: list[Problem] = []
    subjects: dict[str, dict[str, str]] = {}
    lines: dict[str, int] = {}
    for line, cells in table.rows:
        where = table.where(line)
        if column_key(cells["subject"]).rstrip(":") in _SUMMARY_ROWS:
            notices.append(Problem(where, f"Left out the row '{cells['subject']}'.", severity="advice"))
            continue
        if not any(map(str.isalnum, cells["subject"])):
            problems.append(Problem(where, "The row has no subject's code.", "Give it one, or remove it."))
            continue
        try:
            code = subject_code(cells["subject"])
        except InputError as error:
            problems.extend(Problem(where, problem.cause, problem.remedy) for problem in error.problems)
            continue
        if lines.setdefault(code, line) != line:
            problems.append(Problem(where, f"Subject '{code}' repeats line {lines[code]}.", "Keep one row."))
        with collect(problems):
            subjects[code] = tidy_answers(
                settings, {name: cells[name] for name in kept if cells[name]}, where
            )
    if not subjects and not problems:
        problems.append(Problem(str(path), "The list has no subjects.", "Give each a row."))
    raise_errors(problems)
    return subjects


def roster_table(subjects: Sequence[Subject], settings: SubjectSettings) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. Each session says how many of its test trials are done."""
    sessions = sorted({number for subject in subjects for number in subject.sessions})
    named = [field.id for field in all_fields(settings)]
    fields = list(dict.fromkeys([*named, *(name for subject in subjects for name in subject.fields)]))
    rows = [
        [
            subject.code,
            str(subject.slot or ""),
            screening(subject.fields),
            *("{} of {}".format(*subject.sessions[n]) if n in subject.sessions else "" for n in sessions),
            *(subject.fields.get(name, "") for name in fields),
        ]
        for subject in subjects
    ]
    return ["subject", "slot", "screening", *(f"session_{number}" for number in sessions), *fields], rows


def roster_csv(subjects: Sequence[Subject], settings: SubjectSettings) -> str:
    headings, rows = roster_table(subjects, settings)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(guard_formula, cells) for cells in (headings, *rows))
    return text.getvalue()


def write_roster(path: Path, subjects: Sequence[Subject], settings: SubjectSettings) -> None:
    """It replaces an earlier export, but no other file: the stimuli table is a CSV too."""
    if path.suffix.casefold() != ".csv":
        raise refusal(path, "Subjects are written as CSV.", "Give a name that ends in .csv.")
    if path.exists() and not read_bytes(path).startswith(b"subject,slot,"):
        raise refusal(path, "This file holds something else.", "Give a new file's name.")
    write_atomically(path, roster_csv(subjects, settings))
