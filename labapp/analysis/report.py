"""Writes an analysis into a folder: its tables, its plots, and one page that opens offline."""

import base64
import hashlib
import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from labapp.analysis.plots.figures import render
from labapp.analysis.results import Analysis, Part, Table
from labapp.analysis.study import Progress
from labapp.analysis.writing import cell_text, csv_text
from labapp.common.problems import refusal
from labapp.common.resources import data_dir
from labapp.common.text import write_atomically
from labapp.common.version import VERSION

MAX_SHOWN_ROWS = 500  # the CSV files have all
MAX_PLOTS = 200
_WRITTEN = ".written.json"


@dataclass(frozen=True)
class _Shown:
    table: Table
    file: str
    numeric: list[bool]
    rows: list[tuple[str, ...]]


def write_results(
    analysis: Analysis,
    folder: Path,
    pdf: bool = False,
    progress: Progress | None = None,
    keep: Iterable[Path] = (),
    replace: bool = True,
) -> Path:
    """Returns the report's path. Nothing is written if it would replace one of `keep`, the inputs.

    `replace` removes what an earlier analysis left in the folder, lest it pass for part of this one.
    """
    files: dict[str, str | bytes] = {}
    for name, frame in (("scores.csv", analysis.scores), ("subjects.csv", analysis.subjects)):
        if len(frame):
            files[name] = csv_text(frame)
    for part in analysis.parts:
        files |= {f"tables/{table.name}.csv": csv_text(table.frame) for table in part.tables} | part.files
    plots, pictures = analysis.plots[:MAX_PLOTS], {}
    for done, plot in enumerate(plots, 1):
        files[f"plots/{plot.name}.svg"] = pictures[plot.name] = render(plot, "svg")
        if pdf:
            files[f"plots/{plot.name}.pdf"] = render(plot, "pdf")
        if progress:
            progress(done, len(plots))
    files["report.html"] = _page(analysis, pictures)
    keep = [path for path in keep if path.exists()]
    for name in files:
        if (folder / name).exists() and any((folder / name).samefile(path) for path in keep):
            raise refusal(folder / name, "The results would replace this input.", "Give -o another folder.")
    for name, content in files.items():
        write_atomically(folder / name, content)
    if replace:
        for path in _earlier_files(folder, files):
            if not any(map(path.samefile, keep)):
                with suppress(OSError):
                    path.unlink()
        write_atomically(folder / _WRITTEN, json.dumps({name: _digest(folder / name) for name in files}))
    return folder / "report.html"


def _earlier_files(folder: Path, current: Collection[str]) -> list[Path]:
    """What only the last analysis wrote here, and nobody has changed since."""
    try:
        digests = dict(json.loads((folder / _WRITTEN).read_bytes()))
        rewritten = {name.casefold() for name in current}  # some file systems ignore case
        return [
            path
            for name, digest in digests.items()
            if name.casefold() not in rewritten
            and (path := folder / name).is_file()
            and path.resolve().is_relative_to(folder.resolve())
            and _digest(path) == digest
        ]
    except (OSError, ValueError, TypeError):
        return []


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _page(analysis: Analysis, pictures: dict[str, bytes]) -> str:
    templates = Environment(
        loader=FileSystemLoader(data_dir("assets/app") / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    origin = analysis.setup.origin
    # A report gets passed on, so it names the input without the folders above it.
    folder = origin[: max(origin.rfind("/"), origin.rfind("\\")) + 1]
    return templates.get_template("report.html").render(
        analysis=analysis,
        setup=analysis.setup,
        sections=[(part, _tables(part)) for part in analysis.parts],
        pictures={name: base64.b64encode(svg).decode() for name, svg in pictures.items()},
        short=lambda where: where.removeprefix(folder),
        today=date.today().isoformat(),
        version=VERSION,
    )


def _tables(part: Part) -> list[_Shown]:
    own = [Table("scores", "Scores", "", part.scores), Table("subjects", "Subjects", "", part.subjects)]
    shown = [_shown(table, f"{table.name}.csv") for table in own if len(table.frame)]
    return shown + [_shown(table, f"tables/{table.name}.csv") for table in part.tables]


def _shown(table: Table, file: str) -> _Shown:
    frame = table.frame.head(MAX_SHOWN_ROWS).drop(columns=["question", "reason"], errors="ignore")
    frame = frame.loc[:, (frame.astype(object).fillna("") != "").any()]
    numeric = [pd.api.types.is_numeric_dtype(column) and column.dtype != bool for _, column in frame.items()]
    cells = [
        [cell_text(value, str(name), "−") for value in column.tolist()] for name, column in frame.items()
    ]
    visible = Table(table.name, table.title, table.note, table.frame[frame.columns])
    return _Shown(visible, file, numeric, list(zip(*cells, strict=True)))
