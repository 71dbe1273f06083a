"""Creates, checks, migrates and locks a results file without ever harming it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from labapp.common.problems import InputError, refusal
from labapp.store.errors import damaged, explained, unwritable
from labapp.store.schema import APPLICATION_ID, FORMAT_VERSION, MIGRATIONS, SCHEMA
from labapp.store.stamps import new_id, now

BUSY_WAIT_S = 15


@contextmanager
def _locked(path: Path, purpose: str, wait_s: float) -> Iterator[bool]:
    """Whether the lock was had in that time. The system frees it if its holder is killed."""
    # Real and simulated results share their locks, as their sessions share the screen.
    lock = FileLock(path.with_name(f".{path.stem.removesuffix('-simulated')}.{purpose}.lock"))
    with explained(path), suppress(Timeout):
        lock.acquire(timeout=wait_s)
    try:
        yield lock.is_locked
    finally:
        lock.release()


def _busy(path: Path) -> InputError:
    return refusal(path.parent, "Another labapp is writing the results.", "Let it finish, or close it.")


def sole_writer(path: Path) -> AbstractContextManager[bool]:
    """For a short write that can be left to another writer. Says whether there is none."""
    return _locked(path, "writing", 0)


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Keeps out a second session, merge or erasure, and every other writer."""
    with _locked(path, "running", 0.5) as alone:
        if not alone:
            raise refusal(path.parent, "A session of this experiment is running.", "Let it end first.")
        with _locked(path, "writing", BUSY_WAIT_S) as free:
            if not free:
                raise _busy(path)
            yield


def lay_out(connection: sqlite3.Connection, simulated: bool) -> None:
    pragmas = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
    connection.executescript(f"BEGIN; {pragmas} {SCHEMA}")
    meta = {"id": new_id(), "created": now(), "simulated": str(int(simulated))}
    connection.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
    connection.execute("COMMIT")


def create(path: Path, simulated: bool) -> None:
    # Built aside and renamed, so that a crash cannot leave half a record.
    draft = path.with_name(f".{path.name}.part")
    with _locked(path, "creating", BUSY_WAIT_S) as alone, explained(path):
        if path.exists():
            return
        if not alone:
            raise _busy(path)
        if _has_log(path):
            cause = f"{path.name} is missing, but its log, which may hold votes, is here."
            raise refusal(f"{path}-wal", cause, f"Put {path.name} back, or move this file to where it went.")
        for suffix in ("", "-journal", "-wal", "-shm"):
            Path(f"{draft}{suffix}").unlink(missing_ok=True)
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            lay_out(connection, simulated)
            connection.execute("PRAGMA journal_mode = WAL")
        draft.replace(path)


def _has_log(path: Path) -> bool:
    with suppress(OSError):
        return Path(f"{path}-wal").stat().st_size > 0
    return False


def _address(path: Path) -> str:
    address = path.absolute().as_uri()
    # SQLite takes a Windows share only with no host part.
    return address if address.startswith("file:///") else "file:////" + address.removeprefix("file://")


def connect(path: Path, write: bool) -> sqlite3.Connection:
    writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    if write and not writable:
        raise unwritable(path, "it is read-only")
    # A write-ahead log needs a folder that it can write in; an archived copy has neither.
    mode = "mode=rw" if writable else "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    connection = sqlite3.connect(
        f"{_address(path)}?{mode}", uri=True, timeout=BUSY_WAIT_S, isolation_level=None
    )
    try:
        # fullfsync: on macOS a plain fsync stops at the drive's cache.
        connection.executescript(
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON;"
            f"PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; PRAGMA query_only = {int(not write)};"
        )
        if write:  # with the log, a reader that hangs cannot hold up a vote
            connection.execute("PRAGMA journal_mode = WAL")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def check_header(path: Path) -> None:
    """Refuse a foreign or newer file before SQLite can write a byte to it."""
    # Read through SQLite: on POSIX, closing the file by any other route would drop this process's locks.
    if _has_log(path) and path.stat().st_size:
        return  # the main file may be half way through a checkpoint; only with its log is it whole
    with explained(path), closing(sqlite3.connect(f"{_address(path)}?immutable=1", uri=True)) as connection:
        check_version(path, connection)


def check_version(path: Path, connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise damaged(path, "it is empty, or not a labapp record")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        cause = f"A newer labapp wrote this file (format {version}; this one reads up to {FORMAT_VERSION})."
        raise refusal(path, cause, "It was left untouched. Update labapp.")
    if version < 1:
        raise damaged(path, "it has no format version")


def migrate(connection: sqlite3.Connection, path: Path, write: bool) -> sqlite3.Connection:
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version == FORMAT_VERSION:
        return connection
    # A reader migrates a copy in memory; a writer first keeps a copy among the backups.
    kept = path.parent / "backups" / f"{path.stem}-format{version}-{new_id()[:8]}.sqlite"
    if write:
        kept.parent.mkdir(exist_ok=True)
    copy = sqlite3.connect(kept if write else ":memory:", isolation_level=None)
    connection.backup(copy)
    connection, spare = (connection, copy) if write else (copy, connection)
    spare.close()
    for old in range(version, FORMAT_VERSION):
        connection.executescript(f"BEGIN; {MIGRATIONS[old]}; PRAGMA user_version = {old + 1}; COMMIT;")
    return connection
