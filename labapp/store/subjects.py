"""Who the subjects are, and how far each has come."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path

from labapp.common.problems import refusal
from labapp.common.text import clean
from labapp.store import inbox
from labapp.store.record import Record, results_path
from labapp.store.stamps import code_hash

MAX_CODE_LENGTH = 64


@dataclass
class Subject:
    code: str
    slot: int | None = None  # None until a plan is stored
    fields: dict[str, str] = field(default_factory=dict)
    sessions: dict[int, tuple[int, int]] = field(default_factory=dict)  # trials done and planned

    @property
    def finished(self) -> bool:
        return bool(self.sessions) and all(done == planned for done, planned in self.sessions.values())


def subject_code(typed: str) -> str:
    """A code is text: 001 and 1 are two subjects."""
    code = clean(typed)
    if not code or len(code) > MAX_CODE_LENGTH or not code.isprintable():
        remedy = f"Use 1 to {MAX_CODE_LENGTH} printable characters, such as S01."
        raise refusal("subject", f"{typed[:80]!r} cannot be a subject's code.", remedy, "subject")
    return code


def was_erased(record: Record, code: str) -> bool:
    return bool(record.rows("SELECT 1 FROM erased WHERE code_hash = ?", [code_hash(code)]))


def refuse_erased(record: Record, code: str) -> None:
    if was_erased(record, code):
        raise refusal("subject", f"Subject '{code}' was erased on request.", "Use another code.", "subject")


def add_subject(record: Record, typed: str, fields: Mapping[str, str] | None = None) -> str:
    """Register a subject if new, and store those of `fields` that changed. Returns the code."""
    code = subject_code(typed)
    with record.transaction() as db:
        refuse_erased(record, code)
        inbox.enter(db, {code: fields or {}})
    return code


def list_subjects(record: Record) -> list[Subject]:
    edits = inbox.waiting(record.path)  # first, so that none slips between the inbox and the record
    query = "SELECT code, slot FROM subjects LEFT JOIN enrolments ON subject = code ORDER BY subjects.rowid"
    subjects = {code: Subject(code, slot) for code, slot in record.rows(query)}
    for code, key, text in record.rows("SELECT subject, field, value FROM subject_fields ORDER BY seq"):
        subjects.setdefault(code, Subject(code)).fields[key] = text
    for code, session, done, planned in record.rows("""
        SELECT subject, session, sum(EXISTS (
            SELECT 1 FROM answers WHERE answers.subject = trials.subject AND trial = number)), count(*)
        FROM trials WHERE origin = 'planned' AND role = 'test' GROUP BY subject, session"""):
        subjects.setdefault(code, Subject(code)).sessions[session] = (done, planned)
    for code, fields in (entry for edit in edits.values() for entry in edit.items()):
        if not was_erased(record, code):
            own = subjects.setdefault(code, Subject(code)).fields
            own |= {key: text for key, text in fields.items() if own.get(key, "") != text}
    return list(subjects.values())


def free_simulated_codes(experiment: Path, how_many: int) -> list[str]:
    taken = set()
    if (path := results_path(experiment, simulated=True)).exists():
        with Record.open(path) as record:
            taken = {code for (code,) in record.rows("SELECT code FROM subjects")}
    return list(islice((code for n in count(1) if (code := f"sim{n:02}") not in taken), how_many))
