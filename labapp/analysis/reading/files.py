"""Reads a file of votes, whatever its layout, and says what it took for votes."""

import re
from pathlib import Path

import pandas as pd

from labapp.analysis.reading.choices import Reading, heading_key
from labapp.analysis.reading.long import is_long, read_long
from labapp.analysis.reading.sheet import Sheet
from labapp.analysis.reading.sureal import read_sureal
from labapp.analysis.reading.wide import read_wide, transposed
from labapp.analysis.stimuli import own_columns
from labapp.analysis.study import Question, Setup, Study
from labapp.common.problems import InputError, Problem, refusal
from labapp.common.tables import Grid, choose_sheet, read_sheets
from labapp.common.text import parse_number, read_text, some_of

SETUP_SHEET = "set-up"
SCALE_ROW = "Scale of "  # then the question; its bottom and top follow in the next cells
_NAMING = ("subject", "question", "source", "condition", "source_a", "condition_a", "source_b", "condition_b")
_OF_A_REPETITION = re.compile(r"(^|_)(rep|repeat|repetition|round|run|block|order|day|date|time\w*|rt)(_|$)")


def read_vote_file(path: Path, reading: Reading) -> Study:
    notices: list[Problem] = []
    suffix = path.suffix.casefold()
    if suffix == ".py":
        raise refusal(
            path, "This is a program, and labapp never runs one.", "Save the data set as JSON or CSV."
        )
    if suffix == ".json":
        return read_sureal(read_text(path, reading.encoding, notices), str(path), path.stem, notices)
    sheets = {name: grid for name, grid in read_sheets(path, reading.encoding, notices).items() if grid}
    if not sheets:
        raise refusal(path, "The table is empty.", "Check that it is the right file.")
    own = SETUP_SHEET in sheets and "votes" in sheets  # labapp's own workbook
    candidates = sheets
    if reading.sheet or own:
        grid = choose_sheet(sheets, reading.sheet or "votes", path)
        candidates = {name: grid for name in sheets if sheets[name] is grid}
    found = {}
    faults: list[Problem] = []
    for name, grid in candidates.items():
        where = f"{path}, sheet '{name}'" if len(sheets) > 1 else str(path)
        notes: list[str] = []
        try:
            found[name] = where, _read_sheet(grid, where, reading, notes), notes
        except InputError as error:
            faults += error.problems
    if not found:
        raise InputError(*faults[:10])
    name, *others = found
    where, votes, notes = found[name]
    notices.append(Problem(where, " ".join(notes), severity="advice"))
    notices += _pooling_warnings(votes, where)
    if others:
        cause = f"Only the sheet '{name}' was read. These hold votes too: {some_of(others, 12)}."
        notices.append(Problem(str(path), cause, "Choose one with --sheet.", "warning"))
    elif faults:
        passed = some_of((other for other in candidates if other != name), 12)
        notices.append(
            Problem(str(path), f"No votes could be read from {passed}.", "--sheet tells why.", "advice")
        )
    title = path.stem + f", {name}" * (len(sheets) > 1 and not own)
    questions = _stored_scales(sheets[SETUP_SHEET]) if own else {}
    return Study(votes, Setup(title, where, questions, notices=tuple(notices)))


def _read_sheet(grid: Grid, where: str, reading: Reading, notes: list[str]) -> pd.DataFrame:
    sheet = Sheet.of(grid, where, reading)
    if is_long(sheet) and not reading.votes:
        return read_long(sheet, notes)
    names_stimuli = bool({"source", "condition", "stimulus", "condition_a"} & set(sheet.roles))
    answers = {"score", "choice", "is_a_selected"} & set(sheet.roles)
    # "Subject 1" beside a file's name is a wide table's; a bare "subject" there has lost its scores.
    if names_stimuli and not reading.votes and (answers or "subject" in sheet.roles):
        role = "subject" if answers else "score"
        cause = f"No column is named '{role}'; the header has {', '.join(filter(None, sheet.header))[:200]}."
        raise refusal(where, cause, f"Say which it is, as in --column {role}=HEADING.")
    if (
        "subject" in sheet.roles
        and not names_stimuli
        and len(set(sheet.cells[:, sheet.roles["subject"]])) == len(sheet.cells)
    ):
        notes.append("The sheet has a row for each subject, and was read with rows and columns swapped.")
        sheet = Sheet.of(transposed(sheet), where, Reading())
    return read_wide(sheet, reading.votes, notes)


def _pooling_warnings(votes: pd.DataFrame, where: str) -> list[Problem]:
    """Rows with one name are repetitions, unless a column that was not understood tells them apart."""
    keys = [name for name in _NAMING if name in votes]
    columns = [name for name in own_columns(votes) if not _OF_A_REPETITION.search(heading_key(name))]
    if not columns or {"trial", "flags"} <= set(votes):  # labapp's own export names stimuli in full
        return []
    repeated = votes[votes.duplicated(keys, keep=False)]
    varies = repeated.groupby(keys)[columns].nunique().max()
    # A column with a value for nearly every vote is a stamp or a measurement.
    telling = [name for name in columns if varies[name] > 1 and 2 * votes[name].nunique() <= len(votes)]
    if not telling:
        return []
    cause = f"Votes that differ in {some_of(map(repr, telling))} were pooled as repetitions of one stimulus."
    remedy = "If they are not, give each stimulus a condition of its own, or use --column condition=HEADING."
    return [Problem(where, cause, remedy, "warning")]


def _stored_scales(grid: Grid) -> dict[str, Question]:
    rows = (cells for _, cells in grid if len(cells) == 3 and cells[0].startswith(SCALE_ROW))
    return {
        name.removeprefix(SCALE_ROW): Question("", parse_number(low), parse_number(high))
        for name, low, high in rows
    }
