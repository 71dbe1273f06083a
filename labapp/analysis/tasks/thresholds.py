"""Thresholds on a ladder, by adjustment or by QUEST: each subject's, and their spread for each source."""

from typing import Any

import numpy as np
import pandas as pd

from labapp.analysis.ratings.means import mean_interval, moments
from labapp.analysis.results import Kind, Part, Table
from labapp.analysis.stimuli import REFERENCE, encode
from labapp.analysis.study import Options, Progress, Question, Setup, Study
from labapp.analysis.tasks.rows import stored_setup, subject_counts, threshold_rows
from labapp.analysis.tasks.threshold_plots import threshold_plot, track_plots
from labapp.analysis.votes import numbers
from labapp.common.text import counted, some_of

FEWEST_QUEST_TRIALS = 20
_NUMBERS = ("trial", "level", "levels", "threshold", "threshold_value", "correct")


def _answers(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that were answered, in each subject's order, with the task's columns as numbers."""
    read = {name: numbers(rows[name]) if name in rows else np.nan for name in _NUMBERS}
    return rows.assign(**read).dropna(subset="threshold").sort_values("trial", kind="stable")


def subject_thresholds(rows: pd.DataFrame) -> pd.DataFrame:
    """Of one question: QUEST's last estimate, or the mean of a subject's adjustments, for each source."""
    answers = _answers(rows)
    how = "last" if answers["correct"].notna().any() else "mean"
    table = answers.groupby(["source", "subject"], as_index=False).agg(
        trials=("threshold", "size"),
        threshold=("threshold_value", how),
        rung=("threshold", how),
        levels=("levels", "max"),
        share_correct=("correct", "mean"),
    )
    table["beyond"] = np.select(
        [table["rung"] < 1, table["rung"] > table["levels"]], ["mildest", "worst"], ""
    )
    table = table.astype({"levels": int}).dropna(axis="columns", how="all")
    order = np.lexsort((encode(table["subject"])[0], encode(table["source"])[0]))
    return table.iloc[order].reset_index(drop=True)


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    if study.votes.empty:
        return []
    stored = stored_setup(study.setup)
    return [_part(rows, study.setup, stored) for _, rows in study.votes.groupby("question", sort=False)]


KIND = Kind("thresholds", lambda study: threshold_rows(study.votes), _analyse)


def _part(rows: pd.DataFrame, setup: Setup, stored: dict[str, Any]) -> Part:
    name, answers = rows["question"].iloc[0], _answers(rows)
    forced = bool(answers["correct"].notna().any())
    asked = setup.questions.get(name, Question()).text or name
    part = Part(KIND.name, name, f"Thresholds: {asked}" if forced else "Thresholds by adjustment")
    if missed := len(rows) - len(answers):
        part.warn(f"{counted(missed, 'answer is', 'answers are')} missing, of {len(rows):,}, and left out.")
    if answers.empty:
        return part
    own = subject_thresholds(rows)
    unit = (stored.get("plan", {}).get("order_by") or "").removeprefix("-") or "the ladder's value"
    part.scores = _scores(own, name).merge(_source_columns(setup, answers), "left", "source")
    part.subjects = subject_counts(answers, name)
    if forced:
        part.subjects["share_correct"] = answers.groupby("subject")["correct"].mean().to_numpy()
    note = f"`threshold` is in the unit of {unit}, held to the ladder's ends; `rung` counts from the mildest."
    part.tables.append(Table("thresholds", "Each subject's thresholds", note, own))
    part.plots = [threshold_plot(part.scores, own, unit), *(track_plots(answers) if forced else ())]
    part.figures = {"Subjects": f"{len(part.subjects):,}", "Sources": f"{len(part.scores):,}"}
    part.figures["Trials"] = f"{len(answers):,}"
    if forced:
        part.figures["Answered rightly"] = f"{answers['correct'].mean():.0%}"
    _explain_gaps(part, own, forced)
    part.methods = _methods(own, forced, stored.get("task", {}))
    return part


def _scores(own: pd.DataFrame, question: str) -> pd.DataFrame:
    sources = own["source"].unique()
    values = own.pivot(index="source", columns="subject", values="threshold").loc[sources].to_numpy()
    scores = pd.DataFrame({"source": sources, "condition": "", "question": question, "n": moments(values)[0]})
    scores["threshold"], scores["threshold_ci95"] = mean_interval(values)
    scores["threshold_p20"], scores["threshold_p80"] = np.nanpercentile(values, [20, 80], axis=1)
    by_source = own.assign(outside=own["beyond"] != "").groupby("source", sort=False)
    scores["rung"] = by_source["rung"].mean().to_numpy()
    scores["levels"] = by_source["levels"].max().to_numpy()
    scores["n_beyond"] = by_source["outside"].sum().to_numpy()
    return scores


def _source_columns(setup: Setup, answers: pd.DataFrame) -> pd.DataFrame:
    """The lab's columns that describe a whole ladder, such as its codec."""
    if setup.stimuli is None:
        return answers[["source"]].drop_duplicates()
    rungs = setup.stimuli[setup.stimuli["condition"] != REFERENCE].drop(columns="condition")
    taken = {*_NUMBERS, "steps", "picked", "n", "rung", "n_beyond"}
    by_source = rungs.drop(columns=list(taken), errors="ignore").groupby("source")
    steady = (by_source.nunique() == 1).all() & (by_source.size().max() > 1)
    return by_source.first().loc[:, steady].reset_index()


def _explain_gaps(part: Part, own: pd.DataFrame, forced: bool) -> None:
    for end, remedy in (("mildest", "Add milder levels."), ("worst", "Add stronger levels.")):
        if len(beyond := own[own["beyond"] == end]):
            cause = (
                f"{counted(len(beyond), 'threshold lies', 'thresholds lie')} beyond the {end} level of "
                f"{some_of(beyond['source'].unique())}. Held to that level, they make the mean a bound."
            )
            part.warn(cause, remedy)
    if forced and (short := int((own["trials"] < FEWEST_QUEST_TRIALS).sum())):
        cause = f"{counted(short, 'threshold rests', 'thresholds rest')} on fewer than {FEWEST_QUEST_TRIALS}"
        part.warn(f"{cause} trials, which leaves QUEST's estimate rough.")
    if len(part.subjects) == 1:
        part.warn("There is only one subject, so there are no intervals.")


def _methods(own: pd.DataFrame, forced: bool, task: dict[str, Any]) -> str:
    subjects, sources = (
        counted(own["subject"].nunique(), "subject"),
        counted(own["source"].nunique(), "source"),
    )
    ladders = f"{sources}, on ladders of up to {counted(own['levels'].max(), 'level')}"
    if forced:
        choice = f"{task['alternatives']}-alternative forced choice" if task else "forced choice"
        how = (
            f"By {choice} under QUEST, with a Weibull function and up to {own['trials'].max()} trials "
            f"a source, the 75%-correct thresholds of {subjects} were found for {ladders}. Each is the "
            "posterior mean after the last trial."
        )
    else:
        how = (
            f"By adjustment, {subjects} found the strongest distortion that they could not see "
            f"for {ladders}. The threshold was put halfway between that level and the next."
        )
    if task.get("flicker_hz"):
        how += f" Test and reference alternated in place at {task['flicker_hz']:g} Hz."
    if task.get("zoom", 1) > 1:
        how += f" The pictures' middles were enlarged {task['zoom']} times."
    return f"{how} The mean and the 20th and 80th percentiles are over subjects, none being screened out."
