"""Subjects' fields on their way into the record.

The record has one writer at a time. Others leave their fields here, a small file an edit, and the writer
takes them in. So a shell that hangs holds no lock that a vote needs, and no checkpoint can run beside another
connection's commit, which SQLite before 3.51.3 does not always survive (sqlite.org/wal.html#walresetbug).
"""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from labapp.common.text import write_atomically
from labapp.store.stamps import code_hash, new_id, now

Edit = Mapping[str, Mapping[str, str]]
"""Fields by subject's code."""


def _folder(record: Path) -> Path:
    return record.with_name(f".{record.stem}.inbox")


def _files(record: Path) -> list[Path]:
    return sorted(_folder(record).glob("[0-9]" * 9 + "-*.json"))


def post(record: Path, edit: Edit) -> Path:
    number = 1 + max((int(file.name[:9]) for file in _files(record)), default=0)  # a clock can go back
    file = _folder(record) / f"{number:09}-{new_id()}.json"
    write_atomically(file, json.dumps(edit))
    return file


def waiting(record: Path | None) -> dict[Path, Edit]:
    """Oldest first. Entering them again, as after a crash, gives the same fields."""
    edits = {}
    for file in _files(record) if record else ():
        with suppress(FileNotFoundError, ValueError):  # just taken in, or not ours
            edits[file] = json.loads(file.read_bytes())
    return edits


def forget(record: Path, codes: Sequence[str]) -> None:
    """Remove what a killed writer left half written about these subjects."""
    for file in _folder(record).glob(".*.part"):
        with suppress(FileNotFoundError):
            if any(json.dumps(code).encode() in file.read_bytes() for code in codes):
                file.unlink()


def enter(db: sqlite3.Connection, edit: Edit) -> None:
    """Register those who are new and were never erased, and store the fields that changed."""
    for code, fields in edit.items():
        if db.execute("SELECT 1 FROM erased WHERE code_hash = ?", [code_hash(code)]).fetchall():
            continue
        db.execute("INSERT OR IGNORE INTO subjects VALUES (?, ?)", [code, now()])
        query = "SELECT field, value FROM subject_fields WHERE subject = ? ORDER BY seq"
        known = dict(db.execute(query, [code]).fetchall())
        db.executemany(
            "INSERT INTO subject_fields VALUES (NULL, ?, ?, ?, ?, ?)",
            [
                (new_id(), code, key, text, now())
                for key, text in fields.items()
                if known.get(key, "") != text
            ],
        )
