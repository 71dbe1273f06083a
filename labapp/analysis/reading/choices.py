"""What a user can say about a table, and the headings that are understood without being told."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from labapp.common.problems import refusal, suggest

HEADINGS = {
    "subject": "subject|observer|participant|viewer|rater|assessor|user|worker|subj",
    "source": "source|scene|content|src|sequence",
    "condition": "condition|hrc|treatment|distortion",
    "stimulus": "stimulus|stimuli|file|filename|pvs|video|image|clip|name|path",
    "score": "score|vote|rating|grade|opinion_score|os",
    "question": "question|criterion",
    "condition_a": "condition_a|condition_1",
    "condition_b": "condition_b|condition_2",
    "source_a": "source_a",
    "source_b": "source_b",
    "choice": "choice",
    "is_a_selected": "is_a_selected",
    **{
        name: name
        for name in ("session", "trial", "role", "position", "response_ms", "dropped_frames", "flags")
    },
}
_PATTERNS = {
    role: re.compile(rf"({names})(_?(id|name|code|no|num|number))?") for role, names in HEADINGS.items()
}


@dataclass(frozen=True)
class Reading:
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a role of HEADINGS: its heading or letter
    votes: str | None = None  # a wide table's columns of votes: "E:AB", or headings with commas between
    encoding: str | None = None
    stimuli: Path | None = None  # a table of source, condition and further columns, such as metrics

    def __post_init__(self) -> None:
        for role in self.columns.keys() - HEADINGS.keys():
            raise refusal("--column", f"'{role}' is not a role of a column.", suggest(role, HEADINGS))


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def find_column(header: list[str], name: str) -> int | None:
    """By its exact heading, its capital letter in a spreadsheet, or either in another case."""
    letters = [column_letter(index) for index in range(len(header))]
    keys = [heading_key(heading) for heading in header]
    for wanted, known in (
        (name, header),
        (name, letters),
        (heading_key(name), keys),
        (name.upper(), letters),
    ):
        if wanted and wanted in known:
            return known.index(wanted)
    return None


def find_roles(header: list[str], reading: Reading) -> dict[str, int]:
    """The column of each role that the header names. A role's own name wins over its other names."""
    roles = {
        role: at for role, name in reading.columns.items() if (at := find_column(header, name)) is not None
    }
    keys = [heading_key(heading) for heading in header]
    for role, pattern in _PATTERNS.items():
        found = [at for at, key in enumerate(keys) if pattern.fullmatch(key) and at not in roles.values()]
        if found and role not in reading.columns:
            roles[role] = next((at for at in found if keys[at] == role), found[0])
    return roles
