"""SQLite's failures, with a cause and a remedy."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labapp.common.problems import InputError, refusal


class StoreError(InputError):
    """The record cannot be read or written. A session stops at once."""


@contextmanager
def explained(path: Path | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(path, error.strerror or str(error)) from None
    except sqlite3.OperationalError as error:
        raise (damaged if "no such" in str(error) else unwritable)(path, str(error)) from None
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise  # labapp's own fault
    except sqlite3.DatabaseError as error:
        raise damaged(path, str(error)) from None


def unwritable(path: Path | None, reason: str) -> StoreError:
    remedy = (
        "Free some disk space, check the folder's permissions and close other programs that use the file. "
        "Earlier votes are safe, and the same command resumes."
    )
    return StoreError(*refusal(path, f"The results cannot be stored ({reason}).", remedy).problems)


def damaged(path: Path | None, reason: str) -> StoreError:
    remedy = (
        "It was left untouched. Move it aside, with its -wal and -shm files if there are any, "
        "and copy the newest file in `backups` to its place."
    )
    return StoreError(*refusal(path, f"The results file is damaged ({reason}).", remedy).problems)
