"""Tables with a row for each stimulus and a column for each subject, among whatever else labs keep there."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from labapp.analysis.ratings.means import moments
from labapp.analysis.reading.choices import column_letter, find_column, heading_key
from labapp.analysis.reading.sheet import Sheet
from labapp.analysis.votes import MAX_VOTES, MISSING, map_distinct, numbers
from labapp.analysis.wording import counted, listed
from labapp.common.problems import refusal

_MEAN = re.compile(r"\w*mos\w*|(\w+_)?(mean|average|avg|moyenne|mittelwert)(_\w+)?")
_SUMMARY = re.compile(
    r"(\w+_)?(d?std\w*|\w+std|stdev\w*|sd|sigma|deviation|ci\d*|\d+_?ci|conf|confidence|interval|se|sem|var|variance"
    r"|median|min|max|sum|total|count|n|num|votes|bias)(_\w+)?"
)
_DESCRIPTIVE = re.compile(
    r"(\w+_)?(experiment|test|lab|id|no|nr|index|order|\w*rate|[km]bps|bpp|qp|crf|level|fps|width|height|resolution"
    r"|size|duration|codec|\w*psnr\w*|\w*ssim|vmaf|\w*vdp\w*|si|ti|notes?|comments?|remarks?)(_[a-z]\w*)?"
)
_CHOICES = re.compile(r"(a|b|tie)( (a|b|tie))*")
_LABELS = (
    "source",
    "condition",
    "stimulus",
    "question",
    "source_a",
    "source_b",
    "condition_a",
    "condition_b",
)
_REMEDY = "Name the columns of votes, as in --votes E:AB, or their roles, as in --column score=HEADING."


@dataclass(frozen=True)
class _Columns:
    sheet: Sheet
    values: np.ndarray  # the cells as numbers, NaN where they are none

    def key(self, column: int) -> str:
        return heading_key(self.sheet.header[column])

    def equals(self, column: int, statistic: np.ndarray, within: float = 0.006) -> bool:
        close = np.abs(self.values[:, column] - statistic) <= within
        return bool(close.sum() >= max(1, 0.9 * np.isfinite(statistic).sum()))

    def summarises(self, column: int, votes: list[int]) -> bool:
        count, mean, variance = moments(self.values[:, votes])
        spreads = np.sqrt(variance), np.sqrt(variance * (count - 1) / np.maximum(count, 1))
        return len(votes) > 1 and any(self.equals(column, value) for value in (mean, *spreads, count))


def read_wide(sheet: Sheet, stated: str | None, notes: list[str]) -> pd.DataFrame:
    sheet = _with_labels(sheet, notes)
    flat = pd.Series(sheet.cells.ravel(), dtype=object)
    columns = _Columns(sheet, numbers(flat).to_numpy().reshape(sheet.cells.shape))
    choices = np.zeros(sheet.cells.shape, bool)
    if "condition_a" in sheet.roles:
        choices = (
            map_distinct(flat, lambda text: bool(_CHOICES.fullmatch(text)), bool)
            .to_numpy()
            .reshape(choices.shape)
        )
    filled = (
        map_distinct(flat, lambda text: text.casefold() not in MISSING, bool)
        .to_numpy()
        .reshape(choices.shape)
    )
    voted = np.isfinite(columns.values) | choices
    votes = _stated_columns(sheet, stated) if stated else _vote_columns(columns, voted, filled)
    if filled[:, votes].sum() > MAX_VOTES:
        raise refusal(sheet.where, f"There are more than {MAX_VOTES:,} votes, the limit.", "Split them.")
    subjects = _subject_names(sheet, votes)
    labels = sheet.labels(notes)
    others = [
        at for at, heading in enumerate(sheet.header) if heading and at not in (*votes, *sheet.roles.values())
    ]
    for at in others:
        if not (
            _MEAN.fullmatch(columns.key(at))
            or _SUMMARY.fullmatch(columns.key(at))
            or sheet.header[at] in labels
        ):
            labels[sheet.header[at]] = pd.Series(sheet.cells[:, at], dtype=object)
    span = f"{column_letter(votes[0])} to {column_letter(votes[-1])}"
    note = f"Took {counted(len(votes), 'column')}, {span}, for the votes of subjects {listed(subjects, 4)}."
    notes.insert(0, note + f" Not votes: {listed(map(sheet.title, others), 12)}." * bool(others))
    row, column = np.nonzero(filled[:, votes])
    table = labels.iloc[row].reset_index(drop=True)
    table["subject"], table["score"] = np.array(subjects, object)[column], sheet.cells[:, votes][row, column]
    chosen = choices[:, votes][row, column]
    if chosen.any():
        table["choice"] = table["score"].where(chosen, "").str.split(" ")
        table = table.assign(score=table["score"].mask(chosen, "")).explode("choice")
    return table


def transposed(sheet: Sheet) -> list[tuple[int, list[str]]]:
    """A sheet with a row for each subject, turned to have a column for each."""
    at = sheet.roles["subject"]
    rows = [["stimulus", *sheet.cells[:, at]]]
    rows += [
        [name, *sheet.cells[:, i]]
        for i, name in enumerate(sheet.header)
        if name and i not in sheet.roles.values()
    ]
    return [(int(sheet.lines[0]), row) for row in rows]


def _with_labels(sheet: Sheet, notes: list[str]) -> Sheet:
    """Keep the roles that name a stimulus, and the rows that are not summaries of the others."""
    roles = {role: at for role, at in sheet.roles.items() if role in _LABELS}
    if not set(roles) - {"question"}:
        text = [at for at in range(min(4, len(sheet.header))) if _mostly_text(sheet.cells[:, at])]
        if not text:
            raise refusal(sheet.where, "No column names the stimuli.", "Give one, as in --column stimulus=A.")
        roles |= {"stimulus": text[0]} if len(text) == 1 else {"source": text[0], "condition": text[1]}
    names = [[heading_key(cell) for cell in row if cell] for row in sheet.cells[:, list(roles.values())]]
    summary = np.array([len(row) < 2 and all(_is_summary_name(name) for name in row) for row in names])
    if summary.all():
        raise refusal(sheet.where, "No row names a stimulus.", "Give its column, as in --column stimulus=A.")
    if summary.any():
        notes.append(f"Left out as summaries, or as unnamed: line {listed(sheet.lines[summary])}.")
    return replace(sheet, roles=roles, lines=sheet.lines[~summary], cells=sheet.cells[~summary])


def _is_summary_name(key: str) -> bool:
    return bool(re.fullmatch(r"d?mos|mean|average|avg|std|stdev|sd|ci|bias|total|sum|count|correlation", key))


def _mostly_text(cells: np.ndarray) -> bool:
    return bool((numbers(pd.Series(cells, dtype=object)).isna() & (cells != "")).mean() > 0.5)


def _stated_columns(sheet: Sheet, stated: str) -> list[int]:
    chosen: list[int] = []
    for piece in stated.split(","):
        ends = [find_column(sheet.header, name.strip()) for name in piece.split(":")]
        known = [end for end in ends if end is not None]
        if len(known) < len(ends) or len(ends) > 2:
            remedy = f"Use letters or headings, as in B:{column_letter(len(sheet.header) - 1)}."
            raise refusal(sheet.where, f"'{piece}' names no columns of this table.", remedy)
        chosen += range(min(known), max(known) + 1)
    return sorted(set(chosen))


def _vote_columns(columns: _Columns, voted: np.ndarray, filled: np.ndarray) -> list[int]:
    sheet, values = columns.sheet, columns.values
    mostly = voted.any(0) & (2 * voted.sum(0) >= filled.sum(0))
    numeric = [int(at) for at in np.flatnonzero(mostly) if at not in sheet.roles.values()]
    named = [
        at for at in numeric if any(p.fullmatch(columns.key(at)) for p in (_MEAN, _SUMMARY, _DESCRIPTIVE))
    ]
    votes = [at for at in numeric if at not in named]
    if not votes:
        raise refusal(sheet.where, "No columns of votes were found.", _REMEDY)
    for end in (-1, -1, -1, 0, 0, 0):  # summaries with no heading, or with one in another language
        rests = [
            [at for at in votes if at not in group]
            for group in ([votes[end]], votes[-2:], votes[:2], votes[-3:])
        ]
        pool = values[:, [at for at in votes if at != votes[end]]]
        if _counts_rows(values[:, votes[end]]) or (
            not np.isin(values[:, votes[end]], pool).all()
            and any(
                columns.summarises(votes[end], rest)
                for rest in rests
                if votes[end] not in rest and len(rest) > 2
            )
        ):
            votes = [at for at in votes if at != votes[end]] or votes
    pool = values[:, votes][np.isfinite(values[:, votes])]
    if len(votes) > 3 and len(pool):
        votes = _on_one_scale(values, votes)
    for at in named:  # initials, such as SD or TI
        own = values[:, at][np.isfinite(values[:, at])]
        among = votes[0] < at < votes[-1] or (np.isin(own, pool).all() and np.ptp(own) > 0)
        if len(columns.key(at)) == 2 and columns.key(at) not in ("id", "no", "nr", "qp") and among:
            votes = votes if columns.summarises(at, votes) else sorted([*votes, at])
    words = [at for at in range(votes[0], votes[-1]) if filled[:, at].any() and not mostly[at]]
    means = [at for at in named if _MEAN.fullmatch(columns.key(at))]
    mean = moments(values[:, votes])[1]
    fine = len(pool) and np.mean(np.abs(pool * 100 - np.round(pool * 100)) > 1e-6) > 0.5
    if means and fine and not any(columns.equals(at, mean, 0.05 * np.ptp(pool)) for at in means):
        cause = (
            f"The columns beside {sheet.title(means[0])} do not look like votes: their mean is not its value."
        )
        raise refusal(sheet.where, cause, _REMEDY)
    # A column of words amid the votes is a subject's too: its cells are then refused by name.
    return sorted(
        {*votes, *words}
        - set(sheet.roles.values())
        - {at for at in words if _DESCRIPTIVE.fullmatch(columns.key(at))}
    )


def _counts_rows(values: np.ndarray) -> bool:
    return len(values) > 11 and bool((np.diff(values) == 1).all())


def _on_one_scale(values: np.ndarray, votes: list[int]) -> list[int]:
    """Without the columns, such as a bit rate, whose usual value is far outside the others' range."""
    frame = pd.DataFrame(values[:, votes])
    low, high = frame.min().quantile(0.25), frame.max().quantile(0.75)
    far = (frame.median() - (low + high) / 2).abs() > 1.5 * (high - low)
    return [at for at, out in zip(votes, far, strict=True) if not out or low == high]


def _subject_names(sheet: Sheet, votes: list[int]) -> list[str]:
    names = [sheet.header[at] for at in votes]
    if 2 * names.count("") >= len(names):  # one heading over them all, or none
        return [f"s{index:0{max(2, len(str(len(names))))}}" for index in range(1, len(names) + 1)]
    names = [name or f"column {column_letter(at)}" for name, at in zip(names, votes, strict=True)]
    if repeated := [name for name in names if names.count(name) > 1]:
        remedy = "Rename one. For a subject's repetitions, repeat the stimulus's row."
        raise refusal(sheet.where, f"Two columns are named '{repeated[0]}'.", remedy)
    return names
