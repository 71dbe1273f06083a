"""Writes a new experiment: a commented experiment.toml and its stimuli table."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from labapp.common.problems import collect, refusal
from labapp.common.resources import builtin_names, find_named
from labapp.common.settings import validate
from labapp.common.tables import write_csv
from labapp.common.text import portable_path, write_atomically
from labapp.design.experiment_file import FILE_NAME, ExperimentFile
from labapp.design.guess import GuessedRow
from labapp.design.protocol import Protocol, load_protocol
from labapp.display.profile import load_profile
from labapp.media.clip import read_frame
from labapp.media.spec import clip_spec

TABLE_NAME = "stimuli.csv"
_COMMENT_COLUMN = 28
_SAMPLED_FILES = 4

_Hints = dict[str, tuple[Any, str]]
"""Keys worth knowing of, each with an example of its value and a comment."""


def row_cells(row: GuessedRow, folder: Path) -> dict[str, str]:
    """A row of the table of an experiment in `folder`."""
    return {
        "source": row.source,
        "condition": row.condition,
        "file": portable_path(row.file, folder),
        "file_right": portable_path(row.file_right, folder) if row.file_right else "",
        "role": "training" if row.training else "test",
        **row.columns,
    }


def suited_display(rows: Sequence[GuessedRow]) -> str:
    """`sdr` if some files from across the table are all 8-bit SDR, and else `hdr10`, which clips nothing."""
    for row in rows[:: max(1, len(rows) // _SAMPLED_FILES)]:
        with collect([]):
            coding = read_frame(clip_spec(row.file.parent, str(row.file)))[0].coding
            if (coding.transfer, coding.bits) != ("sdr", 8):
                return "hdr10"
    return "sdr"


def stimuli_csv(rows: Sequence[GuessedRow], folder: Path) -> str:
    cells = [row_cells(row, folder) for row in rows]
    columns = dict.fromkeys(name for row in cells for name in row)
    return write_csv([name for name in columns if any(row.get(name) for row in cells)], cells)


def create_experiment(
    folder: Path,
    rows: Sequence[GuessedRow],
    protocol: str,
    display: str = "hdr10",
    name: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Path:
    """`settings` holds further keys, by section. A protocol or profile is sought from the working folder."""
    folder = folder.absolute()
    refuse_to_overwrite(folder)
    text = experiment_text(
        folder, protocol, display, name or folder.resolve().name or "Experiment", settings or {}
    )
    write_atomically(folder / TABLE_NAME, stimuli_csv(rows, folder))
    write_atomically(folder / FILE_NAME, text)
    return folder / FILE_NAME


def refuse_to_overwrite(folder: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise refusal(folder, "This is a file, not a folder.", "Name a folder for the experiment.")
    present = {entry.name.casefold(): entry for entry in folder.iterdir()} if folder.is_dir() else {}
    for name in (FILE_NAME, TABLE_NAME, "results.sqlite"):
        if name in present:
            raise refusal(
                present[name], "This file already exists, and is never overwritten.", "Choose another folder."
            )


def experiment_text(folder: Path, protocol: str, display: str, name: str, settings: Mapping[str, Any]) -> str:
    method = load_protocol(protocol, Path.cwd())
    load_profile(display, Path.cwd())
    top = {
        "name": name,
        "protocol": named_from(folder, "protocols", protocol, "protocol"),
        "display": named_from(folder, "calibration", display, "display"),
        "stimuli": TABLE_NAME,
        **{key: value for key, value in settings.items() if not isinstance(value, Mapping | list)},
    }
    validate(ExperimentFile, top | dict(settings), str(folder / FILE_NAME))
    lines = ["# Paths are relative to this file. To change a line that starts with #, take the # away."]
    for section, hints in _hints(method).items():
        given = settings.get(section, {}) if section else top
        lines += ["", f"[{section}]"] if section else []
        for key in hints | given:
            example, comment = hints.get(key, (None, ""))
            line = tomlkit.dumps({key: given.get(key, example)}).strip()
            line = line if key in given else f"# {line}"
            lines.append(f"{line:<{_COMMENT_COLUMN}} # {comment}" if comment else line)
    rest = {key: value for key, value in settings.items() if key not in top and key not in _hints(method)}
    return "\n".join([*lines, "", tomlkit.dumps(rest)]).rstrip() + "\n"


def named_from(folder: Path, kind: str, typed: str, key: str, base: Path = Path()) -> str:
    """How an experiment in `folder` names the protocol or profile that `typed` names from `base`."""
    name = typed.strip().casefold()
    if name in builtin_names(kind):
        return name
    return portable_path(find_named(kind, typed, base.absolute(), key), folder)


def _hints(method: Protocol) -> dict[str, _Hints]:
    def plain(number: float) -> float:
        return int(number) if number == int(number) else number

    notes = {
        "stimulus": "seconds for a still; setting it also cuts videos",
        "grey": "each grey field; 0 leaves it out",
    }
    plan: _Hints = {
        "repetitions": (method.plan.repetitions, ""),
        "dummies": (method.plan.dummies, "uncounted trials that open the first session"),
        "later_dummies": (method.plan.later_dummies, ""),
        "max_minutes": (plain(method.plan.max_minutes), "longer plans are split into sessions"),
    }
    if method.trials == "pair":
        plan["pairs"] = (method.plan.pairs, "full, anchor, neighbours, square, explicit or adaptive")
    screen: _Hints = {
        "background": (plain(method.screen.background), "the grey field and surround, cd/m²"),
        "distance_m": (1.9, "from the eyes to the screen"),
    }
    if method.timeline.sequential and method.timeline.side_by_side:
        screen["layout"] = (method.screen.layout, "sequential or side-by-side")
    if method.timeline.side_by_side:
        screen["gap"] = (method.screen.gap, "pixels between two pictures")
    return {
        "": {
            "name": ("", ""),
            "protocol": ("", method.title.replace("\n", " ")),
            "display": ("", "a built-in profile, or the path of one from `labapp calibrate`"),
            "stimuli": ("", "CSV, TSV or xlsx"),
            "seed": (0, "another seed gives other orders"),
        },
        "media": {
            "scale": (100, "cd/m² per unit of a linear file; left out, files are absolute"),
            "transfer": ("pq", "for files with no tags: linear, pq, hlg or sdr"),
            "primaries": ("bt2020", "likewise: bt709, p3 or bt2020"),
            "crop": ("944x1080", "show only the middle"),
        },
        "timing": {"vote": (0, "seconds; 0 waits for the vote")}
        | {key: (plain(length_s), notes.get(key, "")) for key, length_s in method.timing.items()},
        "plan": plan,
        "screen": screen,
    }
