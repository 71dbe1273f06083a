"""Reads a display from ColorVideoVDP's or FovVideoVDP's display_models.json."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from labapp.common.problems import Problem, refusal, suggest
from labapp.common.settings import MAX_SETTINGS_BYTES, Settings, validate
from labapp.common.text import clean, read_text
from labapp.display import sdr
from labapp.display.geometry import METRES_PER_INCH
from labapp.display.profile import DisplayProfile
from labapp.display.sections import MAX_NITS, Nits, Size

Positive = Annotated[float, Field(gt=0, le=1e12)]

# Colour space: primaries and curve
_SPACES = {
    "srgb": ("bt709", "srgb"),
    "bt.709": ("bt709", "srgb"),
    "bt.709-linear": ("bt709", "linear"),
    "bt.2020-pq": ("bt2020", "pq"),
    "bt.2020-hlg": ("bt2020", "hlg"),
    "bt.2020-linear": ("bt2020", "linear"),
    "display p3 apple": ("p3", "srgb"),
    "adobe rgb (1998)": ("adobe-rgb", "2.2"),
}
_OLDER_CURVES = {"srgb": "srgb", "pq": "bt.2020-pq", "linear": "bt.709-linear"}


class _Display(Settings):
    name: str = ""
    source: str = ""
    colorspace: str = ""
    eotf: str = "srgb"  # earlier releases have this in place of a colour space
    resolution: Size | None = None
    viewing_distance_meters: Positive | None = None
    viewing_distance_inches: Positive | None = None
    diagonal_size_meters: Positive | None = None
    diagonal_size_inches: Positive | None = None
    fov_diagonal: Annotated[float, Field(gt=0, lt=180)] | None = None
    max_luminance: float = Field(gt=0, le=MAX_NITS)
    min_luminance: Nits | None = None
    contrast: Positive = 500
    e_ambient: Nits = 0
    k_refl: float = 0.005
    # These two tell the metric how to read pictures, and say nothing of the display itself.
    exposure: float = 1
    pixels_per_degree: Positive | None = None


def read_vdp_display(path: Path, key: str | None, notices: list[Problem]) -> DisplayProfile:
    """`key` names the display, and may be left out if the file has only one."""
    key, entry = _entry(path, key, notices)
    where = f"{path}, display '{key}'"
    known = {name: value for name, value in entry.items() if name.casefold() in _Display.model_fields}
    for name in sorted(entry.keys() - known.keys()):
        notices.append(
            Problem(where, f"'{name}' is not used.", suggest(name, _Display.model_fields), "warning")
        )
    display = validate(_Display, {name: value for name, value in known.items() if value is not None}, where)
    space = clean(display.colorspace or _OLDER_CURVES.get(display.eotf.casefold(), display.eotf)).casefold()
    if space not in _SPACES:
        raise refusal(where, f"The colour space '{space}' cannot be imported.", suggest(space, _SPACES))
    primaries, curve = _SPACES[space]
    peak = display.max_luminance
    black = peak / display.contrast if display.min_luminance is None else display.min_luminance
    data: dict[str, Any] = {"signal": curve if curve in ("pq", "hlg") else "sdr", "primaries": primaries}
    if curve == "linear":
        data = {"signal": "scrgb", "gamut": primaries}
    elif curve == "srgb":
        levels = np.linspace(0, 1, 65)
        data["response"] = {
            "signal": levels.tolist(),
            "grey": (black + (peak - black) * sdr.srgb_eotf(levels)).tolist(),
        }
    distance_m = display.viewing_distance_meters or (display.viewing_distance_inches or 0) * METRES_PER_INCH
    diagonal_m = display.diagonal_size_meters or 0
    if display.fov_diagonal:
        diagonal_m = 2 * distance_m * math.tan(math.radians(display.fov_diagonal / 2))
    data |= {
        "name": key,
        "description": display.name,
        "peak": peak,
        "black": black,
        "resolution": display.resolution,
        "viewing_distance_m": distance_m or None,
        "diagonal_inches": display.diagonal_size_inches or diagonal_m / METRES_PER_INCH or None,
        "ambient_lux": display.e_ambient,
        "reflectivity": display.k_refl,
    }
    return validate(DisplayProfile, data, where)


def _entry(path: Path, key: str | None, notices: list[Problem]) -> tuple[str, dict[str, Any]]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := {clean(name): value for name, value in pairs}) < len(pairs):
            raise refusal(path, "A name is given twice in one { } block.", "Keep one.")
        return table

    try:
        text = read_text(path, notices=notices, max_bytes=MAX_SETTINGS_BYTES)
        displays = json.loads(text, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise refusal(path, f"This is not valid JSON: {error}.", "Check its commas and quotes.") from None
    if (
        not isinstance(displays, dict)
        or not displays
        or not all(isinstance(d, dict) for d in displays.values())
    ):
        raise refusal(
            path, "This is not a table of displays.", 'It should read {"name": {"max_luminance": …}}.'
        )
    wanted = clean(key or "").casefold()
    matches = [name for name in displays if name.casefold() == wanted or (not key and len(displays) == 1)]
    if not matches:
        cause = (
            f"There is no display '{key}'." if key else "The file has several displays; name one with --key."
        )
        raise refusal(path, cause, suggest(key or "", displays))
    name = key if key and key in matches else matches[0]
    return name, displays[name]
