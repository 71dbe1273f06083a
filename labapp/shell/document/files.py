"""An experiment's two files as one value, and how it is read, saved and kept as a draft."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from labapp.common.problems import InputError, refusal
from labapp.common.settings import parse_toml, read_toml
from labapp.common.tables import read_table, write_csv
from labapp.common.text import read_bytes, resolve_path, write_atomically
from labapp.design.load import experiment_path
from labapp.design.stimuli import MAX_STIMULI
from labapp.media.settings import MediaSettings
from labapp.session.link import private_dir
from labapp.shell.document.toml_edit import look_up, with_key

CHANGED_ELSEWHERE = "changed"  # the key of the refusal to save
REQUIRED_COLUMNS = ("source", "condition", "file")
_KNOWN_COLUMNS = ("file_right", "role", "session", "caption", *MediaSettings.model_fields)

Row = Mapping[str, str]


@dataclass(frozen=True)
class StimuliTable:
    columns: tuple[str, ...] = REQUIRED_COLUMNS
    rows: tuple[Row, ...] = ()
    lines: tuple[int, ...] = field(default=(), compare=False)  # in the file, if the rows were read from one

    def as_text(self) -> str:
        return write_csv(self.columns, self.rows)


@dataclass(frozen=True)
class Contents:
    text: str
    table: StimuliTable

    @cached_property
    def data(self) -> dict[str, Any]:
        return parse_toml(self.text, "experiment")

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256((self.text + self.table.as_text()).encode()).hexdigest()

    def table_path(self, folder: Path) -> Path:
        return resolve_path(folder, str(look_up(self.data, "stimuli") or "stimuli.csv"))


@dataclass(frozen=True)
class Opened:
    path: Path
    saved: Contents
    draft: Contents | None  # unsaved work that a crash left behind
    draft_outdated: bool = False  # the files have changed since it was made


def open_files(given: Path | str) -> Opened:
    path = experiment_path(given)
    saved, draft, outdated = read_contents(path), None, False
    with suppress(OSError, ValueError, KeyError, TypeError, InputError):
        kept = json.loads(draft_path(path).read_bytes())
        table = StimuliTable(tuple(kept["columns"]), tuple(kept["rows"])) if "rows" in kept else saved.table
        parse_toml(kept["text"], "draft")
        draft, outdated = Contents(kept["text"], table), kept["base"] != saved.digest
    return Opened(path, saved, None if draft == saved else draft, outdated)


def read_contents(path: Path) -> Contents:
    contents = Contents(read_toml(path)[1], StimuliTable())
    return replace(contents, table=read_stimuli_table(contents, path.parent))


def read_stimuli_table(contents: Contents, folder: Path) -> StimuliTable:
    """Empty if it cannot be read: `check` says why."""
    encoding = look_up(contents.data, "encoding")
    try:
        table = read_table(
            contents.table_path(folder),
            REQUIRED_COLUMNS,
            _KNOWN_COLUMNS,
            encoding=str(encoding) if encoding else None,
            max_rows=MAX_STIMULI,
        )
    except InputError:
        return StimuliTable()
    return StimuliTable(
        tuple(table.columns), tuple(cells for _, cells in table.rows), tuple(line for line, _ in table.rows)
    )


def unused(path: Path) -> Path:
    """`path`, or else the first of "name 2", "name 3" … that is free."""
    numbered = (path.with_name(f"{path.stem} {number}{path.suffix}") for number in count(2))
    return path if not path.exists() else next(other for other in numbered if not other.exists())


def _changed_elsewhere(path: Path, contents: Contents, before: Contents) -> bool:
    now = read_contents(path)
    same_file = now.table_path(path.parent) == contents.table_path(path.parent)
    return now.text != before.text or (same_file and contents.table != before.table != now.table)


def save_contents(path: Path, contents: Contents, before: Contents, overwrite: bool = False) -> Contents:
    """Write what changed, and return what is now on disk."""
    if not overwrite and contents != before and path.exists() and _changed_elsewhere(path, contents, before):
        raise refusal(path, "Another program has changed the experiment.", key=CHANGED_ELSEWHERE)
    if contents.table != before.table:
        target = contents.table_path(path.parent)
        rewritable = target.suffix.casefold() == ".csv" and before.table.lines[:1] == (2,)
        # A workbook, a table under a title, or one that could not be read holds more than our rows.
        if target.exists() and not rewritable:
            target = unused(path.parent / f"{target.stem}.csv")
            contents = replace(contents, text=with_key(contents.text, "stimuli", target.name))
        write_atomically(target, contents.table.as_text())
        lines = tuple(range(2, len(contents.table.rows) + 2))
        contents = replace(contents, table=replace(contents.table, lines=lines))
    if contents.text != before.text or overwrite or not path.exists():
        windows_lines = path.exists() and b"\r\n" in read_bytes(path)
        write_atomically(path, contents.text.replace("\n", "\r\n") if windows_lines else contents.text)
    return contents


def draft_path(path: Path) -> Path:
    return private_dir("drafts", path) / "draft.json"


def keep_draft(path: Path, contents: Contents, saved: Contents) -> None:
    if contents == saved:
        with suppress(OSError):
            draft_path(path).unlink()
        return
    draft: dict[str, Any] = {"path": str(path), "text": contents.text, "base": saved.digest}
    if contents.table != saved.table:
        draft |= {"columns": contents.table.columns, "rows": [dict(row) for row in contents.table.rows]}
    write_atomically(draft_path(path), json.dumps(draft))
