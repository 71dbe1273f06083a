"""The stimuli table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from labapp.common.problems import Problem, collect, suggest
from labapp.common.settings import validate
from labapp.common.tables import read_table
from labapp.common.text import parse_number, resolve_path
from labapp.design.trial import REFERENCE
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec

MAX_STIMULI = 100_000
_REQUIRED = ("source", "condition", "file")
_OPTIONAL = ("file_right", "role", "session", "caption")


@dataclass(frozen=True)
class Stimulus:
    source: str
    condition: str  # "ref" for the reference, however it was typed
    files: tuple[str, ...]  # as typed, relative to `folder`
    folder: Path
    media: MediaSettings
    training: bool = False
    session: int | None = None
    caption: str = ""
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)  # the lab's own, as typed
    where: str = field(default="", compare=False)  # file and line

    @cached_property
    def spec(self) -> ClipSpec:
        return ClipSpec(tuple(resolve_path(self.folder, name) for name in self.files), self.media)


def read_stimuli(
    path: Path, folder: Path, media: MediaSettings, encoding: str | None, problems: list[Problem]
) -> list[Stimulus]:
    """The rows that can be used. What is wrong with the others goes into `problems`."""
    known = (*_OPTIONAL, *MediaSettings.model_fields)
    table = read_table(path, _REQUIRED, known, encoding=encoding, notices=problems, max_rows=MAX_STIMULI)
    found: dict[tuple[str, str, bool], Stimulus] = {}
    for line, cells in table.rows:
        with collect(problems):
            stimulus = _read_row(cells, table.where(line), folder, media, problems)
            if stimulus is None:
                continue
            first = found.setdefault((stimulus.source, stimulus.condition, stimulus.training), stimulus)
            if first is not stimulus:
                names = f"Source '{first.source}', condition '{first.condition}'"
                cause = f"{names} repeats {first.where.rpartition(', ')[2]}."
                remedy = (
                    "Remove one row, or rename it. To show stimuli twice, set `repetitions` under [plan]."
                )
                problems.append(Problem(stimulus.where, cause, remedy, key="stimuli"))
    if not any(not stimulus.training for stimulus in found.values()):
        problems.append(
            Problem(str(path), "The table has no test rows.", "Add one a stimulus.", key="stimuli")
        )
    return list(found.values())


def _read_row(
    cells: dict[str, str], where: str, folder: Path, media: MediaSettings, problems: list[Problem]
) -> Stimulus | None:
    faults = [(f"The '{name}' cell is empty.", "Fill it in.") for name in _REQUIRED if not cells[name]]
    role = cells.get("role", "").casefold() or "test"
    if role not in ("test", "training"):
        faults.append((f"The role '{cells['role']}' is not known.", suggest(role, ("test", "training"))))
    session = parse_number(cells["session"]) if cells.get("session") else None
    if cells.get("session") and not (session and 1 <= session <= 1000 and session.is_integer()):
        faults.append(
            (f"The session '{cells['session']}' is not a whole number from 1 to 1000.", "Correct it.")
        )
    problems.extend(Problem(where, cause, remedy, key="stimuli") for cause, remedy in faults)
    if faults:
        return None
    if own := {name: cells[name] for name in MediaSettings.model_fields if cells.get(name)}:
        media = validate(MediaSettings, media.model_dump(exclude_unset=True) | own, where)
    condition = cells["condition"]
    return Stimulus(
        source=cells["source"],
        condition=REFERENCE if condition.casefold() in (REFERENCE, "reference") else condition,
        # Views beyond two are listed in `file` with | between them.
        files=tuple(filter(None, (*map(str.strip, cells["file"].split("|")), cells.get("file_right")))),
        folder=folder,
        media=media,
        training=role == "training",
        session=int(session) if session else None,
        caption=cells.get("caption", ""),
        columns={name: text for name, text in cells.items() if name not in (*_REQUIRED, *_OPTIONAL)},
        where=where,
    )
