"""Tables as CSV, as workbooks and for reading, in which text stays text."""

import io
import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from labapp.common.problems import refusal
from labapp.common.tables import guard_formula

MAX_SHEET_ROWS = 1_048_575  # Excel's own limits, less the header
MAX_SHEET_COLUMNS = 16_384


def csv_text(frame: pd.DataFrame) -> str:
    """UTF-8, comma, decimal point; whole numbers without a fraction; no cell that is a formula."""
    columns = {}
    for index, (_, column) in enumerate(frame.items()):
        if pd.api.types.is_float_dtype(column):
            column = column.round(12) + 0.0  # no 1e-17 for a score that is 0, and no −0
        elif not pd.api.types.is_numeric_dtype(column):
            column = column.map({value: _guarded(value) for value in column.dropna().unique()})
        columns[index] = column
    header = [guard_formula(str(name)) for name in frame.columns]
    return pd.DataFrame(columns).to_csv(index=False, header=header, lineterminator="\n", float_format="%.12g")


def _guarded(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else guard_formula(str(value))


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for name, frame in sheets.items():
        if len(frame) > MAX_SHEET_ROWS or frame.shape[1] > MAX_SHEET_COLUMNS:
            raise refusal(name, "The table is larger than a worksheet can be.", "Export it as CSV.")
    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(sheet: object, value: object, heading: bool = False) -> object:
        if not isinstance(value, str):
            return value
        text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", value)  # XML cannot hold these
        if not heading and not text.startswith(("=", "#")):
            return text or None
        made = WriteOnlyCell(sheet, text)
        made.data_type = "s"  # else it would be a formula or an error code
        made.quotePrefix = not heading or text.startswith("=")  # and stays text when edited
        if heading:
            made.font = bold
        return made

    for name, frame in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for index, (heading, column) in enumerate(frame.items(), 1):
            longest = max(len(str(value)) for value in [heading, *column.head(50)])
            sheet.column_dimensions[get_column_letter(index)].width = min(longest + 2, 26)
        sheet.append([cell(sheet, str(heading), True) for heading in frame.columns])
        for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None):
            sheet.append([cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def cell_text(value: object, column: str, minus: str = "-") -> str:
    """A table's cell, for reading on a page or a screen."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    if value < 0.001 and "p" in column.split("_"):
        return "< 0.001"
    text = f"{value:.0f}" if column == "df" else f"{round(value, 3) + 0.0:.3f}"
    return text.replace("-", minus)
