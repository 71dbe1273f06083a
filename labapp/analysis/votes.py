"""Brings any table of votes to one shape, and names the rows that cannot be votes."""

import unicodedata
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from labapp.analysis.stimuli import KEYS, REFERENCE, describe_stimuli
from labapp.analysis.study import MAX_SCORE, Options, Setup, Study, question_of
from labapp.common.problems import InputError, Problem, refusal, suggest
from labapp.common.text import clean, comma_is_ambiguous, counted, parse_number, some_of

MAX_VOTES = 2_000_000

LINE = "_line"  # where a reader found the row
DEFAULT_QUESTION = "quality"
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "."})
CONDITIONS = ("condition", "condition_a", "condition_b")
_NAMES = ("subject", "source", "source_a", "source_b", *CONDITIONS, "question", "position", "role", "choice")
_CHOICES = {
    **dict.fromkeys(("a", "left", "first"), "a"),
    **dict.fromkeys(("b", "right", "second"), "b"),
    **dict.fromkeys(("tie", "same", "equal"), "tie"),
    **dict.fromkeys(MISSING - {"none"}, ""),
}


def map_distinct(column: pd.Series, function: Callable[[str], object], dtype: type = object) -> pd.Series:
    """`function` of each cell's text, called once for each distinct value."""
    codes, values = pd.factorize(column)
    results: np.ndarray = np.array([*(function(_text(value)) for value in values), function("")], dtype=dtype)
    return pd.Series(results[codes], column.index, dtype=dtype)


def numbers(column: pd.Series) -> pd.Series:
    """A column as floats, NaN where a cell is not a number."""
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    return map_distinct(column, parse_number, float)


def _text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else clean(str(value))


def tidy(study: Study, options: Options, notices: list[Problem]) -> Study:
    """The test votes, with every name as text and `score` a float, and their stimuli in the set-up."""
    given, setup = study.votes, study.setup
    _require_columns(given, setup)
    votes = given.reset_index(drop=True)
    if LINE not in votes:
        votes[LINE] = -1 - votes.index  # negative: a row of a DataFrame, not a line of a file
    # Names are categories while they are checked, so that each check looks at each name once.
    for name in _NAMES:
        blank = pd.Categorical.from_codes(np.zeros(len(votes), int), [""])
        votes[name] = _renamed(votes[name], str) if name in votes else blank
    role = _renamed(votes["role"], str.casefold)
    unknown = ~role.isin(("", "test", "training", "dummy"))
    refuse_rows(votes, unknown, setup, "The role '{role}' is not known.", "Use test, training or dummy.")
    if not (tests := role.isin(("", "test"))).all():
        votes = votes[tests].copy()
    votes["question"] = _renamed(votes["question"], lambda name: name or DEFAULT_QUESTION)
    for side in ("source_a", "source_b"):
        if (implied := is_pair(votes) & (votes[side] == "")).any():
            votes[side] = np.where(implied, votes["source"], votes[side])
    _require_names(votes, setup)
    _name_reference(votes, options)
    _read_answers(votes, setup)
    _check_ranges(votes, setup, options, notices)
    _warn_of_near_twins(votes, setup, notices)
    votes = votes.astype(dict.fromkeys(_NAMES, object))
    stimuli = describe_stimuli(votes, setup.stimuli, options.reference)
    for name, cells in stimuli.drop(columns=KEYS).items():
        if unclear := next(filter(comma_is_ambiguous, cells), None):
            cause = f"The column '{name}' is not used as numbers: the comma in {unclear} may mark thousands."
            notices.append(Problem("", cause, "Write a decimal point, or no mark.", "warning"))
    return Study(votes, replace(setup, stimuli=stimuli))


def _renamed(column: pd.Series, function: Callable[[str], str]) -> pd.Series:
    codes, values = pd.factorize(column)
    merged, names = pd.factorize(np.array([function(_text(value)) for value in [*values, ""]], object))
    return pd.Series(pd.Categorical.from_codes(merged[codes], names), column.index)


def is_pair(votes: pd.DataFrame) -> pd.Series:
    return pd.Series(votes["condition_a"].to_numpy() != "", votes.index)


def _where(row: pd.Series, setup: Setup) -> str:
    line = int(row[LINE])
    return ", ".join(filter(None, [setup.origin, f"line {line}" if line > 0 else f"row {-line}"]))


def refuse_rows(votes: pd.DataFrame, bad: pd.Series, setup: Setup, cause: str, remedy: str) -> None:
    """Refuse the first few bad rows. `cause` may name their cells in braces."""
    if bad.any():
        rows = [row for _, row in votes[bad].head(5).iterrows()]
        problems = [Problem(_where(row, setup), cause.format_map(row), remedy) for row in rows]
        if (more := int(bad.sum()) - len(rows)) > 0:
            problems.append(Problem("", f"The same holds for {counted(more, 'more vote')}."))
        raise InputError(*problems)


def _require_columns(votes: pd.DataFrame, setup: Setup) -> None:
    if len(votes) > MAX_VOTES:
        raise refusal(setup.origin, f"There are more than {MAX_VOTES:,} votes, the limit.", "Split them.")
    named = "condition" in votes or {"condition_a", "condition_b"} <= set(votes)
    if len(votes) and not (named and "subject" in votes and ("score" in votes or "choice" in votes)):
        raise refusal(
            setup.origin,
            f"The columns {some_of(votes.columns, 12)} are not those of votes.",
            "Ratings need subject, source, condition and score; pairs need subject, source, condition_a, "
            "condition_b and choice.",
        )


