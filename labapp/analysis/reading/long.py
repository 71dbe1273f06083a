"""Tables with a row for each vote: labapp's own CSV, pwcmp's, and labs'."""

from collections import Counter

import pandas as pd

from labapp.analysis.reading.choices import heading_key
from labapp.analysis.reading.sheet import Sheet
from labapp.analysis.study import Setup
from labapp.analysis.votes import MISSING, map_distinct, refuse_rows
from labapp.common.problems import refusal
from labapp.common.text import counted, parse_number, some_of

_ANSWERS = ("score", "choice", "is_a_selected")


def is_long(sheet: Sheet) -> bool:
    return "subject" in sheet.roles and any(role in sheet.roles for role in _ANSWERS)


def read_long(sheet: Sheet, notes: list[str]) -> pd.DataFrame:
    roles = sheet.roles
    if not {"source", "condition", "stimulus", "condition_a"} & set(roles):
        raise refusal(
            sheet.where, "No column names the stimulus.", "Give one, as in --column condition=HEADING."
        )
    keys = Counter(heading_key(heading) for heading in sheet.header)
    for at in roles.values():
        if sheet.header[at] and keys[heading_key(sheet.header[at])] > 1:
            raise refusal(sheet.where, f"Two columns are named {sheet.title(at)}.", "Rename one.")
    votes = sheet.labels(notes)
    setup = Setup(origin=sheet.where)
    spilt = pd.Series((sheet.cells[:, max(sheet.header_width, max(roles.values()) + 1) :] != "").any(1))
    remedy = "Name every column, and put quotes round cells that hold the separator, such as 3,5."
    refuse_rows(votes, spilt, setup, "The row has more cells than the header names.", remedy)
    if "is_a_selected" in votes:
        choice = map_distinct(votes["is_a_selected"], _selected)
        refuse_rows(votes, choice == "?", setup, "is_A_selected is '{is_a_selected}'.", "Use 1 or 0.")
        votes = votes.drop(columns="is_a_selected").assign(choice=choice)
    for at, heading in enumerate(sheet.header):
        if heading and at not in roles.values() and heading not in votes:
            votes[heading] = pd.Series(sheet.cells[:, at], dtype=object)
    answers = some_of(sheet.title(roles[role]) for role in _ANSWERS if role in roles)
    subjects, rows = sheet.title(roles["subject"]), counted(len(votes), "row")
    notes.insert(0, f"Took {answers} for votes and {subjects} for subjects, in {rows}.")
    return votes


def _selected(text: str) -> str:
    word = text.casefold()
    value = {"true": 1.0, "false": 0.0}.get(word, parse_number(text))
    return (
        "" if word in MISSING else {1.0: "a", 0.0: "b", 0.5: "tie"}.get(-1 if value is None else value, "?")
    )
