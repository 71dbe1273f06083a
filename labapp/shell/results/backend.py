"""The analysis behind the Results page. It runs in the helper's process, and sends back plain data."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labapp.common.problems import Problem, refusal
from labapp.common.text import write_atomically
from labapp.shell.helper import Progress

if TYPE_CHECKING:
    import pandas as pd

    from labapp.analysis.results import Analysis, Plot

MAX_ROWS_SHOWN = 20_000
_SMALLEST_DPI = 105  # below this, a plot's labels are hard to read on a screen
_LARGEST_DPI = 130
_SCORES, _SUBJECTS = "/scores", "/subjects"  # no table of a part has a slash in its name
_latest: "dict[Source, Analysis]" = {}


@dataclass(frozen=True)
class Source:
    path: Path
    simulated: bool
    screening: str


@dataclass(frozen=True)
class TextTable:
    note: str
    headings: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[int]


@dataclass(frozen=True)
class Overview:
    source: Source
    figures: dict[str, str]
    plots: dict[str, tuple[str, str]]  # title and caption, by name
    tables: dict[str, str]  # title, by name
    questions: list[str]
    methods: str
    warnings: list[Problem] = field(default_factory=list)


def overview(progress: Progress, source: Source) -> Overview:
    _latest.clear()
    analysis = _analysis(source, progress)
    tables = {table.name: table.title for part in analysis.parts for table in part.tables}
    return Overview(
        source,
        analysis.parts[0].figures if analysis.parts else {},
        {plot.name: (plot.title, plot.caption) for plot in analysis.plots},
        {_SCORES: "Scores", _SUBJECTS: "Subjects"} | tables,
        list(dict.fromkeys(part.question for part in analysis.parts if part.question)),
        analysis.methods,
        analysis.warnings,
    )


def _analysis(source: Source, progress: Progress) -> "Analysis":
    """With no bootstrap, which is too slow to follow the votes."""
    if source not in _latest:
        _latest[source] = _analyse(source, progress, bootstrap=0)
    return _latest[source]


def _analyse(source: Source, progress: Progress, **options: Any) -> "Analysis":
    from labapp.analysis.analyse import analyse
    from labapp.analysis.inputs import load_study
    from labapp.analysis.study import Options

    study = load_study(source.path, simulated=source.simulated)
    options["screening"] = source.screening
    return analyse(study.votes, Options(**options), study.setup, progress)


def _plot(analysis: "Analysis", name: str) -> "Plot":
    for plot in analysis.plots:
        if plot.name == name:
            return plot
    raise refusal("", "These votes no longer give this plot.")


def picture(
    progress: Progress, source: Source, name: str, room: tuple[int, int], ratio: float, paper: str
) -> bytes:
    """A PNG that fills `room`; taller where the plot needs it. `paper` is the colour behind it."""
    from matplotlib.colors import to_rgb

    from labapp.analysis.plots.figures import render
    from labapp.analysis.plots.theme import DARK, LIGHT

    plot = _plot(_analysis(source, progress), name)
    (width_in, height_in), (width, height) = plot.size_inches, room
    dpi = max(min(width / width_in, height / height_in, _LARGEST_DPI), min(_SMALLEST_DPI, width / width_in))
    size = (min(width / dpi, 1.3 * width_in), max(height_in, min(height / dpi, 1.5 * height_in)))
    theme = replace(DARK if sum(to_rgb(paper)) < 1.5 else LIGHT, paper=paper)
    return render(replace(plot, size_inches=size), "png", theme, int(dpi * ratio))


def save_plot(progress: Progress, source: Source, name: str, target: Path) -> None:
    """As the report has it: with the full analysis's intervals, on white."""
    from labapp.analysis.plots.figures import render

    if (kind := target.suffix.casefold()[1:]) not in ("svg", "pdf", "png"):
        raise refusal(target, "Plots are saved as SVG, PDF or PNG.", "Give the name one of those endings.")
    write_atomically(target, render(_plot(_analyse(source, progress), name), kind))


def write_report(progress: Progress, source: Source, folder: Path) -> Path:
    from labapp.analysis.report import write_results

    return write_results(_analyse(source, progress), folder, progress=progress)


def table(progress: Progress, source: Source, name: str) -> TextTable:
    analysis = _analysis(source, progress)
    if name in (_SCORES, _SUBJECTS):
        return _as_text("", analysis.scores if name == _SCORES else analysis.subjects)
    for found in (table for part in analysis.parts for table in part.tables if table.name == name):
        return _as_text(found.note, found.frame)
    raise refusal("", "These votes no longer give this table.")


def _as_text(note: str, frame: "pd.DataFrame") -> TextTable:
    from labapp.analysis.writing import cell_text

    if len(frame) > MAX_ROWS_SHOWN:
        note += f" The first {MAX_ROWS_SHOWN:,} of {len(frame):,} rows; the report's folder has them all."
    frame = frame.head(MAX_ROWS_SHOWN).dropna(axis=1, how="all")
    columns = [[cell_text(value, str(name)) for value in column.tolist()] for name, column in frame.items()]
    numeric = [at for at, kind in enumerate(frame.dtypes) if kind.kind in "iuf"]
    return TextTable(note.strip(), [str(name) for name in frame], list(zip(*columns, strict=True)), numeric)
