"""The optional [sections] of a display profile."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from labapp.common.problems import suggest
from labapp.common.settings import Settings
from labapp.common.text import clean
from labapp.display.colour import D65, PRIMARIES, Chromaticities, rgb_to_xyz

MAX_SIDE_PX = 16_384
MAX_CURVE_POINTS = 65_536
MAX_LEDS = 100_000
MAX_PSF_RADIUS_PX = 2_000
MAX_VIEWS = 128
MAX_NITS = 100_000

_ALIASES = {"srgb": "bt709", "p3d65": "p3", "displayp3": "p3", "bt2100": "bt2020"}


def parse_primaries(value: Any) -> Any:
    """A name, or the xy of red, green, blue and (unless D65) white, as pairs, flat or by name."""
    if isinstance(value, str):
        names = {name.replace("-", ""): name for name in PRIMARIES} | _ALIASES
        if name := names.get(re.sub(r"[ ._-]", "", clean(value).casefold()).replace("rec", "bt")):
            return name
        raise ValueError(f"'{value}' names no known primaries. {suggest(value, PRIMARIES)}")
    if isinstance(value, Mapping):
        named = {"white": D65} | {str(key).casefold(): xy for key, xy in value.items()}
        value = [named.get(key) for key in ("red", "green", "blue", "white")] if len(named) == 4 else None
    try:
        pairs = np.array(value, float).reshape(-1, 2)
        red, green, blue, white = ((float(x), float(y)) for x, y in [*pairs, D65][: max(4, len(pairs))])
        sound = np.all(np.abs(pairs) <= 1) and np.linalg.cond(rgb_to_xyz((red, green, blue, white))) < 1e3
        if sound and np.all(rgb_to_xyz((red, green, blue, white)).sum(axis=0) > 0):
            return red, green, blue, white
    except (ValueError, TypeError, ZeroDivisionError, OverflowError):
        pass
    raise ValueError(
        "Give a name such as bt709, or the xy of red, green, blue and white, with white inside the "
        "triangle: [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06], [0.3127, 0.3290]]."
    )


def _parse_size(value: Any) -> Any:
    found = re.fullmatch(r"(\d+) *[x×] *(\d+)", clean(value).casefold()) if isinstance(value, str) else None
    return found.groups() if found else value


TypedPrimaries = Annotated[str | Chromaticities, BeforeValidator(parse_primaries)]
Side = Annotated[int, Field(gt=0, le=MAX_SIDE_PX)]
Size = Annotated[tuple[Side, Side], BeforeValidator(_parse_size)]
Nits = Annotated[float, Field(ge=0, le=MAX_NITS)]
Triple = tuple[float, float, float]
Byte = Annotated[int, Field(ge=0, le=255)]
Gamma = Annotated[float, Field(ge=0.5, le=5)]
Curve = Annotated[tuple[Nits, ...], Field(max_length=MAX_CURVE_POINTS)]


def _require_rising(name: str, values: Sequence[float], length: int, strictly: bool = False) -> None:
    if len(values) != length or length < 2:
        raise ValueError(f"'{name}' has {len(values)} values, but needs {max(length, 2)}.")
    for low, high in pairwise(values):
        if high < low or (strictly and high == low):
            raise ValueError(f"'{name}' must rise, but {low:g} is followed by {high:g}. Measure it again.")
    if values[-1] - values[0] < 1e-3:
        raise ValueError(f"'{name}' does not rise. Measure it again.")


class Response(Settings):
    """What the display really emits. Curves are cd/m² of each primary, black included, by signal level."""

    signal: Curve = ()
    grey: Curve = ()  # one curve for all three primaries
    red: Curve = ()
    green: Curve = ()
    blue: Curve = ()
    primaries: TypedPrimaries | None = None
    black_xyz: tuple[Nits, Nits, Nits] | None = None

    @model_validator(mode="after")
    def _curves_rise(self) -> Self:
        coloured = self.red or self.green or self.blue
        if self.grey and coloured:
            raise ValueError("Give either 'grey', or 'red', 'green' and 'blue'.")
        if self.signal or self.grey or coloured:
            _require_rising("signal", self.signal, len(self.signal), strictly=True)
            if self.signal[0] != 0 or self.signal[-1] > 1:
                raise ValueError(
                    "'signal' must start at 0 and end at 1 or less. Divide codes by the top one."
                )
            for name in ("red", "green", "blue") if coloured else ("grey",):
                _require_rising(name, getattr(self, name), len(self.signal))
        return self


class Measurement(Settings):
    """One reading of one patch, whose `signal` is in the panel's own primaries."""

    signal: Triple
    nits: float
    xy: tuple[float, float] | None = None  # a luminance meter gives none
    too_dark: bool = False  # for the instrument


