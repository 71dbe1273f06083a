"""Tables with a row for each stimulus and a column for each subject, among whatever else labs keep there."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from labapp.analysis.reading.choices import column_letter, find_column, heading_key
from labapp.analysis.reading.sheet import Sheet
from labapp.analysis.reading.vote_columns import is_summary, vote_columns
from labapp.analysis.votes import MAX_VOTES, MISSING, map_distinct, numbers
from labapp.common.problems import refusal
from labapp.common.text import counted, some_of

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


def read_wide(sheet: Sheet, stated: str | None, notes: list[str]) -> pd.DataFrame:
    sheet = _with_labels(sheet, notes)
    flat = pd.Series(sheet.cells.ravel(), dtype=object)
    values = numbers(flat).to_numpy().reshape(sheet.cells.shape)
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
    voted = np.isfinite(values) | choices
    votes = _stated_columns(sheet, stated) if stated else vote_columns(sheet, values, voted, filled)
    if filled[:, votes].sum() > MAX_VOTES:
        raise refusal(sheet.where, f"There are more than {MAX_VOTES:,} votes, the limit.", "Split them.")
    subjects = _subject_names(sheet, votes)
    labels = sheet.labels(notes)
    others = [
        at for at, heading in enumerate(sheet.header) if heading and at not in (*votes, *sheet.roles.values())
    ]
    for at in others:
        if not (is_summary(sheet.header[at]) or sheet.header[at] in labels):
            labels[sheet.header[at]] = pd.Series(sheet.cells[:, at], dtype=object)
    span = f"{column_letter(votes[0])} to {column_letter(votes[-1])}"
    note = f"Took {counted(len(votes), 'column')}, {span}, for the votes of subjects {some_of(subjects, 4)}."
    notes.insert(0, note + f" Not votes: {some_of(map(sheet.title, others), 12)}." * bool(others))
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
        notes.append(f"Left out as summaries, or as unnamed: line {some_of(sheet.lines[summary])}.")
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


def _subject_names(sheet: Sheet, votes: list[int]) -> list[str]:
    names = [sheet.header[at] for at in votes]
    if 2 * names.count("") >= len(names):  # one heading over them all, or none
        return [f"s{index:0{max(2, len(str(len(names))))}}" for index in range(1, len(names) + 1)]
    names = [name or f"column {column_letter(at)}" for name, at in zip(names, votes, strict=True)]
    if repeated := [name for name in names if names.count(name) > 1]:
        remedy = "Rename one. For a subject's repetitions, repeat the stimulus's row."
        raise refusal(sheet.where, f"Two columns are named '{repeated[0]}'.", remedy)
    return names
