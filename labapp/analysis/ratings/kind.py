"""Puts the statistics of one question's ratings together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from labapp.analysis.plots.scores import score_plots
from labapp.analysis.plots.timing import drift_plots
from labapp.analysis.ratings import means, screening
from labapp.analysis.ratings.means import Ratings, mean_interval, moments
from labapp.analysis.ratings.plots import panel_plots
from labapp.analysis.ratings.subject_model import SubjectModel, fit_subject_model
from labapp.analysis.ratings.tables import add_tests
from labapp.analysis.results import Kind, Part, Rejection
from labapp.analysis.stimuli import REFERENCE, encode, with_columns
from labapp.analysis.study import Options, Progress, Question, Setup, Study, question_of
from labapp.common.problems import refusal, suggest
from labapp.common.text import counted, some_of

Verdicts = dict[tuple[str, str], str]
"""Reasons for rejection, by subject and session ("" for all of them)."""


@dataclass(frozen=True)
class Answers:
    """One question's votes that were not missed."""

    votes: pd.DataFrame
    ratings: Ratings
    differences: Ratings | None  # for double-stimulus trials

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Answers":
        votes = rows[rows["score"].notna()]
        ratings = Ratings.of(votes)
        double = means.is_double_stimulus(rows)
        return cls(votes, ratings, means.trial_differences(votes, ratings) if double else None)

    def sessions(self, options: Options) -> tuple[np.ndarray, list[str]]:
        if options.screen_per_session and "session" in self.votes:
            return encode(self.votes["session"].astype(str))
        return np.zeros(len(self.votes), int), [""]


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    groups = dict(list(study.votes.groupby("question", sort=False)))
    verdicts = None
    if options.screen_on is not None and groups:
        if options.screen_on not in groups or groups[options.screen_on]["score"].isna().all():
            cause = f"There are no ratings for the question '{options.screen_on}'."
            raise refusal("screen_on", cause, suggest(options.screen_on, groups), "screen_on")
        verdicts = judge(Answers.of(groups[options.screen_on]), options)
    return [analyse_question(rows, study.setup, options, verdicts) for rows in groups.values()]


KIND = Kind("ratings", lambda study: study.votes["condition"] != "", _analyse)


def judge(answers: Answers, options: Options) -> Verdicts:
    ratings = answers.differences or answers.ratings
    # BT.1788 asks more of the methods that rate versions against each other: DSCQS and SAMVIQ.
    # A lone vote on a or b is neither: side by side, DSIS has its test on either side.
    lettered = not set(answers.votes["position"].unique()) <= {"", "a", "b"}
    limit = 0.85 if answers.differences or lettered else 0.7
    session, names = answers.sessions(options)
    return {
        (ratings.subjects[subject], name): f"Session {name}: {reason}" if name else reason
        for index, name in enumerate(names)
        for subject, reason in screening.screen(
            ratings.only(session[ratings.row] == index), options.screening, limit
        ).items()
    }


def analyse_question(
    rows: pd.DataFrame, setup: Setup, options: Options, verdicts: Verdicts | None = None
) -> Part:
    """`rows` are one question's tidied votes. `verdicts` stand in for its own screening."""
    name = rows["question"].iloc[0]
    question = question_of(name, setup, options)
    part = Part("ratings", name, question.text or f"Ratings: {name}")
    if missed := int(rows["score"].isna().sum()):
        part.warn(f"{counted(missed, 'vote is', 'votes are')} missing, of {len(rows):,}, and left out.")
    if missed == len(rows):
        return part
    answers = Answers.of(rows)
    ratings, matrix = answers.ratings, answers.ratings.matrix()
    kept = _keep(part, answers, judge(answers, options) if verdicts is None else verdicts, options)
    model = fit_subject_model(ratings)
    scores = ratings.stimuli.assign(question=name, n=moments(matrix)[0])
    scores["mos"], scores["ci95"] = mean_interval(matrix)
    screened = ratings.only(kept).matrix()
    scores["mos_screened"], scores["ci95_screened"] = mean_interval(screened)
    _add_differences(part, scores, answers, kept, question)
    scores["quality"], scores["quality_ci95"] = model.quality, model.quality_ci95
    scores["sd"], scores["n_screened"] = np.sqrt(moments(matrix)[2]), moments(screened)[0]
    part.scores, columns = with_columns(scores, setup.stimuli)
    part.subjects = _subjects(part, ratings, model)
    _explain_gaps(part, ratings, model)
    _describe(part, answers, options)

    # A double-stimulus vote means little without its trial's reference.
    measure = "dmos" if answers.differences and "dmos" in scores and scores["dmos"].notna().all() else "mos"
    value, reach = scores[measure], scores["ci95" if measure == "mos" else "dmos_ci95"]
    ends = {"_low": value - reach, "_high": value + reach, "_screened": scores[f"{measure}_screened"]}
    part.plots += score_plots(part.scores.assign(_value=value, **ends), columns, measure.upper(), question)
    part.plots += panel_plots(ratings.stimuli, matrix, part.subjects, question)
    if answers.differences:  # higher stays better
        screened = -answers.differences.only(kept[answers.differences.row]).matrix()
    add_tests(part, screened, columns, options, "test − reference" if answers.differences else "MOS")
    residual = ratings.score - model.quality[ratings.stimulus] - model.bias[ratings.subject]
    part.plots += drift_plots(answers.votes, residual, "Vote − expected vote")
    return part


