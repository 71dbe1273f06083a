"""The subjects as points, with those that stand out named."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.plots.theme import Theme, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES = 30
_NAME_ROOM = (0.07, 0.05)  # of the plot's width and height


def subject_scatter(
    subjects: pd.DataFrame, labels: dict[str, str], neutral_x: float, figure: "Figure", theme: Theme
) -> None:
    """`labels` gives the columns for x and y, with their titles."""
    axes, points, rejected = (
        figure.add_subplot(),
        subjects[list(labels)].to_numpy(),
        subjects["rejected"].to_numpy(),
    )
    axes.axvline(neutral_x, color=theme.muted, linewidth=0.6)
    axes.plot(
        *points[~rejected].T,
        "o",
        color=theme.accent,
        alpha=0.8,
        markersize=5,
        markeredgewidth=0,
        label="Kept",
    )
    if rejected.any():
        axes.plot(
            *points[rejected].T, "X", color=theme.alert, markersize=7, markeredgewidth=0, label="Rejected"
        )
        figure.legend(loc="outside upper right", ncols=2)
    scaled = (points - np.median(points, 0)) / np.maximum(np.ptp(points, 0), 1e-9)
    named: list[int] = []
    for index in np.lexsort((-np.hypot(*scaled.T), ~rejected))[:_MOST_NAMES]:
        near = (np.abs(scaled - scaled[index]) < _NAME_ROOM).all(1)
        if not near[named].any() and (rejected[index] or near.sum() <= 2):
            named.append(index)
            name = literal(subjects["subject"].iloc[index], 14)
            axes.annotate(
                name, points[index], (4, 3), textcoords="offset points", size=6.5, color=theme.muted
            )
    axes.set(**dict(zip(("xlabel", "ylabel"), labels.values(), strict=True)))
    axes.margins(0.08, 0.1)
    axes.grid()
