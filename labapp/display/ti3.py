"""Reads a display's measurements from an ArgyllCMS or DisplayCAL .ti3 file (CGATS text)."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

from labapp.common.problems import Problem, refusal
from labapp.common.settings import validate
from labapp.common.text import clean, parse_number, read_text
from labapp.display.colour import xyz_to_xy
from labapp.display.sections import MAX_CURVE_POINTS, MAX_NITS, Calibration, Measurement

MAX_TI3_BYTES = 64 * 2**20
_FIELDS = ("RGB_R", "RGB_G", "RGB_B", "XYZ_X", "XYZ_Y", "XYZ_Z")
_WORD = re.compile(r'"[^"]*"|#.*|[^\s"#]+')
_STRAIGHT = 0.002  # half an 8-bit code
_SAVE_AGAIN = "Use the file as dispread or DisplayCAL wrote it."

Rows = list[tuple[int, list[str]]]
Table = tuple[dict[str, str], list[str], Rows]  # keywords, fields and rows


def read_ti3(
    path: Path, white_nits: float | None = None, notices: list[Problem] | None = None
) -> Calibration:
    """The first table's readings in cd/m². `white_nits` overrides the file's own."""
    lines = enumerate(read_text(path, max_bytes=MAX_TI3_BYTES).split("\n"), 1)
    if not (table := _next_table(lines, path)):
        raise refusal(path, "The file has no END_DATA: it is cut off, or is not a .ti3 file.", _SAVE_AGAIN)
    keywords, fields, rows = table
    if notices is not None and (curves := _next_table(lines, path)) and _bends(*curves[1:]):
        cause = "It was measured through calibration curves, which labapp does not apply."
        remedy = "The light will be off; measure again with no curves loaded."
        notices.append(Problem(str(path), cause, remedy, "warning"))
    if missing := [name for name in _FIELDS if name not in fields]:
        raise refusal(
            path, f"The table has no {', '.join(missing)}.", "Use readings of an RGB display, in XYZ."
        )
    if parse_number(keywords.get("NUMBER_OF_SETS", "")) not in (None, len(rows)):
        cause = f"The table has {len(rows)} rows, but NUMBER_OF_SETS is {keywords['NUMBER_OF_SETS']}."
        raise refusal(path, cause, _SAVE_AGAIN)
    scale = _scale(keywords, white_nits, path)
    measurements = []
    for line, words in rows:
        where = f"{path}, line {line}"
        if len(words) != len(fields):
            raise refusal(where, f"The row has {len(words)} values for {len(fields)} fields.", _SAVE_AGAIN)
        numbers = [
            value for name in _FIELDS if (value := parse_number(words[fields.index(name)])) is not None
        ]
        if len(numbers) < len(_FIELDS):
            raise refusal(where, "An RGB or XYZ value is not a number.", _SAVE_AGAIN)
        (red, green, blue), xyz = numbers[:3], [max(value, 0) * scale for value in numbers[3:]]
        if min(red, green, blue) < 0 or max(red, green, blue) > 100 or max(xyz) > 10 * MAX_NITS:
            raise refusal(where, "RGB must be in percent, 0 to 100, and XYZ that of a display.", _SAVE_AGAIN)
        signal = (red / 100, green / 100, blue / 100)
        measurements.append(Measurement(signal=signal, nits=xyz[1], xy=xyz_to_xy(xyz) if xyz[1] else None))
    if not (date := _created(keywords.get("CREATED", ""))):
        date = datetime.fromtimestamp(int(path.stat().st_mtime))
        if notices is not None:
            cause = "CREATED gives no date, so that of the file stands in."
            notices.append(Problem(str(path), cause, "Correct 'date' in the profile if need be.", "advice"))
    instrument = keywords.get("TARGET_INSTRUMENT", "")
    return validate(
        Calibration, {"date": date, "instrument": instrument, "measurements": measurements}, str(path)
    )


def _created(text: str) -> datetime | None:
    # The parser of mail dates reads C's asctime, and in English whatever the locale.
    for parse in (parsedate_to_datetime, datetime.fromisoformat):
        with suppress(ValueError, OverflowError):
            return parse(text)
    return None


def _scale(keywords: dict[str, str], white_nits: float | None, path: Path) -> float:
    if keywords.get("NORMALIZED_TO_Y_100", "").upper() == "NO":
        return 1.0
    white = keywords.get("LUMINANCE_XYZ_CDM2", "").split()
    white_nits = white_nits or (parse_number(white[1]) if len(white) == 3 else None)
    if not white_nits or not 0 < white_nits <= MAX_NITS:
        cause = "The readings are relative to white, and LUMINANCE_XYZ_CDM2 does not say how bright that is."
        raise refusal(path, cause, "Give it with --white.")
    return white_nits / 100


def _bends(fields: list[str], rows: Rows) -> bool:
    """Whether this is a table of the graphics card's curves, and they change the signal."""
    if fields != ["RGB_I", "RGB_R", "RGB_G", "RGB_B"]:
        return False
    levels = ([parse_number(word) or 0.0 for word in words] for _, words in rows)
    return any(max(row) - min(row) > _STRAIGHT for row in levels)


def _next_table(lines: Iterator[tuple[int, str]], path: Path) -> Table | None:
    keywords: dict[str, str] = {}
    fields: list[str] = []
    rows: Rows = []
    inside = ""
    for number, line in lines:
        if not (words := [word.strip('"') for word in _WORD.findall(clean(line)) if word[0] != "#"]):
            continue
        first = words[0].upper()
        if first == "END_DATA":
            return keywords, fields, rows
        if first in ("BEGIN_DATA_FORMAT", "BEGIN_DATA", "END_DATA_FORMAT"):
            inside = first
        elif inside == "BEGIN_DATA_FORMAT":
            fields += [word.upper() for word in words]
        elif inside == "BEGIN_DATA":
            rows.append((number, words))
            if len(rows) > MAX_CURVE_POINTS:
                raise refusal(
                    path, f"The table has more than {MAX_CURVE_POINTS:,} rows, the limit.", "Use fewer."
                )
        else:
            keywords[first] = " ".join(words[1:])
    return None
