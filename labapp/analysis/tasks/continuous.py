"""Sliders read while a clip plays (SSCQE, SDSCE): quality over time, and each clip's mean."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from labapp.analysis.plots.axes import WIDTH_INCHES, label_scale
from labapp.analysis.plots.theme import Theme, literal
from labapp.analysis.ratings.kind import analyse_question
from labapp.analysis.ratings.means import mean_interval, moments
from labapp.analysis.results import Kind, Part, Plot, Table
from labapp.analysis.stimuli import KEYS, encode
from labapp.analysis.study import Options, Progress, Question, Setup, Study, question_of
from labapp.analysis.tasks.rows import TRIAL, continuous_rows
from labapp.analysis.votes import numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 8
_UNTOUCHED_SHARE = 0.2


def trial_means(rows: pd.DataFrame) -> pd.DataFrame:
    """One vote a trial: the slider's mean from when it was first touched."""
    keys = [*TRIAL, "question"]
    return rows.assign(score=rows.groupby(keys)["score"].transform("mean")).drop_duplicates(keys)


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    return [_part(rows, study.setup, options) for _, rows in study.votes.groupby("question", sort=False)]


KIND = Kind("continuous", lambda study: continuous_rows(study.votes), _analyse)


def _part(rows: pd.DataFrame, setup: Setup, options: Options) -> Part:
    part = analyse_question(trial_means(rows), setup, options)
    part.kind = KIND.name
    rows = rows.assign(frame=numbers(rows["frame"]), time_s=numbers(rows["time_s"]))
    samples = rows.dropna(subset=["score", "frame", "time_s"])
    if samples.empty:
        return part
    table = _over_time(samples, {rejection.subject for rejection in part.rejections})
    note = "The mean over subjects at each sampled frame. A slider counts from when it was first touched."
    part.tables.insert(0, Table("over-time", "Quality over time", note, table))
    part.plots[:0] = _plots(table, question_of(part.question, setup, options))
    part.figures["Samples"] = f"{len(samples):,}"
    if (untouched := 1 - len(samples) / len(rows)) > _UNTOUCHED_SHARE:
        cause = f"{untouched:.0%} of the samples were taken before the slider was touched, and are left out."
        part.warn(cause, "Ask subjects to set it as soon as a clip starts.")
    step_s = table.groupby(KEYS)["time_s"].diff().median()
    rate = f" about {1 / step_s:.2g} times a second" if step_s > 0 else ""
    part.methods = (
        f"The slider was read{rate}, against the frame number. Quality over time is the mean over subjects "
        f"at each frame, and a subject's rating of a clip is their mean over its length. {part.methods}"
    )
    return part


def _over_time(samples: pd.DataFrame, rejected: set[str]) -> pd.DataFrame:
    by_subject = samples.pivot_table("score", [*KEYS, "frame", "time_s"], "subject")
    table = by_subject.index.to_frame(index=False).astype({"frame": int})
    table["n"] = moments(by_subject.to_numpy())[0]
    table["mos"], table["ci95"] = mean_interval(by_subject.to_numpy())
    kept = by_subject.loc[:, ~by_subject.columns.isin(rejected)]
    table["mos_screened"], table["ci95_screened"] = mean_interval(kept.to_numpy(float))
    return table


def _plots(table: pd.DataFrame, question: Question) -> list[Plot]:
    plots = []
    caption = "The mean over subjects, with the band of its 95% interval."
    for source in encode(table["source"])[1]:
        own = table[table["source"] == source]
        conditions = encode(own["condition"])[1]
        for start in range(0, len(conditions), _MOST_CURVES):
            paint = partial(_curves, own, conditions[start : start + _MOST_CURVES], question)
            title = f"Quality over time: {source}"
            plots.append(Plot(f"over-time-{source}", title, caption, paint, (WIDTH_INCHES, 2.8)))
    return plots


def _curves(
    table: pd.DataFrame, conditions: list[str], question: Question, figure: "Figure", theme: Theme
) -> None:
    axes, lines = figure.add_subplot(), []
    for index, condition in enumerate(conditions):
        own, colour = table[table["condition"] == condition], theme.colour(index)
        low, high = own["mos"] - own["ci95"], own["mos"] + own["ci95"]
        axes.fill_between(own["time_s"], low, high, color=colour, alpha=0.18, linewidth=0)
        lines += axes.plot(own["time_s"], own["mos"], color=colour)
    axes.set(xlabel="Time (s)", ylabel="MOS")
    axes.set_xlim(0, table["time_s"].max() or 1)
    if question.low is not None and question.high is not None:
        margin = 0.03 * (question.high - question.low)
        axes.set_ylim(question.low - margin, question.high + margin)
    label_scale(axes, question.labels, theme)
    axes.grid(axis="y")
    figure.legend(lines, [literal(name, 20) for name in conditions], loc="outside upper left", ncols=4)
