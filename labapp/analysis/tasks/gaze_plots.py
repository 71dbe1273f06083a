"""Fixation density maps over their pictures, and their similarity."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, grid_shape, panels
from labapp.analysis.plots.theme import Theme, literal
from labapp.analysis.results import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Key = tuple[str, str]
Backdrop = Callable[[Key], np.ndarray | None]
_MOST_PANELS = 12
_MOST_BARS = 40


def map_plots(previews: dict[Key, np.ndarray], backdrop: Backdrop) -> list[Plot]:
    plots, items = [], list(previews.items())
    caption = "Where subjects fixated, each map scaled to its own peak. The full-size maps are in gaze/."
    for start in range(0, len(items), _MOST_PANELS):
        own = dict(items[start : start + _MOST_PANELS])
        rows, columns = grid_shape(len(own), 3)
        aspect = min(max(values.shape[0] / values.shape[1] for values in own.values()), 1)
        size = (WIDTH_INCHES, 0.2 + rows * (0.3 + aspect * min(WIDTH_INCHES / columns, 3.4)))
        plots.append(
            Plot("fixation-density", "Fixation density", caption, partial(_maps, own, backdrop), size)
        )
    return plots


def _maps(previews: dict[Key, np.ndarray], backdrop: Backdrop, figure: "Figure", theme: Theme) -> None:
    from matplotlib import colormaps

    for axes, (key, values) in zip(panels(figure, len(previews), 3), previews.items(), strict=True):
        share, picture = values / values.max(), backdrop(key)
        colours, extent = colormaps["inferno"](share), (0, 1, 1, 0)
        if picture is not None:
            axes.imshow(picture.mean(2), cmap="gray", vmin=0, vmax=320, extent=extent)
            colours[..., 3] = 0.85 * np.sqrt(share)
        axes.imshow(colours, extent=extent, aspect=values.shape[0] / values.shape[1])
        axes.set_title(literal(" ".join(key)))
        axes.set_axis_off()


def similarity_plots(pairs: pd.DataFrame) -> list[Plot]:
    caption = (
        "Σ min(P, R) of two conditions' maps: a dot a source, and a bar to their mean. 1 is the same map."
    )
    groups = list(pairs.groupby(["condition_a", "condition_b"], sort=False)["similarity"])[:_MOST_BARS]

    def paint(figure: "Figure", theme: Theme) -> None:
        axes = figure.add_subplot()
        for row, (_, values) in enumerate(groups):
            axes.barh(row, values.mean(), 0.6, color=theme.grid)
            axes.plot(values, np.full(len(values), row), "o", color=theme.accent, alpha=0.7, markersize=4)
        axes.set_yticks(range(len(groups)), [f"{literal(a, 20)} v {literal(b, 20)}" for (a, b), _ in groups])
        axes.set(xlim=(0, 1), ylim=(len(groups) - 0.4, -0.6), xlabel="Similarity")

    return [
        Plot(
            "gaze-similarity",
            "Similarity of the maps",
            caption,
            paint,
            (WIDTH_INCHES, 1 + 0.25 * len(groups)),
        )
    ]
