"""Square plots of each condition against each other one."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, label_columns, label_rows
from labapp.analysis.plots.theme import Theme
from labapp.analysis.results import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 64


def square(pairs: pd.DataFrame, order: list[str], for_a: np.ndarray, for_b: np.ndarray) -> np.ndarray:
    place = {name: index for index, name in enumerate(order)}
    a, b = (pairs[side].map(place).to_numpy(int) for side in ("condition_a", "condition_b"))
    matrix = np.full((len(order), len(order)), np.nan)
    matrix[a, b], matrix[b, a] = for_a, for_b
    return matrix


def square_size(order: list[str]) -> tuple[float, float]:
    return WIDTH_INCHES, float(np.clip(1.6 + 0.28 * len(order), 2.8, 6.4))


def draw_square(
    figure: "Figure", theme: Theme, matrix: np.ndarray, order: list[str], ticks: dict[float, str]
) -> "Axes":
    """`matrix` runs from 0 (the row loses) to 1. Three `ticks` make three flat colours."""
    from matplotlib.colors import LinearSegmentedColormap

    steps = len(ticks) == 3
    colours = LinearSegmentedColormap.from_list(
        "", [theme.alert, theme.grid, theme.accent], 3 if steps else 256
    )
    figure.set_layout_engine("compressed")
    axes = figure.add_subplot()
    reach = 0.25 * steps
    image = axes.imshow(matrix, cmap=colours, vmin=-reach, vmax=1 + reach, interpolation="none")
    if len(order) <= _MOST_LABELS:
        lines, ends = np.arange(len(order) + 1) - 0.5, (-0.5, len(order) - 0.5)
        axes.hlines(lines, *ends, color=theme.paper, linewidth=1)
        axes.vlines(lines, *ends, color=theme.paper, linewidth=1)
    label_rows(axes, order, _MOST_LABELS)
    label_columns(axes, order, _MOST_LABELS)
    axes.spines[:].set_visible(False)
    bar = figure.colorbar(image, ax=axes, shrink=0.6, aspect=12)
    bar.set_ticks(list(ticks), labels=list(ticks.values()))
    bar.outline.set_visible(False)
    bar.ax.tick_params(length=0)
    return axes


def significance_plots(tests: pd.DataFrame, order: list[str], name: str) -> list[Plot]:
    """`tests` has condition_a, condition_b, `difference` (A − B) and `significant`."""
    caption = f"Conditions from best to worst, compared by {name} at 5% with Holm's correction. "
    caption += "Blank cells were not compared."
    return [
        Plot(
            "significance", "Significance", caption, partial(_significance, tests, order), square_size(order)
        )
    ]


def _significance(tests: pd.DataFrame, order: list[str], figure: "Figure", theme: Theme) -> None:
    verdict = (np.sign(tests["difference"]) * tests["significant"]).to_numpy(float) / 2
    ticks = {0: "Row is worse", 0.5: "Not told apart", 1: "Row is better"}
    draw_square(figure, theme, square(tests, order, 0.5 + verdict, 0.5 - verdict), order, ticks)
