"""Puts the statistics of one question's pairs together."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from labapp.analysis.pairs import checks
from labapp.analysis.pairs.counts import Pairs
from labapp.analysis.pairs.graded import grade_pairs, graded_scale
from labapp.analysis.pairs.objective import JOD_SD
from labapp.analysis.pairs.plots import agreement_plots, preference_plots
from labapp.analysis.pairs.scores import FEWEST_FOR_BOOTSTRAP, Scaled, scale_group, screened_scores
from labapp.analysis.pairs.ties import tie_intervals
from labapp.analysis.plots.matrices import significance_plots
from labapp.analysis.plots.scores import score_plots
from labapp.analysis.plots.timing import drift_plots
from labapp.analysis.ratings.means import ratio
from labapp.analysis.results import Kind, Part, Rejection, Table, stack
from labapp.analysis.stimuli import with_columns
from labapp.analysis.study import Options, Progress, Question, Setup, Study
from labapp.analysis.votes import is_pair
from labapp.common.text import counted, some_of

_WIDE_JOD = 4.0


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    questions = study.votes.groupby("question", sort=False)
    return [analyse_question(rows, study.setup, options, progress) for _, rows in questions]


KIND = Kind("pairs", lambda study: is_pair(study.votes), _analyse)


def analyse_question(rows: pd.DataFrame, setup: Setup, options: Options, progress: Progress | None) -> Part:
    name = rows["question"].iloc[0]
    part = Part("pairs", name, setup.questions.get(name, Question()).text or f"Pairs: {name}")
    votes = rows[rows["choice"] != ""]
    if missed := len(rows) - len(votes):
        part.warn(f"{counted(missed, 'vote is', 'votes are')} missing, of {len(rows):,}, and left out.")
    if votes.empty:
        return part
    pairs = Pairs.of(votes)
    groups = pairs.groups()
    scaled: list[Scaled] = []

    def report(done: int, total: int) -> None:
        if progress:
            progress(len(scaled) * total + done, len(groups) * total)

    for group in groups:
        scaled.append(scale_group(group, options, report))
    scores = pairs.stimuli.assign(question=name).join(pd.concat([own.scores for own in scaled]))
    likelihood = sum(own.log_likelihood for own in scaled) / np.bincount(pairs.subject)
    reasons = {} if options.screening == "none" else checks.outliers(likelihood)
    grade = votes["score"].to_numpy(float)
    if not np.isnan(grade).all():
        table, reasons = grade_pairs(pairs, grade, options.screening)
        part.tables.append(Table("grades", "Grades", "The mean grade is positive where B is better.", table))
        scores["grade"] = _joined(groups, [graded_scale(group, grade) for group in groups])
    kept = ~np.isin(np.arange(len(pairs.subjects)), list(reasons))
    scores["jod_screened"] = scores["jod"]
    if reasons:
        scores["jod_screened"] = _joined(groups, [screened_scores(g, kept, options.prior) for g in groups])
    scores["group"] = _joined(groups, list(range(1, len(groups) + 1)))
    part.scores, columns = with_columns(scores, setup.stimuli)
    part.rejections = [Rejection(pairs.subjects[i], name, reason) for i, reason in reasons.items()]
    part.subjects = _subjects(name, pairs, groups, likelihood, reasons)
    _explain_gaps(part, groups, scaled, options)
    _describe(part, pairs, options, any(own.resampled for own in scaled))

    ends = {"_low": scores["jod_low"], "_high": scores["jod_high"], "_screened": scores["jod_screened"]}
    part.plots += score_plots(part.scores.assign(_value=scores["jod"], **ends), columns, "JOD", Question())
    _add_counts(part, groups)
    part.plots += agreement_plots(part.subjects)
    jod = scores["jod"].to_numpy()
    gap = jod[pairs.a] - jod[pairs.b]
    surprise = np.sign(gap) * (pairs.for_a - ndtr(gap / JOD_SD))
    part.plots += drift_plots(votes, surprise, "Agreement − expected agreement")
    return part


def _joined(groups: list[Pairs], values: list[np.ndarray] | list[int]) -> pd.Series:
    return pd.concat([pd.Series(own, group.stimuli.index) for group, own in zip(groups, values, strict=True)])


def _subjects(
    question: str, pairs: Pairs, groups: list[Pairs], likelihood: np.ndarray, reasons: dict[int, str]
) -> pd.DataFrame:
    for_a, sided = checks.side_bias(pairs)
    circular, triads = np.sum([checks.circular_triads(group) for group in groups], 0).round().astype(int)
    everyone = range(len(pairs.subjects))
    table = pd.DataFrame(
        {
            "subject": pairs.subjects,
            "question": question,
            "n": np.bincount(pairs.subject),
            "rejected": [i in reasons for i in everyone],
            "log_likelihood": likelihood,
            "share_a": np.nan_to_num(ratio(for_a, sided), nan=0.5),
            "side_bias_p": np.minimum(2 * checks.binomial_p(for_a, sided), 1),
            "circular_triads": circular,
            "triads": triads,
            "reason": [reasons.get(i, "") for i in everyone],
        }
    )
    return table if len(table) > 1 else table.drop(columns="log_likelihood")


def _add_counts(part: Part, groups: list[Pairs]) -> None:
    counts = stack(checks.pair_counts(group) for group in groups)
    if counts.empty:
        return
    note = "Exact binomial tests, with ties halved; p is two-sided, and p_holm is corrected by Holm's method"
    part.tables.append(Table("pairs", "Votes on each pair", f"{note} within each scale.", counts))
    same = counts[counts["source_a"] == counts["source_b"]]
    pooled = same.groupby(["condition_a", "condition_b"], sort=False)[["n", "for_a", "ties", "for_b"]].sum()
    if len(pooled):
        tests = checks.preference_tests(
            pooled["n"].to_numpy(), (pooled["for_a"] + pooled["ties"] / 2).to_numpy()
        )
        pooled = pooled.reset_index().assign(**tests)
        part.tables.append(Table("tests", "Tests between conditions", f"{note}. Sources are pooled.", pooled))
        order = list(part.scores.groupby("condition")["jod"].mean().sort_values(ascending=False).index)
        part.plots += preference_plots(pooled, order)
        part.plots += significance_plots(
            pooled.assign(difference=pooled["share_a"] - 0.5), order, "binomial tests"
        )
    if counts["ties"].any():
        note = "Hanhart's method, in probit units. A − B may be less by (below A + above B), and "
        table = stack(_tie_table(group) for group in groups if len(group.stimuli) > 1)
        part.tables.append(Table("ties", "Intervals from ties", f"{note}more by (above A + below B).", table))


def _tie_table(group: Pairs) -> pd.DataFrame:
    ties = group.ties()
    score, below, above = tie_intervals(group.wins() - ties / 2, ties)
    return group.stimuli.assign(score=score - score @ group.anchor(), below=below, above=above)


def _compressed(scores: pd.DataFrame) -> bool:
    plain, with_prior = (scores[name].max() - scores[name].min() for name in ("thurstone", "jod"))
    return bool(plain > _WIDE_JOD and with_prior < 0.75 * plain)


def _explain_gaps(part: Part, groups: list[Pairs], scaled: list[Scaled], options: Options) -> None:
    scores = part.scores
    for source, own in scores.groupby("source", sort=False):
        if own["group"].nunique() > 1:
            pieces = some_of(f"({some_of(piece['condition'], 4)})" for _, piece in own.groupby("group"))
            cause = f"The comparison graph of {source} is disconnected: no pair joins {pieces}."
            part.warn(cause, "Each is scaled alone: compare scores only within a `group`, or add such pairs.")
    if len(bounded := scores[scores["bound"] != ""]):
        names = some_of(bounded["source"] + " " + bounded["condition"])
        part.warn(
            f"The JOD of {names} is a bound, not an estimate: "
            "only unanimous pairs join it to the rest, so its interval is open on one side.",
            "Add subjects, or pairs that lie closer.",
        )

    def sources(flags: list[bool]) -> str:
        chosen = [group.stimuli for group, flag in zip(groups, flags, strict=True) if flag]
        return some_of(stack(chosen)["source"].unique()) if chosen else ""

    if names := sources([not own.plain_is_finite for own in scaled]):
        part.warn(
            f"For {names}, some conditions never lost, or never won, against the rest, so no plain "
            "estimate is finite: `bt` and `thurstone` are bounds there, with half a vote moved in the "
            "nearest unanimous pairs."
        )
    if names := sources([_compressed(own.scores) for own in scaled]):
        part.warn(
            f"For {names}, pwcmp's prior shrinks the range of `jod` by over a quarter against `thurstone`. "
            "It does so where many pairs lie far apart and have few votes each.",
            "Compare with --no-prior, add subjects, or ask only pairs that lie close (pc-adaptive).",
        )
    if options.bootstrap and (names := sources([not own.resampled for own in scaled])):
        part.warn(
            f"Fewer than {FEWEST_FOR_BOOTSTRAP} subjects voted on {names}: the intervals come from the "
            "likelihood, and leave out how subjects differ."
        )
    if scores["jod_screened"].isna().any():
        part.warn("Without the rejected subjects some scales fall apart, so `jod_screened` is blank there.")


def _describe(part: Part, pairs: Pairs, options: Options, resampled: bool) -> None:
    subjects, votes, rejected = len(pairs.subjects), len(pairs.a), len(part.rejections)
    for_a, sided = (counts.sum(keepdims=True) for counts in checks.side_bias(pairs))
    part.figures = {"Subjects": f"{subjects:,}", "Outliers": f"{rejected:,}"}
    part.figures |= {"Stimuli": f"{len(pairs.stimuli):,}", "Votes": f"{votes:,}"}
    if sided[0]:
        p, share = min(2 * checks.binomial_p(for_a, sided)[0], 1), for_a[0] / sided[0]
        part.figures["For left or first"] = f"{share:.0%}"
        if p < 0.01 and abs(share - 0.5) > 0.05:
            cause = f"{share:.0%} of the votes went to the left or first picture (p = {p:.1g})."
            part.warn(cause, "Check that the sides were balanced, and the display is even.")
    if ties := votes - int(sided[0]):
        part.figures["Ties"] = f"{ties / votes:.0%}"
    intervals = f"{options.bootstrap:,} bootstrap samples of the subjects" if resampled else "the likelihood"
    screened = "Subjects were not screened."
    if options.screening != "none":
        how = "Screening of the grades" if "grade" in part.scores else "Leave-one-out likelihood"
        screened = f"{how} marked {rejected or 'none'} of the subjects as outlying."
    part.methods = (
        f"For “{part.question}”, {counted(subjects, 'subject')} made {counted(votes, 'comparison')} of "
        f"{counted(len(pairs.stimuli), 'stimulus', 'stimuli')}. These were scaled to just-objectionable "
        "differences (JOD) under Thurstone's case V"
        + " with the finite-distance prior of pwcmp" * options.prior
        + ", a tie counting as half a vote each way" * bool(ties)
        + f"; 95% intervals come from {intervals}. {screened}"
    )