def _keep(part: Part, answers: Answers, verdicts: Verdicts, options: Options) -> np.ndarray:
    """Which votes outlast the screening."""
    ratings, (session, sessions) = answers.ratings, answers.sessions(options)
    out = np.array([[(subject, name) in verdicts for name in sessions] for subject in ratings.subjects])
    kept = ~out[ratings.subject, session]
    if not kept.any():
        part.warn("Screening would reject every subject, so no one is rejected.", "Look at the votes.")
        return ~kept
    part.rejections = [
        Rejection(subject, part.question, reason)
        for (subject, _), reason in verdicts.items()
        if subject in ratings.subjects
    ]
    return kept


def _add_differences(
    part: Part, scores: pd.DataFrame, answers: Answers, kept: np.ndarray, question: Question
) -> None:
    ratings, pairs = answers.ratings, answers.differences
    is_reference = (scores["condition"] == REFERENCE).to_numpy()
    if not is_reference.any():
        return
    if pairs:
        gaps = [-pairs.matrix(), -pairs.only(kept[pairs.row]).matrix()]
        untried = is_reference & np.isnan(gaps[0]).all(1)  # never shown against itself
        for gap in gaps:
            gap[untried] = 0
    else:
        gaps = [means.against_reference(ratings, own.matrix()) for own in (ratings, ratings.only(kept))]
    (mean, interval), (mean_screened, interval_screened) = map(mean_interval, gaps)
    if question.high is None:
        part.warn("DMOS is left out, because the scale's top is not known.", "State it, as in --scale 1:5.")
    else:
        scores["dmos"], scores["dmos_ci95"] = question.high + mean, interval
        scores["dmos_screened"], scores["dmos_ci95_screened"] = (
            question.high + mean_screened,
            interval_screened,
        )
    if pairs:
        scores["difference"], scores["difference_ci95"] = 0 - mean, interval
        scores["difference_screened"] = 0 - mean_screened
    if np.isnan(mean).any() and (pairs or question.high is not None):
        sources = some_of(scores.loc[np.isnan(mean), "source"].unique())
        part.warn(f"Some stimuli of {sources} have no DMOS: no subject rated both them and a reference.")


def _subjects(part: Part, ratings: Ratings, model: SubjectModel) -> pd.DataFrame:
    reasons = dict.fromkeys(ratings.subjects, "")
    for rejection in part.rejections:
        reasons[rejection.subject] = f"{reasons[rejection.subject]} {rejection.reason}".strip()
    return pd.DataFrame(
        {
            "subject": ratings.subjects,
            "question": part.question,
            "n": np.bincount(ratings.subject),
            "rejected": [bool(reason) for reason in reasons.values()],
            "bias": model.bias,
            "inconsistency": model.inconsistency,
            "reason": list(reasons.values()),
        }
    )


def _explain_gaps(part: Part, ratings: Ratings, model: SubjectModel) -> None:
    scores, names = part.scores, np.array(ratings.subjects, object)
    if len(names) == 1:
        part.warn("There is only one subject, so there are no intervals, screening or tests.")
    elif lone := int((scores["n"] == 1).sum()):
        part.warn(f"{counted(lone, 'stimulus has', 'stimuli have')} one subject's vote, and so no interval.")
    if thinned := int(((scores["n_screened"] < 2) & (scores["n_screened"] < scores["n"])).sum()):
        cause = f"Screening leaves {counted(thinned, 'stimulus', 'stimuli')} with fewer than two subjects"
        part.warn(f"{cause}, so screened figures are blank there.")
    spread = pd.Series(ratings.score).groupby(ratings.subject).agg(["min", "max", "size"])
    if np.ptp(ratings.score) == 0:
        part.warn("All votes are the same: there is no variance, so nothing can be told apart.")
    elif (flat := ((spread["min"] == spread["max"]) & (spread["size"] > 3)).to_numpy()).any():
        part.warn(f"{some_of(names[flat])} always gave the same vote.", "Check that the task was understood.")
    elif len(names) > 1 and (scores["sd"].dropna() == 0).all():
        part.warn("The subjects agree on every stimulus: there is no variance, so all intervals are 0.")
    if len(names) > 1 and model.guarded.any():
        part.warn(
            f"The subject model gives {some_of(names[model.guarded])} the panel's average weight: "
            "their votes are too few to tell their own consistency."
        )
    if not model.converged:
        part.warn("The subject model did not settle, so `quality` is approximate.", "Prefer the MOS.")


def _describe(part: Part, answers: Answers, options: Options) -> None:
    subjects, rejected = len(part.subjects), part.subjects.loc[part.subjects["rejected"], "subject"]
    part.figures = {
        "Subjects": f"{subjects:,}",
        "Rejected": f"{len(rejected):,}",
        "Stimuli": f"{len(part.scores):,}",
        "Votes": f"{len(answers.votes):,}",
    }
    if part.scores["ci95"].notna().any():
        part.figures["Mean 95% interval"] = f"±{part.scores['ci95'].mean():.2f}"
    screened = "Subjects were not screened."
    if options.screening != "none":
        how = screening.NAMES[options.screening] + (", session by session" * options.screen_per_session)
        how += " on the differences between reference and test" * bool(answers.differences)
        how += f", on the question “{options.screen_on}”" * bool(options.screen_on)
        screened = f"Screening by {how} rejected {len(rejected) or 'none'} of them."
    part.methods = (
        f"For “{part.question}”, {counted(subjects, 'subject')} gave {counted(len(answers.votes), 'rating')} "
        f"of {counted(len(part.scores), 'stimulus', 'stimuli')}. {screened} Mean opinion scores have 95% "
        "intervals from Student's t; bias and inconsistency come from the model of ITU-T P.910 Annex E."
    )
