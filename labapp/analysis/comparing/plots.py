"""Scatter plots with a fitted curve."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from labapp.analysis.comparing.mapping import Curve
from labapp.analysis.plots.axes import WIDTH_INCHES, grid_shape, panels
from labapp.analysis.plots.scores import MOST_PANELS, log_axis
from labapp.analysis.plots.theme import Theme, literal
from labapp.analysis.results import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 300


@dataclass(frozen=True)
class Points:
    x: np.ndarray
    y: np.ndarray
    y_ci95: np.ndarray | None = None
    x_ci95: np.ndarray | None = None
    curve: Curve | None = None
    name: str = ""


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    series: list[Points] = field(default_factory=list)
    log_x: bool = False


def scatter_plots(name: str, title: str, caption: str, shown: list[Panel]) -> list[Plot]:
    """As many plots as it takes to keep the panels readable."""
    pages = [shown[at : at + MOST_PANELS - 4] for at in range(0, len(shown), MOST_PANELS - 4)]
    return [
        Plot(
            name,
            title + f", {number} of {len(pages)}" * (len(pages) > 1),
            caption,
            partial(_paint, page),
            (WIDTH_INCHES, 4.2 if len(page) == 1 else 0.4 + 2.3 * grid_shape(len(page), 3)[0]),
        )
        for number, page in enumerate(pages, 1)
    ]


def _paint(shown: list[Panel], figure: "Figure", theme: Theme) -> None:
    names = list(dict.fromkeys(points.name for panel in shown for points in panel.series))
    handles = {}
    for axes, panel in zip(panels(figure, len(shown), 3), shown, strict=True):
        for points in panel.series:
            index = names.index(points.name)
            colour, few = theme.colour(index), len(points.x) <= _MOST_BARS
            if few:
                bars = points.y_ci95, points.x_ci95
                axes.errorbar(points.x, points.y, *bars, fmt="none", ecolor=colour, lw=0.6, alpha=0.35)
            style: dict[str, Any] = {
                "color": colour,
                "markersize": 3.6 if few else 2,
                "markeredgewidth": 0,
                "alpha": 0.85,
            }
            (handles[points.name],) = axes.plot(points.x, points.y, "osD^vPX*"[index % 8], **style)
            if points.curve:
                x = (np.geomspace if panel.log_x else np.linspace)(points.x.min(), points.x.max(), 120)
                axes.plot(x, points.curve(x), color=colour if points.name else theme.alert)
        if panel.log_x:
            log_axis(axes)
        axes.set(
            title=literal(panel.title, 26),
            xlabel=literal(panel.x_label, 60),
            ylabel=literal(panel.y_label, 60),
        )
        axes.grid()
    if len(handles) > 1:
        labels = [literal(name, 20) for name in handles]
        figure.legend(list(handles.values()), labels, loc="outside upper right", ncols=min(len(labels), 5))
