"""CSV, TSV and spreadsheet tables as people save them. Every cell stays text."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from functools import cache
from itertools import islice
from pathlib import Path

from labapp.common.problems import InputError, Problem, refusal, suggest
from labapp.common.text import clean, read_bytes, read_text

MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_UNPACKED_BYTES = 2**30
_HEADER_SEARCH_ROWS = 30
_OPEN_QUOTE = re.compile(r'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"')

Grid = list[tuple[int, list[str]]]
"""A sheet's rows that hold anything, each with its line number."""


@dataclass(frozen=True)
class Table:
    path: Path
    columns: list[str]
    rows: list[tuple[int, dict[str, str]]]  # line number, cells by column

    def where(self, line: int) -> str:
        return f"{self.path}, line {line}"


def read_sheets(
    path: Path, encoding: str | None = None, notices: list[Problem] | None = None, max_rows: int = MAX_ROWS
) -> dict[str, Grid]:
    """Every sheet of a workbook by name; a text file is one sheet, named ""."""
    data = read_bytes(path)
    try:
        if data.startswith(b"PK\x03\x04"):
            return _read_xlsx(data, path, max_rows)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return _read_xls(data, path, max_rows)
    except InputError:
        raise
    except Exception as error:  # the workbook libraries raise anything on a damaged file
        raise refusal(path, f"The workbook cannot be read ({error}).", "Save it as .xlsx or CSV.") from None
    return {"": _read_delimited(read_text(path, encoding, notices), path, max_rows)}


def read_table(
    path: Path,
    required: Collection[str],
    known: Collection[str] = (),
    *,
    aliases: Mapping[str, str] | None = None,
    encoding: str | None = None,
    notices: list[Problem] | None = None,
    max_rows: int = MAX_ROWS,
) -> Table:
    """The table whose header names all of `required`, wherever a title has pushed it.

    Required and known columns are matched in any letter case; the others keep their spelling.
    """
    names = {name: name for name in (*required, *known)} | dict(aliases or {})
    nearest: list[str] = []
    missing = list(required)
    for grid in read_sheets(path, encoding, notices, max_rows).values():
        for index, (line, cells) in enumerate(grid[:_HEADER_SEARCH_ROWS]):
            header = [names.get(column_key(cell), cell) for cell in cells]
            lacking = [name for name in required if name not in header]
            if not lacking:
                return _table(path, line, header, grid[index + 1 :], max_rows)
            if len(lacking) < len(missing) or not nearest:
                nearest, missing = header, lacking
    if not nearest:
        raise refusal(path, "The table is empty.", f"It needs the columns {', '.join(required)}.")
    raise refusal(
        path,
        f"No column is named {' or '.join(map(repr, missing))}; the header has {', '.join(nearest)[:200]}.",
        f"Name the columns {', '.join(required)}.",
    )


def choose_sheet(sheets: Mapping[str, Grid], name: str, path: Path) -> Grid:
    for title, grid in sheets.items():
        if clean(title).casefold() == clean(name).casefold():
            return grid
    raise refusal(path, f"There is no sheet '{name}'.", suggest(name, sheets))


def column_key(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.casefold())


