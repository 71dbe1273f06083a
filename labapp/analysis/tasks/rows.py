"""Tells each task's rows among tidied votes, by the columns that its export carries.

A lab's own column may have one of those names, so no name decides alone.
"""

from typing import Any

import pandas as pd

from labapp.analysis.stimuli import REFERENCE
from labapp.analysis.study import Setup
from labapp.analysis.votes import is_pair, numbers

TRIAL = ["subject", "session", "trial"]


def _whole_questions(votes: pd.DataFrame, telling: pd.Series | None) -> pd.Series:
    """A missed vote lacks the task's columns, but belongs with its question's other votes."""
    return votes["question"].isin(() if telling is None else votes.loc[telling, "question"].unique())


def _has(votes: pd.DataFrame, *columns: str) -> bool:
    return {*TRIAL, *columns} <= set(votes)


def continuous_rows(votes: pd.DataFrame) -> pd.Series:
    if not _has(votes, "frame", "time_s"):
        return _whole_questions(votes, None)
    sampled = votes.duplicated([*TRIAL, "question", "source", "condition", "position"])
    return _whole_questions(votes, sampled & numbers(votes["time_s"]).notna())


def threshold_rows(votes: pd.DataFrame) -> pd.Series:
    if not _has(votes, "level", "levels", "threshold", "threshold_value"):
        return _whole_questions(votes, None)
    return _whole_questions(votes, numbers(votes["levels"]).notna())


def marking_rows(votes: pd.DataFrame) -> pd.Series:
    if not _has(votes, "mask"):
        return _whole_questions(votes, None)
    return (votes["question"] == "marking") & (votes["mask"] == "png")


def pick_rows(votes: pd.DataFrame) -> pd.Series:
    """Choices of the impaired picture beside a hidden reference."""
    if not _has(votes, "correct"):
        return _whole_questions(votes, None)
    hidden = (votes["condition_a"] == REFERENCE) | (votes["condition_b"] == REFERENCE)
    return _whole_questions(votes, hidden & numbers(votes["correct"]).isin((0, 1))) & is_pair(votes)


def stored_setup(setup: Setup) -> dict[str, Any]:
    """The settings in force at the last run; none for an outside table."""
    if setup.record is None:
        return {}
    from labapp.store.record import Record
    from labapp.store.runs import latest_setup

    with Record.open(setup.record) as record:
        return latest_setup(record) or {}


def subject_counts(votes: pd.DataFrame, question: str) -> pd.DataFrame:
    """The rows of subjects.csv for a task that has no screening."""
    counts = votes.groupby("subject").size()
    return pd.DataFrame(
        {"subject": counts.index, "question": question, "n": counts.to_numpy(), "rejected": False}
    )