def _require_names(votes: pd.DataFrame, setup: Setup) -> None:
    blank = {name: votes[name] == "" for name in _NAMES}
    refuse_rows(votes, blank["subject"], setup, "The subject is blank.", "Fill it in.")
    one_sided = blank["condition_a"] != blank["condition_b"]
    refuse_rows(votes, one_sided, setup, "The pair names only one condition.", "Fill in the other.")
    unnamed = blank["condition"] & blank["condition_a"]
    refuse_rows(votes, unnamed, setup, "The condition is blank.", "Fill it in.")
    sourceless = blank["source"] & (blank["source_a"] | blank["source_b"])
    if sourceless.all():
        votes[["source", "source_a", "source_b"]] = "all"
    else:
        refuse_rows(votes, sourceless, setup, "The source is blank.", "Fill it in.")


def _name_reference(votes: pd.DataFrame, options: Options) -> None:
    known = {name for column in CONDITIONS for name in votes[column].unique()} - {""}
    if options.reference is not None and options.reference not in known:
        cause = f"No condition is named '{options.reference}'."
        raise refusal("reference", cause, suggest(options.reference, known), "reference")
    aliases = {name for name in known if name.casefold() in (REFERENCE, "reference")}
    if options.reference is not None and options.reference not in aliases:
        if both := _sources_with(votes, aliases) & _sources_with(votes, {options.reference}):
            cause = f"'{options.reference}' would be pooled with the reference of {some_of(sorted(both))}."
            raise refusal("reference", cause, "Leave it out: the votes name their reference.", "reference")
        aliases.add(options.reference)
    for column in CONDITIONS:
        votes[column] = _renamed(votes[column], lambda name: REFERENCE if name in aliases else name)


def _sources_with(votes: pd.DataFrame, conditions: set[str]) -> set[str]:
    return {
        source
        for side in ("", "_a", "_b")
        for source in votes.loc[votes[f"condition{side}"].isin(conditions), f"source{side}"].unique()
    }


def _read_answers(votes: pd.DataFrame, setup: Setup) -> None:
    if "score" not in votes:
        votes["score"] = np.nan
    score = numbers(votes["score"])
    unread = votes["score"][~(score.abs() <= MAX_SCORE)]
    words = map_distinct(unread, lambda text: text.casefold() not in MISSING, bool)
    refuse_rows(
        votes,
        words.reindex(votes.index, fill_value=False),
        setup,
        "The score '{score}' of subject {subject} is not a number, or is absurdly large.",
        "Correct it, or leave the cell blank for a missing vote.",
    )
    votes["score"] = score
    if not is_pair(votes).any():
        return
    choice = map_distinct(votes["choice"], lambda text: _CHOICES.get(text.casefold(), "?"))
    bad = is_pair(votes) & (choice == "?")
    refuse_rows(votes, bad, setup, "The choice '{choice}' is not known.", "Use a, b or tie.")
    graded = is_pair(votes) & score.notna() & (choice.to_numpy() == "")
    choice[graded] = np.array(["a", "tie", "b"], object)[np.sign(score[graded]).astype(int) + 1]
    votes["choice"] = choice.where(choice != "?", votes["choice"].astype(object))


def _check_ranges(votes: pd.DataFrame, setup: Setup, options: Options, notices: list[Problem]) -> None:
    for name, own in votes[votes["score"].notna()].groupby("question", sort=False, observed=True):
        question, score = question_of(name, setup, options), own["score"]
        if question.low is not None and question.high is not None:
            # A graded pair's sign tells the side, so a scale of magnitudes reaches as far below 0.
            low = np.where(is_pair(own), min(question.low, -question.high), question.low)
            cause = "The score {score:g} of subject {subject} is off the scale"
            cause += f" of {question.low:g} to {question.high:g}."
            off = (score < low) | (score > question.high)
            refuse_rows(own, off, setup, cause, "Correct it, or the scale's range.")
            continue
        bottom, top = score.quantile([0.05, 0.95], interpolation="nearest")
        far = (score < bottom - 2 * (top - bottom)) | (score > top + 2 * (top - bottom))
        if top > bottom and far.any():
            row = own.loc[(score - score.median()).abs().idxmax()]
            cause = f"The score {row['score']:g} of subject {row['subject']} lies far from the rest."
            remedy = "It was counted. State the scale's range to have scores off it refused."
            notices.append(Problem(_where(row, setup), cause, remedy, "warning"))


def _warn_of_near_twins(votes: pd.DataFrame, setup: Setup, notices: list[Problem]) -> None:
    for noun, columns in (("subject", ["subject"]), ("source", ["source"]), ("condition", CONDITIONS)):
        spellings: dict[str, set[str]] = {}
        for name in {name for column in columns for name in votes[column].unique()}:
            folded = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;")
            spellings.setdefault(" ".join(folded.split()), set()).add(name)
        if twins := sorted(sorted(names) for names in spellings.values() if len(names) > 1):
            cause = f"The {noun}s {some_of(twins[0])} are spelt almost alike, but were kept apart."
            notices.append(Problem(setup.origin, cause, "Spell them alike if they are one.", "warning"))
