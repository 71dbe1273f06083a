"""An open results file, and durable commits to it."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from labapp.common.problems import refusal
from labapp.store import inbox
from labapp.store.errors import StoreError, damaged, explained
from labapp.store.opening import BUSY_WAIT_S, check_header, check_version, connect, create, lay_out, migrate


def results_path(given: Path, simulated: bool = False) -> Path:
    """The record of an experiment file or folder. A .sqlite file stands for itself."""
    if given.suffix.casefold() == ".sqlite":
        return given
    if not given.exists():
        raise refusal(given, "There is no such experiment or results file.", "Check the path.")
    folder = given if given.is_dir() else given.parent
    return folder / ("results-simulated.sqlite" if simulated else "results.sqlite")


class Record:
    """An open results file. The other modules of this package query it."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None, write: bool = False) -> None:
        self.connection, self.path, self._writing = connection, path, write
        self._identity = path.stat() if path else None
        meta = dict(self.rows("SELECT key, value FROM meta"))
        self.id: str = meta["id"]
        self.simulated = meta["simulated"] == "1"

    @classmethod
    def open(cls, path: Path, *, write: bool = False, simulated: bool | None = None) -> Self:
        """Open, for writing also create. If `simulated` is given, the file must be of that kind.

        A writer holds `exclusive` or `sole_writer` for as long as the record is open.
        """
        if not path.exists():
            if not write:
                raise refusal(
                    path, "There are no results yet.", _other_kind_hint(path) or "Run a subject first."
                )
            create(path, bool(simulated))
        check_header(path)
        with explained(path):
            connection = connect(path, write)
            try:
                check_version(path, connection)
                connection = migrate(connection, path, write)
                record = cls(connection, path, write)
                if simulated is not None and record.simulated != simulated:
                    kind = "simulated" if record.simulated else "real"
                    raise refusal(
                        path, f"The file holds {kind} votes.", "Real and simulated votes never mix."
                    )
                record.take_in()
            except BaseException:
                connection.close()
                raise
        return record

    @classmethod
    def in_memory(cls, simulated: bool = False) -> Self:
        """A record that keeps nothing, for a rehearsal."""
        connection = sqlite3.connect(":memory:", isolation_level=None)
        lay_out(connection, simulated)
        return cls(connection, None)

    def rows(self, query: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with explained(self.path):
            return self.connection.execute(query, parameters).fetchall()

    def verify(self) -> None:
        """Read every page, and refuse a damaged file."""
        if (verdict := self.rows("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise damaged(self.path, verdict.splitlines()[-1])
        if self.rows(
            "SELECT 1 FROM pragma_foreign_key_check LIMIT 1"
        ):  # as after another file's log was replayed
            raise damaged(self.path, "its tables do not agree")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Every query inside sees one state of the file, even if a session is writing to it."""
        self.rows("BEGIN")
        try:
            yield
        finally:
            self.connection.rollback()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on disk when the block ends. One inside another joins it."""
        if self.connection.in_transaction:
            yield self.connection
            return
        self._check_still_there()
        with explained(self.path):
            self.connection.execute("BEGIN IMMEDIATE")
            try:
                yield self.connection
                self.connection.execute("COMMIT")
            finally:
                if self.connection.in_transaction:
                    self.connection.execute("ROLLBACK")
        # The commit is safe in the write-ahead log. Emptying that makes the main file whole by itself,
        # even if this process is killed. It is left for the next commit if a reader is in the way.
        with suppress(sqlite3.Error):
            self.connection.execute("PRAGMA busy_timeout = 0")
            self.connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        self.connection.execute(f"PRAGMA busy_timeout = {BUSY_WAIT_S * 1000}")

    def take_in(self) -> None:
        """A writer stores the fields that others have left in the inbox."""
        with explained(self.path):
            if self._writing and (edits := inbox.waiting(self.path)):
                self.verify()
                with self.transaction() as db:
                    for edit in edits.values():
                        inbox.enter(db, edit)
                with suppress(PermissionError):  # on Windows, a reader has it open; the next writer gets it
                    for file in edits:
                        file.unlink(missing_ok=True)

    def _check_still_there(self) -> None:
        # SQLite would go on writing to a deleted file without complaint.
        if self.path and self._identity:
            with suppress(OSError):
                if os.path.samestat(self.path.stat(), self._identity):
                    return
            cause = "The results file was moved, deleted or replaced while in use."
            raise StoreError(
                *refusal(self.path, cause, "Put it back, then run the same command again.").problems
            )

    def close(self) -> None:
        with suppress(StoreError):  # they are safe where they are
            self.take_in()
        self._writing = False
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _other_kind_hint(path: Path) -> str:
    simulated = path.with_name("results-simulated.sqlite")
    return "Add --simulated to read the simulated ones." if simulated != path and simulated.exists() else ""
