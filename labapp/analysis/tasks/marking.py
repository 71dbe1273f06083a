"""Marked differences: how much of each picture was marked, and by how many subjects each pixel."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, grid_shape, panels
from labapp.analysis.plots.scores import score_plots
from labapp.analysis.plots.theme import Theme, literal
from labapp.analysis.ratings.means import Ratings, mean_interval, moments
from labapp.analysis.results import Kind, Part, Plot, Table
from labapp.analysis.stimuli import KEYS, with_columns
from labapp.analysis.study import Options, Progress, Question, Study
from labapp.analysis.tasks.rows import marking_rows, subject_counts
from labapp.common.text import counted, some_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12
Previews = list[tuple[str, np.ndarray]]


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    rows, setup = study.votes, study.setup
    if rows.empty:
        return []
    part, votes = Part(KIND.name, "marking", "Marked differences"), rows.dropna(subset="score")
    if missed := len(rows) - len(votes):
        part.warn(f"{counted(missed, 'mask is', 'masks are')} missing, of {len(rows):,}, and left out.")
    if votes.empty:
        return [part]
    ratings = Ratings.of(votes)
    scores = ratings.stimuli.assign(question=part.question, n=moments(ratings.matrix())[0])
    scores["marked"], scores["marked_ci95"] = mean_interval(ratings.matrix())
    if setup.record is None:
        part.warn("A table of votes holds no masks, so there are no maps.", "Analyse the experiment itself.")
    else:
        from labapp.analysis.tasks.masks import read_masks

        masks = read_masks(setup.record, progress)
        scores, part.files = scores.merge(masks.maps, "left", KEYS), masks.files
        note = (
            "At the picture's resolution. A mask is 255 where marked; a map is 255 × the share of subjects."
        )
        part.tables.append(Table("masks", "Masks and maps", note, masks.index))
        keys = zip(scores["source"], scores["condition"], strict=True)
        part.plots += _map_plots([(" ".join(key), masks.previews[key]) for key in keys])
    part.scores, columns = with_columns(scores, setup.stimuli)
    low, high = scores["marked"] - scores["marked_ci95"], scores["marked"] + scores["marked_ci95"]
    shown = part.scores.assign(_value=scores["marked"], _low=low.clip(0), _high=high.clip(upper=1))
    part.plots += score_plots(shown, columns, "Share marked", Question())
    _describe(part, votes)
    return [part]


KIND = Kind("marking", lambda study: marking_rows(study.votes), _analyse)


def _describe(part: Part, votes: pd.DataFrame) -> None:
    part.subjects = subject_counts(votes, part.question)
    part.subjects["marked"] = votes.groupby("subject")["score"].mean().to_numpy()
    if len(idle := part.subjects[(part.subjects["marked"] == 0) & (part.subjects["n"] > 3)]):
        part.warn(f"{some_of(idle['subject'])} never marked anything.", "Check that the task was understood.")
    subjects, stimuli = len(part.subjects), len(part.scores)
    part.figures = {"Subjects": f"{subjects:,}", "Stimuli": f"{stimuli:,}", "Masks": f"{len(votes):,}"}
    part.figures["Mean share marked"] = f"{part.scores['marked'].mean():.1%}"
    part.methods = (
        f"With a brush, {counted(subjects, 'subject')} marked where {counted(stimuli, 'picture')} differed "
        "from the reference. A probability map gives the share of subjects who marked each pixel, none being "
        "screened out."
    )


def _map_plots(previews: Previews) -> list[Plot]:
    plots = []
    for start in range(0, len(previews), _MOST_PANELS):
        own = previews[start : start + _MOST_PANELS]
        rows, columns = grid_shape(len(own), 3)
        aspect = min(max(share.shape[0] / share.shape[1] for _, share in own), 1)
        size = (WIDTH_INCHES, 0.2 + rows * (0.3 + aspect * min(6.2 / columns, 3.1)))
        caption = "The share of subjects who marked each pixel. The full-size maps are in maps/."
        plots.append(Plot("maps", "Probability maps", caption, partial(_maps, own), size))
    return plots


def _maps(previews: Previews, figure: "Figure", theme: Theme) -> None:
    every = panels(figure, len(previews), 3)
    for axes, (title, share) in zip(every, previews, strict=True):
        image = axes.imshow(share, cmap="magma", vmin=0, vmax=1, interpolation="none")
        axes.set_title(literal(title))
        axes.set_axis_off()
    figure.colorbar(image, ax=every, label="Share of subjects", shrink=0.8, aspect=25)
