"""Pick, then rate: how often each impairment was found, and the ratings of the pictures picked.

A wrong pick's rating is of the reference, so it is no part of any test picture's MOS.
"""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, betaincinv

from labapp.analysis.plots.scores import score_plots
from labapp.analysis.ratings.kind import analyse_question
from labapp.analysis.ratings.means import Ratings, mean_interval
from labapp.analysis.ratings.significance import ALPHA, holm
from labapp.analysis.results import Kind, Part, Table
from labapp.analysis.stimuli import KEYS, REFERENCE, encode_stimuli, with_columns
from labapp.analysis.study import Options, Progress, Question, Setup, Study, question_of
from labapp.analysis.tasks.rows import TRIAL, pick_rows, subject_counts
from labapp.analysis.votes import is_pair, numbers
from labapp.common.text import counted


def _with_picks(votes: pd.DataFrame) -> pd.DataFrame:
    """Each row with its trial's `_test` condition, and the one `_picked` (NaN where there is none)."""
    picks = votes[pick_rows(votes)].drop_duplicates(TRIAL)
    a, b, choice = picks["condition_a"], picks["condition_b"], picks["choice"]
    trials = picks[TRIAL].assign(
        _test=a.where(a != REFERENCE, b), _picked=a.where(choice == "a", b.where(choice == "b"))
    )
    return votes.merge(trials, "left", TRIAL).set_axis(votes.index)


def picked_ratings(votes: pd.DataFrame) -> pd.Series:
    """The rows of the questions that always rate the picture just picked."""
    if not pick_rows(votes).any():
        return pd.Series(False, votes.index)
    rows = _with_picks(votes)
    follows = ~is_pair(rows) & (rows["score"].isna() | (rows["condition"] == rows["_picked"]))
    return follows.groupby(rows["question"]).transform("all")


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    if study.votes.empty:
        return []
    return [
        _detection(rows, study.setup) if is_pair(rows).all() else _ratings(rows, study.setup, options)
        for _, rows in _with_picks(study.votes).groupby("question", sort=False)
    ]


KIND = Kind("detection", lambda study: pick_rows(study.votes) | picked_ratings(study.votes), _analyse)


def _detection(rows: pd.DataFrame, setup: Setup) -> Part:
    name = rows["question"].iloc[0]
    part = Part(KIND.name, name, setup.questions.get(name, Question()).text or f"Detection: {name}")
    votes = rows.assign(correct=numbers(rows["correct"])).dropna(subset="correct")
    if missed := len(rows) - len(votes):
        part.warn(f"{counted(missed, 'pick is', 'picks are')} missing, of {len(rows):,}, and left out.")
    stimulus, stimuli = encode_stimuli(votes["source"], votes["_test"])
    n, right = np.bincount(stimulus), np.bincount(stimulus, votes["correct"]).astype(int)
    scores = stimuli.assign(question=name, n=n, right=right, detected=right / n)
    # Clopper and Pearson's exact interval.
    scores["detected_low"] = np.where(right > 0, betaincinv(right, n - right + 1, ALPHA / 2), 0)
    scores["detected_high"] = np.where(right < n, betaincinv(right + 1, n - right, 1 - ALPHA / 2), 1)
    scores["p"] = bdtrc(right - 1, n, 0.5)
    scores["p_holm"] = holm(scores["p"].to_numpy())
    part.scores, columns = with_columns(scores, setup.stimuli)
    part.subjects = subject_counts(votes, name)
    part.subjects["share_correct"] = votes.groupby("subject")["correct"].mean().to_numpy()
    ends = {"_value": scores["detected"], "_low": scores["detected_low"], "_high": scores["detected_high"]}
    scale = Question(low=0, high=1, labels={0.5: "Chance"})
    part.plots = score_plots(part.scores.assign(**ends), columns, "Share detected", scale)
    subjects, seen = len(part.subjects), int((scores["p"] < ALPHA).sum())
    part.figures = {"Subjects": f"{subjects:,}", "Picks": f"{len(votes):,}"}
    part.figures["Right"] = f"{votes['correct'].mean():.0%}"
    part.figures["Stimuli above chance"] = f"{seen:,} of {len(scores):,}"
    if 0.5 ** n.max() >= ALPHA:
        part.warn("With fewer than 5 picks a stimulus, none can be shown to be above chance.")
    part.methods = (
        f"For “{name}”, {counted(subjects, 'subject')} made {counted(len(votes), 'pick')} of the impaired "
        "picture beside its hidden reference. Detection rates have Clopper–Pearson 95% intervals, and were "
        "tested against chance with one-tailed exact binomial tests, with and without Holm's correction."
    )
    return part


def _ratings(rows: pd.DataFrame, setup: Setup, options: Options) -> Part:
    wrong, name = rows["condition"] == REFERENCE, rows["question"].iloc[0]
    if wrong.all():
        part = Part("ratings", name, f"Ratings: {name}")
        part.warn("Every pick was of the reference, so no test picture has a rating.")
        return part
    part = analyse_question(rows[~wrong], setup, options)
    part.methods += " Only right picks count: a wrong pick's rating is of the reference."
    if (top := question_of(name, setup, options).high) is not None and len(part.scores):
        filled = rows.assign(condition=rows["_test"], score=rows["score"].mask(wrong, top))
        ratings = Ratings.of(filled.dropna(subset="score"))
        mean, interval = mean_interval(ratings.matrix())
        as_top = ratings.stimuli.assign(mos_wrong_as_top=mean, ci95_wrong_as_top=interval)
        merged = part.scores.merge(as_top, "right", KEYS).assign(question=name)
        part.scores = merged.fillna({"n": 0, "n_screened": 0}).astype({"n": int, "n_screened": int})
    if wrong.any():
        table = rows[wrong].groupby(["source", "_test"])["score"].agg(n="size", mean_rating="mean")
        note = "Ratings given to the reference, by the test picture that stood beside it."
        table = table.reset_index().rename(columns={"_test": "condition"})
        part.tables.append(Table("wrong-picks", "Wrong picks", note, table))
        part.warn(
            f"{counted(int(wrong.sum()), 'rating follows', 'ratings follow')} a wrong pick. "
            "`mos` leaves them out, so it understates the pictures that few could tell from the reference.",
            "`mos_wrong_as_top` counts each as the scale's top." * ("mos_wrong_as_top" in part.scores),
        )
    return part
