"""Scores with their intervals: by source, by condition, and against any numeric column."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, grid_shape, label_rows, label_scale, panels
from labapp.analysis.plots.theme import Theme, literal
from labapp.analysis.results import Plot
from labapp.analysis.stimuli import REFERENCE, encode, numeric_columns
from labapp.analysis.study import Question

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 16
MOST_ROWS = 32
MOST_CURVES = 8


@dataclass(frozen=True)
class Scores:
    table: pd.DataFrame
    measure: str
    question: Question

    def limits(self) -> tuple[float, float]:
        ends = np.array([self.question.low, self.question.high], float)
        values = np.concatenate([self.table[["_value", "_low", "_high"]].to_numpy(float).ravel(), ends])
        if not np.isnan(ends).any():  # a few wide intervals must not squeeze the scale
            values = values.clip(*(ends + np.ptp(ends) * np.array([-0.1, 0.1])))
        low, high = np.nanmin(values), np.nanmax(values)
        margin = 0.04 * (high - low) or 0.5
        return low - margin, high + margin


def score_plots(table: pd.DataFrame, columns: list[str], measure: str, question: Question) -> list[Plot]:
    """`table` has source, condition, `_value`, `_low`, `_high`, perhaps `_screened`, and `columns`."""
    scores = Scores(table, measure, question)
    sources, longest = table["source"].nunique(), table["source"].value_counts().max()
    caption = f"{measure} with 95% intervals."
    if sources <= MOST_PANELS and longest <= MOST_ROWS:
        shared = table["condition"].nunique() <= min(MOST_ROWS, 2 * longest)
        rows = grid_shape(sources, 4 if shared else 3)[0]
        height = 0.4 + rows * (0.55 + 0.125 * max(4, table["condition"].nunique() if shared else longest))
        if "_screened" in table and not np.allclose(table["_screened"], table["_value"], equal_nan=True):
            caption += " Strokes mark the scores after screening."
        paint, size = partial(_by_source, scores, shared), (WIDTH_INCHES, height)
    else:
        caption = f"All {len(table):,} stimuli from worst to best, with the band of their 95% intervals."
        paint, size = partial(_ranked, scores), (WIDTH_INCHES, 3.2)
    plots = [Plot("scores", "Scores", caption, paint, size)]
    if sources > 1 and len(table) >= 2 * table["condition"].nunique():
        caption = "Each condition's mean over the sources (large dots), and each source (small dots)."
        size = (WIDTH_INCHES, 0.9 + 0.16 * np.clip(table["condition"].nunique(), 4, 32))
        plots.append(Plot("conditions", "Conditions", caption, partial(_by_condition, scores), size))
    numeric = numeric_columns(table, columns)
    rated = table[table["condition"] != REFERENCE]
    series = next((c for c in columns if c not in numeric and _splits_sources(rated, c)), None)
    for name, values in numeric.items():
        count = sources if sources <= MOST_PANELS and longest > 2 else 1
        size = (WIDTH_INCHES, 3.4 if count == 1 else 0.8 + 1.7 * grid_shape(count)[0])
        paint = partial(_against, scores, name, values, series, count > 1)
        caption = f"{measure} with 95% intervals." + f" There is a colour for each {series}." * bool(series)
        plots.append(Plot(f"by-{name}", f"{measure} against {name}", caption, paint, size))
    return plots


def _splits_sources(table: pd.DataFrame, column: str) -> bool:
    return 1 < table[column].nunique() <= MOST_CURVES and table.groupby("source")[column].nunique().max() > 1


def _spans(rows: pd.DataFrame, limits: tuple[float, float]) -> tuple[pd.Series, pd.Series]:
    """An interval that is open on one side runs off the plot."""
    low, high = rows["_low"], rows["_high"]
    return low.mask(low.isna() & high.notna(), limits[0]), high.mask(high.isna() & low.notna(), limits[1])


def _by_source(scores: Scores, shared: bool, figure: "Figure", theme: Theme) -> None:
    table, limits = scores.table, scores.limits()
    groups, most_columns = table.groupby("source", sort=False), 4 if shared else 3
    columns = grid_shape(len(groups), most_columns)[1]
    for index, (axes, (source, rows)) in enumerate(
        zip(panels(figure, len(groups), most_columns), groups, strict=True)
    ):
        names = encode((table if shared else rows)["condition"])[1]
        y = rows["condition"].map({name: at for at, name in enumerate(names)}).to_numpy()
        axes.hlines(range(len(names)), *limits, color=theme.grid, linewidth=0.6, zorder=0)
        axes.hlines(y, *_spans(rows, limits), color=theme.accent, linewidth=2.2, alpha=0.45)
        axes.plot(rows["_value"], y, "o", color=theme.accent, markersize=3.8)
        if "_screened" in table and not np.allclose(table["_screened"], table["_value"], equal_nan=True):
            axes.plot(rows["_screened"], y, "|", color=theme.alert, markersize=5.5)
        if shared and index % columns:
            axes.set_yticks([])
        else:
            label_rows(axes, names, MOST_ROWS)
        axes.set(xlim=limits, ylim=(len(names) - 0.4, -0.6))
        axes.set_title(literal(source, 60 // columns))
        axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
        if index >= len(groups) - columns:
            axes.set_xlabel(scores.measure)


def _ranked(scores: Scores, figure: "Figure", theme: Theme) -> None:
    rows, axes = scores.table.sort_values("_value"), figure.add_subplot()
    rank = np.arange(1, len(rows) + 1)
    low, high = _spans(rows, scores.limits())
    axes.fill_between(rank, low, high, step="mid", color=theme.accent, alpha=0.25, linewidth=0)
    axes.plot(rank, rows["_value"], color=theme.accent)
    axes.set(xlabel="Stimulus, by rank", ylabel=scores.measure, xlim=(0, len(rows) + 1), ylim=scores.limits())
    label_scale(axes, scores.question.labels, theme)
    axes.grid(axis="y")


def _by_condition(scores: Scores, figure: "Figure", theme: Theme) -> None:
    table, axes = scores.table, figure.add_subplot()
    means = table.groupby("condition")["_value"].mean().sort_values(ascending=False)
    y = table["condition"].map({name: at for at, name in enumerate(means.index)})
    crowded = len(means) > 40
    dots: dict[str, Any] = {
        "color": theme.muted,
        "markeredgewidth": 0,
        "alpha": 0.45,
        "rasterized": len(table) > 5000,
    }
    axes.plot(table["_value"], y, "o", markersize=2 if crowded else 3.2, **dots)
    axes.plot(means, range(len(means)), "o", color=theme.accent, markersize=3.5 if crowded else 6)
    axes.hlines(range(len(means)), *scores.limits(), color=theme.grid, linewidth=0.6, zorder=0)
    label_rows(axes, list(means.index), 64)
    axes.set(xlabel=scores.measure, xlim=scores.limits(), ylim=(len(means) - 0.3, -0.7))
    axes.spines["left"].set_visible(False)
    axes.grid()


def _against(
    scores: Scores, name: str, x: np.ndarray, series: str | None, apart: bool, figure: "Figure", theme: Theme
) -> None:
    table = scores.table.assign(_x=x, _series=scores.table[series] if series else "").dropna(subset="_x")
    groups = list(table.groupby("source", sort=False)) if apart else [("", table)]
    kinds, columns = encode(table["_series"])[1], grid_shape(len(groups))[1]
    handles = {}
    for index, (axes, (source, rows)) in enumerate(zip(panels(figure, len(groups)), groups, strict=True)):
        for kind, own in rows.sort_values("_x").groupby("_series"):
            colour, marker = theme.colour(kinds.index(kind)), "osD^vPX*"[kinds.index(kind) % 8]
            few = len(own) <= 200
            joined = own["source"].nunique() == 1 and own["_x"].is_unique
            style: dict[str, Any] = {
                "color": colour,
                "markersize": 3.5 if few else 2,
                "alpha": 1 if few else 0.5,
            }
            line = "-" if joined else "none"
            (handles[kind],) = axes.plot(own["_x"], own["_value"], marker=marker, linestyle=line, **style)
            if few:
                axes.vlines(own["_x"], *_spans(own, scores.limits()), color=colour, alpha=0.45)
        if table["_x"].min() > 0 and table["_x"].max() >= 10 * table["_x"].min():
            log_axis(axes)
        axes.set(ylim=scores.limits(), ylabel="" if index % columns else scores.measure)
        axes.set_title(literal(source, 64 // columns))
        axes.tick_params(labelleft=not index % columns)
        axes.grid()
        if index >= len(groups) - columns:
            axes.set_xlabel(literal(name))
    if series:
        labels = [literal(kind, 20) for kind in handles]
        figure.legend(list(handles.values()), labels, loc="outside upper right", ncols=min(len(labels), 4))


def log_axis(axes: "Axes") -> None:
    """A logarithmic x axis with plain numbers."""
    from matplotlib.ticker import LogLocator

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if high < 20 * low else (1, 3) if high < 300 * low else (1,))
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
