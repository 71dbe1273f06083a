"""What the formats that know only ratings and preferences make of the other tasks' votes."""

from collections.abc import Callable

import pandas as pd

from labapp.analysis.stimuli import REFERENCE
from labapp.analysis.tasks.continuous import trial_means
from labapp.analysis.tasks.picks import picked_ratings
from labapp.analysis.tasks.rows import continuous_rows, marking_rows, pick_rows, threshold_rows
from labapp.analysis.tasks.thresholds import subject_thresholds
from labapp.common.problems import refusal


def plain_votes(votes: pd.DataFrame, file_format: str, note: Callable[[str], None]) -> pd.DataFrame:
    """Tidied votes, with one score for each trial or threshold. What the format would misread is refused."""
    thresholds, marks, picks = threshold_rows(votes), marking_rows(votes), pick_rows(votes)
    if file_format in ("sureal", "pwcmp") and (thresholds.any() or marks.any()):
        held, formats = ("thresholds", "wide") if thresholds.any() else ("marks", "masks, wide")
        cause = f"These votes are {held}, which {file_format} does not take."
        raise refusal("--format", cause, f"Use {formats}, xlsx or csv.")
    if file_format == "pwcmp":
        if picks.any():
            cause = "These choices pick the impaired picture, and pwcmp would take them for preferences."
            raise refusal("--format", cause, "Use csv, or sureal for the ratings.")
        return votes
    if marks.any():
        note("A cell of the wide table holds the share of the picture that was marked.")
    if (picked_ratings(votes) & (votes["condition"] == REFERENCE)).any():
        note("The ratings of `ref` are those that followed a wrong pick: do not use them for a DMOS.")
    if (samples := continuous_rows(votes)).any():
        note("Each clip has a subject's mean over time here; csv has every sample.")
        return pd.concat([votes[~samples], trial_means(votes[samples])])
    if thresholds.any():
        note("A cell of the wide table holds a subject's threshold, in the unit that orders the ladder.")
        return pd.concat([_as_scores(rows) for _, rows in votes.groupby("question")], ignore_index=True)
    return votes


def _as_scores(rows: pd.DataFrame) -> pd.DataFrame:
    own = subject_thresholds(rows)[["source", "subject", "threshold"]].rename(columns={"threshold": "score"})
    return own.merge(rows.drop(columns="score").drop_duplicates(["source", "subject"])).assign(
        condition="threshold"
    )
