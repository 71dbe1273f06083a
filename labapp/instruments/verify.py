"""Holds a profile against its display: the light asked for beside the light measured."""

from datetime import datetime

import numpy as np
from pydantic import BaseModel

from labapp.display.colour import XY, apply, conversion, luminance_weights, rgb_to_xyz, xy_to_xyz, xyz_to_xy
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.metrics import delta_e_itp
from labapp.display.patterns import patch_box
from labapp.display.profile import DisplayProfile
from labapp.instruments.measure import Patch, Plan
from labapp.instruments.meter import Reading
from labapp.instruments.ramps import triple

JUDGED_FROM_NITS = 1.0
_COLOURS = {
    "red": (1, 0.15, 0.15),
    "green": (0.15, 1, 0.15),
    "blue": (0.15, 0.15, 1),
    "cyan": (0.15, 1, 1),
    "magenta": (1, 0.15, 1),
    "yellow": (1, 1, 0.15),
}


class Point(BaseModel):
    label: str
    grey: bool
    judged: bool
    asked_nits: float
    asked_xy: XY
    measured_nits: float
    measured_xy: XY | None
    error_percent: float
    delta_e_itp: float | None


class Verification(BaseModel):
    """Greys from JUDGED_FROM_NITS up decide; the rest is reported."""

    display: str
    instrument: str
    date: datetime
    tolerance_percent: float
    worst_percent: float
    worst_delta_e_itp: float | None
    passed: bool
    points: list[Point]

    def summary(self) -> str:
        judged = [point.asked_nits for point in self.points if point.judged]
        colour = (
            "" if self.worst_delta_e_itp is None else f" Colour: at most {self.worst_delta_e_itp:.1f} ΔE ITP."
        )
        return (
            f"{'Passed' if self.passed else 'Failed'}: from {min(judged):.3g} to {max(judged):.4g} cd/m², "
            f"grey is off by up to {self.worst_percent:.2f}% (limit {self.tolerance_percent:g}%).{colour}"
        )


def verification_plan(
    profile: DisplayProfile, steps: int, percent: float, top_nits: float | None = None
) -> Plan:
    top = min(top_nits or np.inf, _brightest(profile, percent))
    bottom = min(max(JUDGED_FROM_NITS, 2 * profile.black), top / 2)
    levels = [
        *np.geomspace(top, bottom, steps),
        *(n for n in (bottom / 3, bottom / 10) if n > 2 * profile.black),
    ]
    weights = luminance_weights(profile.primaries)
    lights = {f"grey {n}": _carried(np.full(3, nits), profile) for n, nits in enumerate(levels, 1)}
    greys = [Patch(f"{name}, {light @ weights:.4g} cd/m²", triple(light)) for name, light in lights.items()]
    to_signal = conversion("bt709", profile.primaries) * min(100, top / 2)
    colours = [
        Patch(name, triple(_carried(apply(to_signal, rgb), profile))) for name, rgb in _COLOURS.items()
    ]
    return lambda readings: (
        greys + colours * (greys[0].label not in readings or bool(readings[greys[0].label].xy))
    )


def _brightest(profile: DisplayProfile, percent: float) -> float:
    if profile.signal != "sim2-dvi-plus" or profile.resolution is None:
        return profile.peak
    # What its LEDs and its power allow at the middle of a patch of this size.
    left, top, width, height = patch_box(profile.resolution, percent)
    frame = np.zeros((*profile.resolution[::-1], 3), np.float32)
    frame[top : top + height, left : left + width] = profile.peak
    middle = emitted(encode(frame, profile), profile)[top + height // 2, left + width // 2]
    return min(profile.peak, 0.95 * float(middle.min()))


def _carried(light: np.ndarray, profile: DisplayProfile) -> np.ndarray:
    """The nearest light that whole codes can carry: near 1 cd/m², 8-bit codes lie 8% apart."""
    if profile.signal in ("sdr", "pq", "hlg"):
        for share in (1, 0.995, 0.99, 0.98):  # the nearest code may lie beyond the peak
            carried = emitted(encode(light * share, profile), profile)
            if np.array_equal(encode(carried, profile), encode(light * share, profile)):
                return carried
    return light


def judge(
    results: list[tuple[Patch, Reading]],
    profile: DisplayProfile,
    tolerance_percent: float,
    instrument: str,
    date: datetime,
) -> Verification:
    points: list[Point] = []
    for patch, reading in results:
        asked = rgb_to_xyz(profile.primaries) @ np.array(patch.light)
        grey = patch.label not in _COLOURS
        points.append(
            Point(
                label=patch.label,
                grey=grey,
                # Whole codes move the lowest level a little, and it must still count.
                judged=grey and (asked[1] >= 0.9 * JUDGED_FROM_NITS or not points),
                asked_nits=asked[1],
                asked_xy=xyz_to_xy(asked),
                measured_nits=reading.nits,
                measured_xy=reading.xy,
                error_percent=100 * (reading.nits / max(asked[1], 1e-9) - 1),
                delta_e_itp=float(delta_e_itp(asked, xy_to_xyz(reading.xy, reading.nits)))
                if reading.xy
                else None,
            )
        )
    worst = max(abs(point.error_percent) for point in points if point.judged)
    colour_errors = [p.delta_e_itp for p in points if p.delta_e_itp is not None and (p.judged or not p.grey)]
    return Verification(
        display=profile.name,
        instrument=instrument,
        date=date,
        tolerance_percent=tolerance_percent,
        worst_percent=worst,
        worst_delta_e_itp=max(colour_errors, default=None),
        passed=worst <= tolerance_percent,
        points=points,
    )
