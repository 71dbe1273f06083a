"""How much of a picture a display cannot show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labapp.display.colour import Floats, apply, max_rgb
from labapp.display.encode import panel_light, sanitise, signal_light
from labapp.display.pipeline import pipeline
from labapp.display.profile import DisplayProfile
from labapp.display.signal import from_nits

_SLACK = 0.005  # about half a 10-bit code: rounding in a file or a matrix is not clipping
_BACKLIGHT_SLACK = 0.02
_UNSEEN_NITS = 1e-3

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Clipping:
    """Shares of the pixels, 0 to 1."""

    share: float  # too bright or outside the gamut
    above: float


def clipped(light: Floats, profile: DisplayProfile) -> Clipping:
    above, outside = _masks(light, profile)
    return Clipping(float(np.mean(above | outside)), float(np.mean(above)))


def clipped_mask(light: Floats, profile: DisplayProfile) -> Mask:
    above, outside = _masks(light, profile)
    return above | outside


def _masks(light: Floats, profile: DisplayProfile) -> tuple[Mask, Mask]:
    steps, clean = pipeline(profile), sanitise(light, profile)
    # The panel's black is left out here: light below it is no wrong colour.
    colour = apply(steps.to_panel, clean)
    floor = float(steps.low[0]) - _UNSEEN_NITS - _SLACK * np.abs(max_rgb(colour))
    outside = -max_rgb(-colour) < floor
    if profile.tone_map:
        return max_rgb(clean) > profile.ceiling_nits * (1 + _SLACK), outside
    shares: Floats = np.divide(panel_light(clean, profile), steps.high, dtype=np.float32)
    above = max_rgb(shares) > 1 + _SLACK
    if profile.signal == "hlg":
        above |= max_rgb(from_nits(signal_light(clean, profile), profile)) > 1.001
    if profile.signal == "sim2-dvi-plus":
        above |= _short_of_backlight(clean, profile)
    return above, outside


def _short_of_backlight(light: Floats, profile: DisplayProfile) -> Mask:
    """With the picture alone at the middle of the screen. A lit surround takes a little more power."""
    from labapp.display.dvi_plus import solver_for

    solver = solver_for(profile)
    (width, height), (rows, columns) = solver.resolution, light.shape[:2]
    if rows > height or columns > width:
        return np.zeros((rows, columns), bool)
    top, left = (height - rows) // 2, (width - columns) // 2
    box = np.s_[top : top + rows, left : left + columns]
    frame = np.zeros((height, width, 3), np.float32)
    frame[box] = light
    behind = solver.backlight_nits(solver.solve(frame))[box]
    return max_rgb(signal_light(light, profile)) > behind * (1 + _BACKLIGHT_SLACK) + _UNSEEN_NITS
