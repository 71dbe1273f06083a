"""What happened over the course of a session: drift in the votes, and dropped frames."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES
from labapp.analysis.plots.theme import Theme
from labapp.analysis.ratings.means import mean_interval
from labapp.analysis.results import Part, Plot, Table
from labapp.analysis.votes import numbers
from labapp.common.text import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BINS = 30
_TRIAL = ["subject", "session", "trial"]


def drift_plots(votes: pd.DataFrame, residual: np.ndarray, label: str) -> list[Plot]:
    """`residual` has an entry for each vote, and is 0 on average if nothing drifts."""
    if "trial" not in votes or numbers(votes["trial"]).nunique() < 2:
        return []
    caption = "Means over subjects with 95% intervals. A slope shows learning, fatigue or a drifting display."
    return [
        Plot(
            "drift",
            "Drift over the session",
            caption,
            partial(_drift, votes, residual, label),
            (WIDTH_INCHES, 2.7),
        )
    ]


def _drift(votes: pd.DataFrame, residual: np.ndarray, label: str, figure: "Figure", theme: Theme) -> None:
    trial = numbers(votes["trial"])
    sitting = [votes[name].astype(str) for name in _TRIAL[:2] if name in votes]
    place = trial - trial.groupby(sitting).transform("min")
    width = np.ceil((place.max() + 1) / _MOST_BINS)
    middle = place // width * width + (width + 1) / 2
    series = {label: pd.Series(residual, votes.index)}
    if "response_ms" in votes and (seconds := numbers(votes["response_ms"]) / 1000).notna().any():
        series["Time to vote (s)"] = seconds.clip(upper=seconds.quantile(0.99))  # without breaks
    for axes, (name, values) in zip(
        figure.subplots(1, len(series), squeeze=False)[0], series.items(), strict=True
    ):
        by_subject = values.groupby([middle, votes["subject"]]).mean().unstack()
        mean, interval = mean_interval(by_subject.to_numpy())
        axes.fill_between(
            by_subject.index, mean - interval, mean + interval, color=theme.accent, alpha=0.2, lw=0
        )
        axes.plot(by_subject.index, mean, "o-", color=theme.accent, markersize=2.5)
        axes.axhline(0, color=theme.muted, linewidth=0.6)
        axes.set(xlabel="Test trial within the session", ylabel=name)
        axes.locator_params(axis="x", integer=True)
        axes.grid(axis="y")


def playback_parts(votes: pd.DataFrame) -> list[Part]:
    """A section on dropped frames, where the votes record them."""
    if not {"trial", "dropped_frames"} <= set(votes) or votes.empty:
        return []
    trials = votes.drop_duplicates([name for name in _TRIAL if name in votes])
    trials = trials.assign(dropped_frames=numbers(trials["dropped_frames"]).fillna(0).astype(int))
    hit = trials[trials["dropped_frames"] > 0]
    part = Part("playback", "", "Playback")
    part.figures = {"Test trials": f"{len(trials):,}", "With dropped frames": f"{len(hit):,}"}
    caption = "Each dot is one subject's trial that dropped frames."
    size = (WIDTH_INCHES, 2.4 if len(hit) else 1.5)
    part.plots = [Plot("dropped-frames", "Dropped frames", caption, partial(_dropped, trials), size)]
    if len(hit):
        shown = [*_TRIAL, "source", "condition", "condition_a", "condition_b", "dropped_frames"]
        table = hit[[name for name in shown if name in hit and (hit[name] != "").any()]]
        part.tables = [
            Table("dropped-frames", "Trials that dropped frames", "Their votes are counted.", table)
        ]
        part.methods = f"Frames were dropped in {len(hit):,} of {counted(len(trials), 'test trial')}."
        part.warn(part.methods, "See whether they fall on particular stimuli.")
    return [part]


def _dropped(trials: pd.DataFrame, figure: "Figure", theme: Theme) -> None:
    axes, number, dropped = figure.add_subplot(), numbers(trials["trial"]).fillna(0), trials["dropped_frames"]
    hit = dropped > 0
    axes.plot(
        number[hit],
        dropped[hit],
        "o",
        color=theme.alert,
        alpha=0.6,
        markersize=4,
        rasterized=hit.sum() > 1000,
    )
    if not hit.any():
        axes.text(0.5, 0.5, "No frame was dropped", color=theme.muted, ha="center", transform=axes.transAxes)
    axes.set(
        xlabel="Trial", ylabel="Dropped frames", xlim=(0, number.max() + 1), ylim=(0, dropped.max() * 1.1 + 1)
    )
    axes.locator_params(integer=True)
    axes.grid(axis="y")
