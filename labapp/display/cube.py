"""Reads .cube look-up tables, Adobe's and Resolve's: 1D, 3D, or a 1D shaper before a 3D table."""

import re
from pathlib import Path

import numpy as np

from labapp.common.problems import refusal
from labapp.common.text import clean, parse_number, read_text
from labapp.display import lut
from labapp.display.colour import Floats

MAX_1D_SIZE = 65_536
MAX_3D_SIZE = 129
MAX_CUBE_BYTES = 128 * 2**20
TEXTURE_ENTRIES = 4096  # a longer 1D table is resampled, to fit any graphics driver

_NUMBERS_AFTER = {
    "LUT_1D_SIZE": 1,
    "LUT_3D_SIZE": 1,
    "DOMAIN_MIN": 3,
    "DOMAIN_MAX": 3,
    "LUT_1D_INPUT_RANGE": 2,
    "LUT_3D_INPUT_RANGE": 2,
}
_EXPORT_AGAIN = "Export the LUT again as a .cube file."


def read_cube(path: Path) -> tuple[Floats | None, Floats | None]:
    """The 1D and the 3D table, to be applied in that order, each over 0 to 1."""
    keys, rows = _parse(path)
    size_1d, size_3d = (int(keys.get(key, [0])[0]) for key in ("LUT_1D_SIZE", "LUT_3D_SIZE"))
    if not size_1d and not size_3d:
        raise refusal(path, "The file has neither LUT_1D_SIZE nor LUT_3D_SIZE.", _EXPORT_AGAIN)
    if len(rows) != size_1d + size_3d**3:
        cause = f"The table has {len(rows):,} rows, but its size calls for {size_1d + size_3d**3:,}."
        raise refusal(path, cause, _EXPORT_AGAIN)
    if np.abs(rows).max() > 16:
        raise refusal(path, "The table holds codes, not values of 0 to 1.", _EXPORT_AGAIN)
    domain = (keys.get("DOMAIN_MIN", [0.0] * 3), keys.get("DOMAIN_MAX", [1.0] * 3))
    ramp = np.repeat(np.linspace(0, 1, TEXTURE_ENTRIES)[:, None], 3, axis=1)
    table_1d = table_3d = None
    if size_1d:
        table_1d = rows[:size_1d]
        places = _onto_unit(ramp, keys.get("LUT_1D_INPUT_RANGE", domain), path)
        if size_1d > TEXTURE_ENTRIES or not np.array_equal(places, ramp):
            table_1d = lut.apply_1d(table_1d, places)
    if size_3d:
        table_3d = rows[size_1d:].reshape(size_3d, size_3d, size_3d, 3).astype(np.float32)
        # The 3D table's own domain is folded into the 1D one.
        before = ramp if table_1d is None else table_1d
        places = _onto_unit(before, keys.get("LUT_3D_INPUT_RANGE", (0, 1) if size_1d else domain), path)
        table_1d = None if np.array_equal(places, ramp) else places
    return None if table_1d is None else table_1d.astype(np.float32), table_3d


def _onto_unit(values: Floats, domain: object, path: Path) -> Floats:
    low, high = np.array(domain)
    if np.any(high - low < 1e-6) or np.abs([low, high]).max() > 1e6:
        raise refusal(path, "The table's domain is empty or absurd.", "Check DOMAIN_MIN and DOMAIN_MAX.")
    return (values - low) / (high - low)


def _parse(path: Path) -> tuple[dict[str, list[float]], Floats]:
    keys: dict[str, list[float]] = {}
    numbers: list[float] = []
    for number, line in enumerate(read_text(path, max_bytes=MAX_CUBE_BYTES).split("\n"), 1):
        if not (words := clean(line).partition("#")[0].split()):
            continue
        where = f"{path}, line {number}"
        if not words[0][0].isalpha() or words[0].casefold() in ("nan", "inf"):
            numbers += _numbers(words, 3, where)
        elif (key := words[0].upper()) in _NUMBERS_AFTER:
            if key in keys:
                raise refusal(where, f"{key} is given twice.", "Keep one.")
            keys[key] = _numbers(words[1:], _NUMBERS_AFTER[key], where)
            limit = {"LUT_1D_SIZE": MAX_1D_SIZE, "LUT_3D_SIZE": MAX_3D_SIZE}.get(key)
            if limit and not (2 <= keys[key][0] <= limit and keys[key][0].is_integer()):
                raise refusal(where, f"{key} must be a whole number from 2 to {limit:,}.", _EXPORT_AGAIN)
        elif not re.match("TITLE", key):
            # LUT_IN_VIDEO_RANGE and its like change what the table means, so none is passed over.
            raise refusal(
                where,
                f"'{words[0][:40]}' is not a keyword that labapp knows.",
                "Export a plain, full-range .cube file.",
            )
    return keys, np.array(numbers).reshape(-1, 3)


def _numbers(words: list[str], count: int, where: str) -> list[float]:
    try:  # the quick way first: a large table has millions
        values = [float(word) for word in words]
        if len(values) == count and abs(sum(values)) < 1e30:
            return values
    except ValueError:
        typed = [value for word in words if (value := parse_number(word)) is not None]
        if len(typed) == len(words) == count:
            return typed
    raise refusal(where, f"Expected {count} numbers, not '{' '.join(words)[:60]}'.", _EXPORT_AGAIN)
