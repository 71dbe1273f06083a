"""Plots of the panel: every vote, and each subject's bias and inconsistency."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, label_columns, label_rows
from labapp.analysis.plots.subjects import subject_scatter
from labapp.analysis.plots.theme import Theme
from labapp.analysis.ratings.means import moments
from labapp.analysis.results import Plot
from labapp.analysis.study import Question

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 36
_MOST_CELLS = 500


def panel_plots(
    stimuli: pd.DataFrame, matrix: np.ndarray, subjects: pd.DataFrame, question: Question
) -> list[Plot]:
    size = (WIDTH_INCHES, 1.8 + 0.11 * min(len(subjects), _MOST_LABELS))
    caption = "Stimuli from worst to best, and subjects from the most consistent down. Blank cells have no "
    caption += "vote, and arrows mark rejected subjects."
    plots = [
        Plot("votes", "Every vote", caption, partial(_vote_map, stimuli, matrix, subjects, question), size)
    ]
    if len(subjects) > 1:
        labels = {"bias": "Bias (harsh ← → lenient)", "inconsistency": "Inconsistency"}
        caption = "Each subject in the P.910 model, in units of the scale."
        plots.append(
            Plot("subjects", "Bias and inconsistency", caption, partial(subject_scatter, subjects, labels, 0))
        )
    return plots


def _vote_map(
    stimuli: pd.DataFrame,
    matrix: np.ndarray,
    subjects: pd.DataFrame,
    question: Question,
    figure: "Figure",
    theme: Theme,
) -> None:
    columns = np.argsort(moments(matrix)[1], kind="stable")
    subjects = subjects.sort_values("inconsistency")
    axes = figure.add_subplot()
    image = axes.imshow(
        _narrowed(matrix[np.ix_(columns, subjects.index)].T),
        aspect="auto",
        vmin=question.low,
        vmax=question.high,
        interpolation="none",
        extent=(-0.5, len(columns) - 0.5, len(subjects) - 0.5, -0.5),
    )
    label_rows(axes, list(subjects["subject"]), _MOST_LABELS)
    if len(stimuli) <= _MOST_LABELS:
        names = (stimuli["source"] + " " + stimuli["condition"]).to_numpy()[columns]
        label_columns(axes, list(names), _MOST_LABELS)
    else:
        axes.set_xlabel("Stimulus, by rank")
    if len(rejected := np.flatnonzero(subjects["rejected"])):
        beside: dict[str, Any] = {
            "transform": axes.get_yaxis_transform(),
            "clip_on": False,
            "scalex": False,
            "scaley": False,
        }
        axes.plot([1.012] * len(rejected), rejected, "<", color=theme.alert, markersize=4, **beside)
    axes.spines[:].set_visible(False)
    figure.colorbar(image, ax=axes, label="Vote", pad=0.025, aspect=25).outline.set_visible(False)


def _narrowed(votes: np.ndarray) -> np.ndarray:
    """Where there are more stimuli than pixels, neighbours are averaged, so that none goes unseen."""
    step = -(-votes.shape[1] // _MOST_CELLS)
    padded = np.pad(votes, ((0, 0), (0, -votes.shape[1] % step)), constant_values=np.nan)
    return moments(padded.reshape(len(votes), -1, step))[1]
