"""Layout that plots share."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from labapp.analysis.plots.theme import Theme, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH_INCHES = 7.2  # two columns of a journal


def grid_shape(panels: int, most_columns: int = 4) -> tuple[int, int]:
    rows = math.ceil(panels / most_columns)
    return rows, math.ceil(panels / rows)


def panels(figure: "Figure", count: int, most_columns: int = 4) -> list["Axes"]:
    rows, columns = grid_shape(count, most_columns)
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[divmod(index, columns)]) for index in range(count)]


def label_scale(axes: "Axes", labels: Mapping[float, str], theme: Theme) -> None:
    """The scale's words, up the right-hand side."""
    if labels:
        words = axes.secondary_yaxis("right")
        words.set_ticks(list(labels), [literal(label) for label in labels.values()])
        words.tick_params(length=0, labelcolor=theme.muted)


def label_rows(axes: "Axes", names: Sequence[str], most: int) -> None:
    axes.set_yticks([])
    _label(axes, names, most, upright=False)


def label_columns(axes: "Axes", names: Sequence[str], most: int) -> None:
    axes.set_xticks([])
    _label(axes, names, most, upright=True)


def _label(axes: "Axes", names: Sequence[str], most: int, upright: bool) -> None:
    """Evenly spaced names, no more than can be read. They are plain texts, since ticks are slow to make."""
    from matplotlib.transforms import ScaledTranslation

    step = math.ceil(len(names) / most)
    edge = axes.get_xaxis_transform() if upright else axes.get_yaxis_transform()
    style: dict[str, Any] = {
        "transform": edge
        + ScaledTranslation(-0.04 * (not upright), -0.04 * upright, axes.figure.dpi_scale_trans),
        "size": 7 if len(names) / step <= 40 else 5,
        **(
            {"rotation": 90, "ha": "center", "va": "top"}
            if upright
            else {"ha": "right", "va": "center_baseline"}
        ),
    }
    for at in range(0, len(names), step):
        axes.text(at * upright, at * (not upright), literal(names[at]), **style)