def guard_formula(text: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula. Reading the file takes the guard off."""
    return f"'{text}" if _looks_like_formula(text.lstrip("'")) else text


def write_csv(columns: Sequence[str], rows: Iterable[Mapping[str, str]]) -> str:
    """A table for people to edit. The byte-order mark is what tells Excel that it is UTF-8."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(guard_formula, columns))
    writer.writerows([guard_formula(row.get(name, "")) for name in columns] for row in rows)
    return out.getvalue() if out.getvalue().isascii() else f"\ufeff{out.getvalue()}"


def _looks_like_formula(text: str) -> bool:
    return text[:1] in ("=", "+", "-", "@") and not re.fullmatch(r"[+-]?[\d.,]*([eE][+-]?\d+)?", text)


def _unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and _looks_like_formula(text.lstrip("'")) else text


def _table(path: Path, header_line: int, header: list[str], body: Grid, max_rows: int) -> Table:
    if len(body) > max_rows:
        raise _too_long(path, max_rows)
    columns = [name for name in header if name]
    if repeated := [name for name, count in Counter(columns).items() if count > 1]:
        raise refusal(f"{path}, line {header_line}", f"Two columns are named '{repeated[0]}'.", "Rename one.")
    rows, problems = [], []
    for line, cells in body:
        if [column_key(cell) for cell in cells] == [column_key(name) for name in header]:
            continue  # tables pasted together repeat their header
        if any(cells[len(header) :]):
            cause = f"The row has {len(cells)} cells, but the header names {len(header)}."
            remedy = "Name every column, and put quotes round cells that hold the separator."
            problems.append(Problem(f"{path}, line {line}", cause, remedy))
        padded = cells + [""] * (len(header) - len(cells))
        rows.append((line, {name: cell for name, cell in zip(header, padded, strict=False) if name}))
    if problems:
        raise InputError(*problems[:20])
    return Table(path, columns, rows)


def _too_long(path: Path, max_rows: int) -> InputError:
    return refusal(path, f"The table has more than {max_rows:,} rows, the limit.", "Split it.")


def _grid(rows: Iterable[tuple[int, list[str]]], path: Path, max_rows: int) -> Grid:
    grid = []
    for line, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise refusal(path, f"Line {line} has more than {MAX_COLUMNS:,} columns, the limit.", "Split it.")
        if cells:
            grid.append((line, cells))
        if len(grid) > max_rows + _HEADER_SEARCH_ROWS:
            raise _too_long(path, max_rows)
    return grid


def _read_delimited(text: str, path: Path, max_rows: int) -> Grid:
    if _far_too_long(text, max_rows):
        raise _too_long(path, max_rows)
    stated = re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE)  # Excel's own hint
    delimiter = stated[1] if stated else max("\t;,|", key=lambda mark: _regularity(text, mark))
    source = io.StringIO("\n" + text[stated.end() :] if stated else text)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    tidy = cache(lambda cell: _unguard(clean(cell)))  # long tables repeat a few names
    try:
        grid = _grid(((reader.line_num, list(map(tidy, row))) for row in reader), path, max_rows)
    except csv.Error as error:
        raise refusal(
            f"{path}, line {reader.line_num}", f"The row cannot be read ({error}).", "Check its quotes."
        ) from None
    if text.count('"') % 2 and grid and any("\n" in cell for cell in grid[-1][1]):
        raise refusal(path, "A quote is opened and never closed, which hides the rows after it.", "Close it.")
    return grid


def _far_too_long(text: str, max_rows: int) -> bool:
    """Told without building a row. Where a quoted cell spans lines, only reading tells."""
    most = max_rows + _HEADER_SEARCH_ROWS
    if text.count("\n") <= most or ('"' in text and _OPEN_QUOTE.search(text)):
        return False
    return next(islice(re.finditer(r'[^\s,;|"].*', text), most, None), None) is not None


def _regularity(text: str, delimiter: str) -> tuple[int, bool]:
    """How many of the first rows split alike. Ties go to tabs and semicolons: commas may be decimal."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text[: 2**18]), delimiter=delimiter), 60))
    except csv.Error:
        return 0, False
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0), delimiter == "," and not widths


def _cell_text(value: object, number_format: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if shown := re.fullmatch(r"(0+)(?:\.(0+))?", number_format):  # 007 and 0.50, as the sheet shows them
            decimals = len(shown[2] or "")
            if round(value, decimals) == value:
                return f"{value:0{len(shown[0])}.{decimals}f}"
        return str(int(value)) if float(value).is_integer() else repr(value)
    return clean(str(value))


def _read_xlsx(data: bytes, path: Path, max_rows: int) -> dict[str, Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise refusal(path, "The workbook unpacks to more than 1 GB, the limit.", "Save it as CSV.")
    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some programs write a wrong extent
        rows = ([_cell_text(cell.value, cell.number_format or "") for cell in row] for row in sheet.rows)
        sheets[sheet.title] = _grid(enumerate(rows, 1), path, max_rows)
    return sheets


def _read_xls(data: bytes, path: Path, max_rows: int) -> dict[str, Grid]:
    import xlrd

    def text(cell: xlrd.sheet.Cell) -> str:
        error = cell.ctype == xlrd.XL_CELL_ERROR  # its value is a small number, which could pass for a vote
        return xlrd.error_text_from_code[cell.value] if error else _cell_text(cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return {
        sheet.name: _grid(enumerate(([*map(text, row)] for row in sheet.get_rows()), 1), path, max_rows)
        for sheet in book.sheets()
    }
