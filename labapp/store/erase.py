"""Removes one subject's data on request: from the record, its free pages and its backups."""

from collections.abc import Sequence

from labapp.common.problems import Problem, collect, raise_errors, refusal
from labapp.store import inbox
from labapp.store.backups import backup_folder, remove_drafts
from labapp.store.errors import explained
from labapp.store.record import Record
from labapp.store.stamps import code_hash, now
from labapp.store.subjects import subject_code, was_erased


def erase_subject(record: Record, typed: str) -> None:
    """Safe to repeat, which finishes an erasure that was cut short. The caller holds `exclusive`."""
    code = subject_code(typed)
    known = record.rows("SELECT 1 FROM subjects WHERE code = ?", [code])
    if not known and not was_erased(record, code):
        raise refusal("subject", f"There is no subject '{code}'.", "Check the code.", "subject")
    erase_everywhere(record, [code])


def erase_everywhere(record: Record, codes: Sequence[str]) -> None:
    _erase(record, codes)
    if record.path is None:
        return
    problems: list[Problem] = []
    folder = backup_folder(record.path)
    with explained(record.path):
        remove_drafts(folder)
        inbox.forget(record.path, codes)
    for path in sorted(folder.glob("*.sqlite")):
        with collect(problems), Record.open(path, write=True) as backup:
            if backup.id == record.id:
                _erase(backup, codes)
    remedy = "The subject may still be in this backup. Delete it."
    raise_errors(Problem(problem.where, problem.cause, remedy) for problem in problems)


def _erase(record: Record, codes: Sequence[str]) -> None:
    with record.transaction() as db:
        for code in codes:
            # The mark names the enrolment, so that a merge can tell two people with one code apart.
            db.execute(
                """INSERT OR IGNORE INTO erased SELECT ?, coalesce(id, ''), ?
                FROM subjects LEFT JOIN enrolments ON subject = code WHERE code = ?""",
                [code_hash(code), now(), code],
            )
            for table in ("votes", "attachments"):
                db.execute(
                    f"DELETE FROM {table} WHERE answer IN (SELECT id FROM answers WHERE subject = ?)", [code]
                )
            for table in ("answers", "log", "trials", "enrolments", "subject_fields"):
                db.execute(f"DELETE FROM {table} WHERE subject = ?", [code])
            db.execute("DELETE FROM subjects WHERE code = ?", [code])
        # With its last vote gone, the experiment is free to change again.
        db.execute("DELETE FROM first_checksums WHERE NOT EXISTS (SELECT 1 FROM answers)")
    record.rows("VACUUM")
    if record.rows("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]:
        cause = "Another program is reading the file, so traces of the subject remain in its log."
        raise refusal(record.path, cause, "Close that program, and erase the subject again.")