class Calibration(Settings):
    """When, how and from which readings the profile was made."""

    date: datetime
    instrument: str = ""
    patch_percent: Annotated[float, Field(gt=0, le=100)] | None = None
    measurements: tuple[Measurement, ...] = Field((), max_length=MAX_CURVE_POINTS)

    @field_validator("date", mode="before")
    @classmethod
    def _day_is_enough(cls, value: Any) -> Any:
        return datetime(value.year, value.month, value.day) if type(value) is date else value

    @field_validator("date")
    @classmethod
    def _plausible(cls, value: datetime) -> datetime:
        if not 1980 <= value.year <= 2200:
            raise ValueError(f"The year {value.year} is not that of a measurement. Write it as 2025-03-31.")
        return value


class DualModulation(Settings):
    """An LCD before rows of LEDs, both driven by us. LEDs count from the top row, left to right."""

    pixel_pitch_mm: float = Field(ge=0.01, le=100)
    led_rows: int = Field(gt=0, le=1000)
    leds_per_row: tuple[Annotated[int, Field(gt=0, le=1000)], ...] = Field(min_length=1)  # repeats
    row_start_mm: tuple[Annotated[float, Field(gt=0, le=1e5)], ...] = Field(min_length=1)  # repeats
    first_row_mm: float = Field(gt=0, le=1e5)
    led_spacing_mm: float = Field(gt=0, le=1e5)
    row_spacing_mm: float = Field(gt=0, le=1e5)
    led_nits: float = Field(ge=0.01, le=MAX_NITS)
    led_watts: float = Field(ge=1e-6, le=1e4)
    max_watts: float = Field(gt=0, le=1e6)
    leakage: float = Field(ge=0, lt=0.5)
    psf_radius_px: Curve = ()
    psf: Curve = ()
    psf_image: str | None = None  # a measured PSF in place of the round one
    psf_image_sha256: str | None = None
    lcd_gamma: tuple[Gamma, Gamma, Gamma] = (2.2, 2.2, 2.2)
    lcd_curves: tuple[Curve, Curve, Curve] | None = None  # measured at evenly spaced codes, in any unit
    header: tuple[tuple[Byte, Byte, Byte], ...] = Field((), max_length=MAX_SIDE_PX)

    @property
    def led_count(self) -> int:
        return sum(self.leds_per_row[row % len(self.leds_per_row)] for row in range(self.led_rows))

    def fits(self, resolution: tuple[int, int]) -> bool:
        """Whether every LED lies behind the screen, and the frame has pixels enough for their codes."""
        counts, starts, (width, height) = self.leds_per_row, self.row_start_mm, resolution
        bottom_mm = self.first_row_mm + (self.led_rows - 1) * self.row_spacing_mm
        right_mm = max(
            starts[row % len(starts)] + (counts[row % len(counts)] - 1) * self.led_spacing_mm
            for row in range(self.led_rows)
        )
        inside = right_mm / self.pixel_pitch_mm <= width and bottom_mm / self.pixel_pitch_mm <= height
        return inside and len(self.header) + self.led_count <= width * height

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.led_count > MAX_LEDS:
            raise ValueError(f"There are {self.led_count:,} LEDs; the limit is {MAX_LEDS:,}.")
        if not self.psf_image:
            _require_rising("psf_radius_px", self.psf_radius_px, len(self.psf), strictly=True)
            if self.psf_radius_px[0] != 0 or not 8 <= self.psf_radius_px[-1] <= MAX_PSF_RADIUS_PX:
                raise ValueError(f"'psf_radius_px' must run from 0 to between 8 and {MAX_PSF_RADIUS_PX}.")
            if self.psf[0] != 1 or max(self.psf) > 2:
                raise ValueError("'psf' is relative to the LED's centre, so it must start at 1.")
        for curve in self.lcd_curves or ():
            _require_rising("lcd_curves", curve, len(curve))
        return self


class Multiview(Settings):
    """Which view each sub-pixel shows: by a slanted lens, or by a picture of view numbers."""

    views: int = Field(ge=2, le=MAX_VIEWS)
    pitch: Annotated[float, Field(ge=1, le=1e4)] | None = None  # sub-pixels across one lens
    slant: float = Field(0.0, ge=-100, le=100)  # pixels that a lens moves right in one row
    offset: float = Field(0.0, ge=-1e4, le=1e4)  # sub-pixels
    view_map: str | None = None
    view_map_sha256: str | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.pitch is None) == (self.view_map is None):
            raise ValueError("Give either 'pitch' (with 'slant' and 'offset') or 'view_map'.")
        return self
