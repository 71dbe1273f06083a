"""The open experiment. Pages read and edit it here, and hear of changes by its signals."""

import copy
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from labapp.common.problems import Problem
from labapp.design.experiment import Experiment
from labapp.design.summary import PlanSummary
from labapp.shell import preferences
from labapp.shell.document import files, findings
from labapp.shell.document.files import Contents, Opened, Row, StimuliTable
from labapp.shell.document.toml_edit import look_up, with_key
from labapp.shell.helper import CHECKER, READER, Progress
from labapp.shell.screens import chosen_screen
from labapp.shell.work import Worker

T = TypeVar("T")

MAX_UNDO_STEPS = 200
_MAX_ROWS_IN_A_THREAD = 1000  # more would slow the window down; fewer do not repay starting a process
_SETTLE_MS = 120
_TYPING_PAUSE_S = 1.5


class Document(QObject):
    changed = Signal(str)  # the dotted key; "rows"; or "" where anything may have changed
    loaded = Signal()  # `experiment` is fresh
    problems_changed = Signal()
    check_progressed = Signal(int, int)
    saved = Signal()
    revisited = Signal()  # the user is back from another program, which may have changed the stimuli
    screen_changed = Signal()
    results_changed = Signal()  # votes or subjects were added or removed

    def __init__(self, source: Opened | Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        opened = source if isinstance(source, Opened) else files.open_files(source)
        self.path, self.folder = opened.path, opened.path.parent
        self.on_disk = opened.saved
        self.contents = opened.draft or opened.saved
        self.recovered = opened.draft is not None
        self.draft_outdated = opened.draft_outdated
        self.experiment: Experiment | None = None
        self.problems: list[Problem] = []
        self.loading = self.checking = True
        self.summary: PlanSummary | None = None
        self.conflicts: list[Problem] = []  # edits that would change the meaning of the votes
        self._unloadable: list[Problem] = []
        self._checked: list[Problem] = []
        self._past: list[Contents] = [opened.saved] if opened.draft else []
        self._future: list[Contents] = []
        self._last_edit = ("", 0.0)
        self._grouping = False
        self._loader, self._checker, self._drafter = Worker(self), Worker(self), Worker(self)
        self._checker.progressed.connect(self.check_progressed)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._load)
        self._load()

    # Reading

    def get(self, key: str, default: Any = None) -> Any:
        """The value as typed in the file, which may be of the wrong type."""
        value = look_up(self.contents.data, key)
        return default if value is None else copy.deepcopy(value)

    @property
    def name(self) -> str:
        return str(self.get("name", self.folder.name))

    @property
    def text(self) -> str:
        return self.contents.text

    @property
    def columns(self) -> tuple[str, ...]:
        return self.contents.table.columns

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.contents.table.rows

    @property
    def dirty(self) -> bool:
        return self.contents != self.on_disk

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]

    def problems_for(self, *keys: str) -> list[Problem]:
        """Those of these keys, and of the keys below them."""
        below = tuple(f"{key}." for key in keys)
        return [problem for problem in self.problems if problem.key in keys or problem.key.startswith(below)]

    def row_problems(self) -> dict[int, list[Problem]]:
        """By index into `rows`."""
        unchanged = self.contents.table == self.on_disk.table
        lines = self.on_disk.table.lines if unchanged else range(2, len(self.rows) + 2)
        table, index_of = (
            str(self.contents.table_path(self.folder)),
            {line: at for at, line in enumerate(lines)},
        )
        found: dict[int, list[Problem]] = {}
        for problem in self.problems:
            file, _, line = problem.where.rpartition(", line ")
            if file == table and line.isdigit() and int(line) in index_of:
                found.setdefault(index_of[int(line)], []).append(problem)
        return found

    @property
    def screen(self) -> int | None:
        """The subject's screen, from 1. It belongs to this machine, so it is not in the file."""
        return preferences.get("screen")

    @screen.setter
    def screen(self, number: int | None) -> None:
        if number != self.screen:
            preferences.put("screen", number)
            self.follow_screens()

    def follow_screens(self) -> None:
        """Another screen has been chosen, or plugged in."""
        self.recheck()
        self.screen_changed.emit()

    # Editing

    def set(self, key: str, value: Any) -> None:
        if value == self.get(key):
            return
        contents = replace(self.contents, text=with_key(self.text, key, value))
        if key in ("stimuli", "encoding") and contents.table == self.on_disk.table:
            contents = replace(contents, table=files.read_stimuli_table(contents, self.folder))
            self.on_disk = replace(self.on_disk, table=contents.table)
        self._edit(key, contents)

    def unset(self, key: str) -> None:
        self.set(key, None)

    def set_rows(self, rows: Iterable[Row], columns: Sequence[str] | None = None) -> None:
        rows = tuple(rows)
        known = dict.fromkeys((*(columns or self.columns), *files.REQUIRED_COLUMNS))
        used = (name for row in rows if row.keys() != known.keys() for name, text in row.items() if text)
        names = tuple(dict.fromkeys((*known, *used)))
        wanted = set(names)
        rows = tuple(row if row.keys() == wanted else {n: row.get(n, "") for n in names} for row in rows)
        self._edit("rows", replace(self.contents, table=StimuliTable(names, rows)))

    @contextmanager
    def one_step(self) -> Iterator[None]:
        """Edits inside are undone together, and announced once."""
        before, outer, self._grouping = self.contents, self._grouping, True
        try:
            yield
        finally:
            after, self.contents, self._grouping = self.contents, before, outer
            self._edit("", after)

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def revert(self) -> None:
        """Back to what is on disk. This too can be undone."""
        self._edit("", self.on_disk)

    def _step(self, source: list[Contents], target: list[Contents]) -> None:
        if source:
            target.append(self.contents)
            self.contents, self._last_edit = source.pop(), ("", 0.0)
            self._announce("")

    def _edit(self, key: str, contents: Contents) -> None:
        if contents == self.contents:
            return
        before, self.contents = self.contents, contents
        if self._grouping:
            return
        last_key, last_s = self._last_edit
        typing = key == last_key and key not in ("", "rows") and time.monotonic() - last_s < _TYPING_PAUSE_S
        if not typing:
            self._past = [*self._past[1 - MAX_UNDO_STEPS :], before]
        self._future, self._last_edit = [], (key, time.monotonic())
        self._announce(key)

    def _announce(self, key: str) -> None:
        self.recovered = self.recovered and self.dirty  # once discarded, later edits are not last time's
        path, contents, on_disk = self.path, self.contents, self.on_disk
        self._drafter.start(lambda _: files.keep_draft(path, contents, on_disk))
        self.recheck()
        self.changed.emit(key)

    # The files

    def take_saved(self, given: Contents, written: Contents) -> None:
        self.on_disk = replace(written, table=replace(given.table, lines=written.table.lines))
        if self.contents is given:  # else it has been edited meanwhile
            self.contents = self.on_disk
        self.recovered, self._last_edit = False, ("", 0.0)
        self._announce("")
        self.saved.emit()

    def job(self, function: Callable[..., T], *more: object) -> Callable[[Progress], T]:
        """For a worker: `function(progress, path, contents, saved, *more)`, on the files as they stand."""
        arguments = (self.path, self.contents, self.on_disk, *more)
        if len(self.rows) > _MAX_ROWS_IN_A_THREAD:
            return lambda progress: READER.call(function, progress, *arguments)
        return lambda progress: function(progress, *arguments)

    def take_from_disk(self, now: Contents) -> None:
        """Follow an edit made in another program, unless there is unsaved work here."""
        if not self.dirty and now != self.on_disk:
            self.on_disk = now
            self._edit("", now)

    def close(self) -> None:
        self._settle.stop()
        for worker in (self._loader, self._checker):
            worker.cancel()
        self._drafter.drain()
        files.keep_draft(self.path, self.on_disk, self.on_disk)

    # Checking

    def recheck(self) -> None:
        self.loading = self.checking = True
        self._loader.cancel()
        self._checker.cancel()
        self._settle.start()

    def _load(self) -> None:
        self._loader.start(
            self.job(findings.load),
            self._take_loaded,
            lambda error: self._take_loaded((None, list(error.problems))),
        )

    def _take_loaded(self, result: tuple[Experiment | None, list[Problem]]) -> None:
        self.experiment, self._unloadable = result
        self.loading = False
        path, contents, on_disk, screen = self.path, self.contents, self.on_disk, self.screen
        self._checker.start(
            lambda progress: CHECKER.call(
                findings.examine, progress, path, contents, on_disk, chosen_screen(screen)
            ),
            self._take_checked,
            lambda error: self._take_checked(findings.Findings(list(error.problems))),
        )
        self._list_problems()  # the last check's findings stay until the new ones come, so pages do not jump
        self.loaded.emit()

    def _take_checked(self, found: findings.Findings) -> None:
        known = set(self._unloadable)
        self._checked = [problem for problem in found.problems if problem not in known]
        self.summary, self.conflicts, self.checking = found.summary, found.conflicts, False
        self._list_problems()

    def _list_problems(self) -> None:
        self.problems = self._unloadable + self._checked
        self.problems_changed.emit()
