"""Layout that plots share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from labapp.analysis.plots.theme import literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

WIDTH_INCHES = 7.2  # two columns of a journal


def grid_shape(panels: int, most_columns: int = 4) -> tuple[int, int]:
    rows = math.ceil(panels / most_columns)
    return rows, math.ceil(panels / rows)


def panels(figure: "Figure", count: int, most_columns: int = 4) -> list["Axes"]:
    rows, columns = grid_shape(count, most_columns)
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[divmod(index, columns)]) for index in range(count)]


def name_ticks(axis: "Axis", names: Sequence[str], most: int, **style: Any) -> None:
    """Label evenly spaced positions, no more than can be read."""
    step = math.ceil(len(names) / most)
    axis.set_ticks(range(0, len(names), step), [literal(name) for name in names[::step]])
    axis.set_tick_params(length=0, **{"labelsize": 7 if len(names) / step <= 40 else 5} | style)
