"""Plots of pairwise votes: who beat whom, and how the subjects agree."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.plots.matrices import draw_square, square, square_size
from labapp.analysis.plots.subjects import subject_scatter
from labapp.analysis.plots.theme import Theme
from labapp.analysis.results import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_WITH_NUMBERS = 18


def preference_plots(pooled: pd.DataFrame, order: list[str]) -> list[Plot]:
    caption = "How often the row was preferred to the column, in per cent, over all sources. A tie is half."
    return [
        Plot(
            "preference",
            "Preference matrix",
            caption,
            partial(_preference, pooled, order),
            square_size(order),
        )
    ]


def agreement_plots(subjects: pd.DataFrame) -> list[Plot]:
    if len(subjects) < 2:
        return []
    labels = {
        "share_a": "Share of votes for the left or first picture",
        "log_likelihood": "Log-likelihood per vote",
    }
    caption = "Higher means closer to the scale that the other subjects give."
    return [
        Plot("subjects", "Side bias and agreement", caption, partial(subject_scatter, subjects, labels, 0.5))
    ]


def _preference(pooled: pd.DataFrame, order: list[str], figure: "Figure", theme: Theme) -> None:
    share = pooled["share_a"].to_numpy()
    matrix = square(pooled, order, share, 1 - share)
    axes = draw_square(
        figure, theme, matrix, order, {tick: f"{tick:.0%}" for tick in (0, 0.25, 0.5, 0.75, 1)}
    )
    if len(order) <= _MOST_WITH_NUMBERS:
        for row, column in np.argwhere(~np.isnan(matrix)):
            colour = theme.paper if abs(matrix[row, column] - 0.5) > 0.33 else theme.ink
            text = f"{100 * matrix[row, column]:.0f}"
            axes.text(column, row, text, ha="center", va="center", size=6.5, color=colour, in_layout=False)
