"""The points that check a tracker, and the error that they show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LEAD_S = 2.5  # to read what to do
_SETTLE = 0.4  # the share of a point's time that the eyes get to reach it


class Fixed(NamedTuple):
    """A point that was shown."""

    x: int
    y: int
    start_s: float
    end_s: float


def errors_px(points: Sequence[Fixed], samples: np.ndarray) -> list[float | None]:
    """How far the median gaze lay from each point; None where there was none."""
    errors: list[float | None] = []
    for x, y, start_s, end_s in points:
        settled = (samples[:, 0] >= start_s + _SETTLE * (end_s - start_s)) & (samples[:, 0] < end_s)
        gaze = samples[settled & np.isfinite(samples[:, 1]), 1:]
        errors.append(float(np.hypot(*(np.median(gaze, 0) - (x, y)))) if len(gaze) else None)
    return errors


class Verdict(NamedTuple):
    errors_deg: list[float | None]
    error_deg: float | None  # their mean
    passed: bool
    text: str


def judge(
    points: Sequence[Fixed], samples: np.ndarray, pixels_per_degree: float, limit_deg: float
) -> Verdict:
    errors = [None if px is None else round(px / pixels_per_degree, 3) for px in errors_px(points, samples)]
    found = [error for error in errors if error is not None]
    if not found:
        return Verdict(errors, None, False, "The tracker gave no gaze at any point of the pattern.")
    mean, missing = round(float(np.mean(found)), 3), len(errors) - len(found)
    text = (
        f"The tracker's mean error is {mean:.2f}° (at most {max(found):.2f}°; the limit is {limit_deg:g}°)."
    )
    text += f" It gave no gaze at {missing} of {len(errors)} points." if missing else ""
    return Verdict(errors, mean, mean <= limit_deg and not missing, text)
