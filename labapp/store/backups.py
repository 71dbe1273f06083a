"""Copies of the record, left after each finished session."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from labapp.common.problems import refusal
from labapp.store.record import Record

KEPT_BACKUPS = 20


def backup_folder(path: Path) -> Path:
    return path.parent / "backups"


def back_up(record: Record) -> Path | None:
    """Each backup holds all that the ones before it do, so only the newest are kept."""
    if record.path is None:
        return None
    record.take_in()
    record.verify()  # a damaged record must not push out the good copies
    folder, prefix = backup_folder(record.path), f"{record.path.stem}-{record.id[:8]}"
    target = folder / f"{prefix}-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.sqlite"
    draft = folder / f".{prefix}.part"
    try:
        folder.mkdir(exist_ok=True)
        remove_drafts(folder)
        try:
            with closing(sqlite3.connect(draft)) as copy:
                record.connection.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
            draft.replace(target)
        finally:
            remove_drafts(folder)
        for old in sorted(set(folder.glob(f"{prefix}-*.sqlite")) - {target})[: 1 - KEPT_BACKUPS]:
            old.unlink()
    except (OSError, sqlite3.Error) as error:
        cause = f"It cannot be written ({getattr(error, 'strerror', None) or error})."
        raise refusal(folder, cause, "All votes are stored. Copy the results file by hand.") from None
    return target


def remove_drafts(folder: Path) -> None:
    for draft in folder.glob(".results*.part*"):
        draft.unlink()
