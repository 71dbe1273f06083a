"""The stimuli table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from labapp.common.problems import Problem, collect, refusal, suggest
from labapp.common.settings import validate
from labapp.common.tables import column_key, read_table
from labapp.common.text import keyword, parse_number
from labapp.design.sections import MAX_SESSIONS
from labapp.design.trial import REFERENCE
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec, clip_spec

MAX_STIMULI = 100_000
_REQUIRED = ("source", "condition", "file")
_OPTIONAL = ("file_right", "role", "session", "caption")
_MEDIA = tuple(MediaSettings.model_fields)


@dataclass(frozen=True)
class Stimulus:
    source: str
    condition: str  # "ref" for the reference, however it was typed
    files: tuple[str, ...]  # as typed, relative to `folder`
    folder: Path
    media: MediaSettings = field(hash=False)
    training: bool = False
    session: int | None = None
    caption: str = ""
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)  # the lab's own, as typed
    where: str = field(default="", compare=False)  # file and line

    @cached_property
    def spec(self) -> ClipSpec:
        return clip_spec(self.folder, "|".join(self.files), settings=self.media)

    def cell(self, column: str) -> str:
        """The row's text in a column, named in any letter case; empty if there is no such column."""
        key = column_key(column)
        if key in ("source", "condition"):
            return str(getattr(self, key))
        return next((text for name, text in self.columns.items() if column_key(name) == key), "")


def condition_name(typed: str) -> str:
    return REFERENCE if keyword(typed) in (REFERENCE, "reference") else typed


def read_role(cells: Mapping[str, str], where: str, key: str) -> bool:
    """Whether a row is for training."""
    role = keyword(cells.get("role", "")) or "test"
    if role not in ("test", "training"):
        raise refusal(
            where, f"The role '{cells['role']}' is not known.", suggest(role, ("test", "training")), key
        )
    return role == "training"


def read_session(cells: Mapping[str, str], where: str, key: str) -> int | None:
    if not cells.get("session"):
        return None
    session = parse_number(cells["session"])
    if not (session and 1 <= session <= MAX_SESSIONS and session.is_integer()):
        cause = f"The session '{cells['session']}' is not a whole number from 1 to {MAX_SESSIONS}."
        raise refusal(where, cause, "Correct it.", key)
    return int(session)


def read_stimuli(
    path: Path, folder: Path, media: MediaSettings, encoding: str | None, problems: list[Problem]
) -> list[Stimulus]:
    """The rows that can be used. What is wrong with the others goes into `problems`."""
    known = (*_OPTIONAL, *_MEDIA)
    table = read_table(path, _REQUIRED, known, encoding=encoding, notices=problems, max_rows=MAX_STIMULI)
    found: dict[tuple[str, str, bool], Stimulus] = {}
    earlier = len(problems)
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
    if all(stimulus.training for stimulus in found.values()) and len(problems) == earlier:
        problems.append(
            Problem(str(path), "The table has no test rows.", "Add one a stimulus.", key="stimuli")
        )
    return list(found.values())


def _read_row(
    cells: dict[str, str], where: str, folder: Path, media: MediaSettings, problems: list[Problem]
) -> Stimulus | None:
    faults = [
        Problem(where, f"The '{name}' cell is empty.", "Fill it in.", key="stimuli")
        for name in _REQUIRED
        if not cells[name].strip("| " if name == "file" else "")
    ]
    training, session = False, None
    with collect(faults):
        training = read_role(cells, where, "stimuli")
    with collect(faults):
        session = read_session(cells, where, "stimuli")
    if own := {name: cells[name] for name in _MEDIA if cells.get(name)}:
        with collect(faults):
            media = media.overridden(validate(MediaSettings, own, where))
    if faults:
        problems.extend(replace(fault, key="stimuli") for fault in faults)
        return None
    return Stimulus(
        source=cells["source"],
        condition=condition_name(cells["condition"]),
        # Views beyond two are listed in `file` with | between them.
        files=tuple(filter(None, (*map(str.strip, cells["file"].split("|")), cells.get("file_right")))),
        folder=folder,
        media=media,
        training=training,
        session=session,
        caption=cells.get("caption", ""),
        columns={name: text for name, text in cells.items() if name not in (*_REQUIRED, *_OPTIONAL)},
        where=where,
    )
