"""Thresholds by source, and the course of QUEST's estimates."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, grid_shape, label_rows, panels
from labapp.analysis.plots.theme import Theme, literal
from labapp.analysis.results import Plot
from labapp.analysis.stimuli import encode

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_MOST_ROWS = 64
_MOST_WITH_ANSWERS = 4  # subjects; more would hide each other's marks


def threshold_plot(scores: pd.DataFrame, own: pd.DataFrame, unit: str) -> Plot:
    caption = "The mean (large dot), the 20th to 80th percentile (bar) and each subject (small dots)."
    caption += " Crosses lie beyond the ladder's end." * bool(scores["n_beyond"].any())
    size = (WIDTH_INCHES, 0.9 + min(0.3 * max(len(scores), 3), 0.13 * _MOST_ROWS))
    return Plot("thresholds", "Thresholds", caption, partial(_thresholds, scores, own, unit), size)


def _thresholds(scores: pd.DataFrame, own: pd.DataFrame, unit: str, figure: "Figure", theme: Theme) -> None:
    axes, rows = figure.add_subplot(), range(len(scores))
    y, beyond = own["source"].map(dict(zip(scores["source"], rows, strict=True))), own["beyond"] != ""
    spans = scores["threshold_p20"], scores["threshold_p80"]
    axes.hlines(rows, *spans, color=theme.accent, linewidth=5, alpha=0.3)
    axes.plot(own["threshold"][~beyond], y[~beyond], "o", color=theme.muted, markersize=2.5, alpha=0.7)
    axes.plot(own["threshold"][beyond], y[beyond], "x", color=theme.alert, markersize=5)
    axes.plot(scores["threshold"], rows, "o", color=theme.accent, markersize=6)
    label_rows(axes, list(scores["source"]), _MOST_ROWS)
    axes.set(xlabel=f"Threshold ({literal(unit)})", ylim=(len(scores) - 0.4, -0.6))
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")


def track_plots(answers: pd.DataFrame) -> list[Plot]:
    sources, plots = encode(answers["source"])[1], []
    caption = "A line for each subject's estimate, trial by trial. The band is the ladder."
    if answers["subject"].nunique() <= _MOST_WITH_ANSWERS:
        caption += " Dots are levels that were told rightly, crosses those that were not."
    for start in range(0, len(sources), _MOST_PANELS):
        own = sources[start : start + _MOST_PANELS]
        size = (WIDTH_INCHES, 0.6 + 1.9 * grid_shape(len(own), 3)[0])
        plots.append(Plot("tracks", "QUEST's tracks", caption, partial(_tracks, answers, own), size))
    return plots


def _tracks(answers: pd.DataFrame, sources: list[str], figure: "Figure", theme: Theme) -> None:
    subjects, columns = encode(answers["subject"])[1], grid_shape(len(sources), 3)[1]
    for index, (axes, source) in enumerate(zip(panels(figure, len(sources), 3), sources, strict=True)):
        own = answers[answers["source"] == source]
        axes.axhspan(1, own["levels"].max(), color=theme.grid, alpha=0.5, linewidth=0)
        for subject, track in own.groupby("subject"):
            colour, trial = theme.colour(subjects.index(subject)), pd.RangeIndex(1, len(track) + 1)
            axes.plot(trial, track["threshold"], color=colour, linewidth=1)
            for correct, marker in ((1, "."), (0, "x")) if len(subjects) <= _MOST_WITH_ANSWERS else ():
                chosen = (track["correct"] == correct).to_numpy()
                axes.plot(trial[chosen], track["level"][chosen], marker, color=colour, markersize=3.5)
        axes.set_title(literal(source, 64 // columns))
        axes.set_ylabel("" if index % columns else "Rung, from the mildest")
        axes.locator_params(integer=True)
        if index >= len(sources) - columns:
            axes.set_xlabel("Trial on this source")
