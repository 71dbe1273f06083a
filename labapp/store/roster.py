"""An experiment's subjects, by its folder: how far each is, and adding and erasing them."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from labapp.common.problems import InputError, refusal
from labapp.store.erase import erase_subject
from labapp.store.inbox import Edit, post
from labapp.store.opening import create, exclusive, sole_writer
from labapp.store.record import Record, results_path
from labapp.store.subjects import Subject, list_subjects, refuse_erased, subject_code


def trials_done(subject: Subject) -> int:
    return sum(done for done, _ in subject.sessions.values())


def progress_text(subject: Subject) -> str:
    if not subject.sessions:
        return "not started"
    done, planned = map(sum, zip(*subject.sessions.values(), strict=True))
    whole = [str(number) for number, (some, total) in subject.sessions.items() if some == total]
    sessions = f"; session {', '.join(whole)} done" if whole else ""
    return "finished" if subject.finished else f"{done} of {planned} trials{sessions}"


def next_code(taken: Iterable[str]) -> str:
    """The code after the last one, in its style: S01 gives S02, 009 gives 010."""
    codes = list(taken)
    last = re.fullmatch(r"(.*?)([0-9]+)", codes[-1]) if codes else None
    stem, digits = (last[1], last[2]) if last else ("S", "00")
    following = (f"{stem}{number:0{len(digits)}d}" for number in count(int(digits) + 1))
    return next(code for code in following if code not in codes)


def read_roster(folder: Path) -> list[Subject]:
    if not (path := results_path(folder)).exists():
        return []
    with Record.open(path, simulated=False) as record:
        return list_subjects(record)


def store_subjects(folder: Path, subjects: Edit) -> None:
    """All or none. Fields that are not named stay as they were. It never waits for a session."""
    path, edit = results_path(folder), {subject_code(code): dict(subjects[code]) for code in subjects}
    if not path.exists():
        create(path, simulated=False)
    with Record.open(path, simulated=False) as record:
        for code in edit:
            refuse_erased(record, code)
    posted = post(path, edit)
    with sole_writer(path) as alone:
        if alone:
            try:
                Record.open(path, write=True).close()
            except InputError:
                posted.unlink(missing_ok=True)  # what was refused must not turn up later
                raise


def erase(folder: Path, code: str) -> None:
    if not (path := results_path(folder)).exists():
        raise refusal("subject", f"There is no subject '{code}'.", "Check the code.", "subject")
    with exclusive(path), Record.open(path, write=True, simulated=False) as record:
        erase_subject(record, code)
