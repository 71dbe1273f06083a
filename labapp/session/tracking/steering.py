"""How gaze moves a stereo pair's depth, and a head the views. After Hanhart (EPFL thesis, 2016, ch. 12)."""

from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

WINDOW_PX = 15
MEDIAN_FRAMES = 5
HEAD_STEP_M = 0.02
FADE_FRAMES = 3


def disparity_near(values: np.ndarray, size: Sequence[int], x: float, y: float, sign: float) -> float | None:
    """The map's largest value (smallest, if `sign` is negative) around a picture's pixel; None outside."""
    (width, height), (rows, columns), reach = size, values.shape, WINDOW_PX // 2
    column, row = round(x), round(y)
    if not (0 <= column < width and 0 <= row < height):
        return None
    left, right = max(column - reach, 0) * columns // width, (column + reach) * columns // width
    top, bottom = max(row - reach, 0) * rows // height, (row + reach) * rows // height
    near = values[top : bottom + 1, left : right + 1]
    near = near[np.isfinite(near)]
    return float(near.max() if sign >= 0 else near.min()) if near.size else None


class DepthShift:
    """Brings what is looked at into the screen's plane, a pixel a frame."""

    def __init__(self) -> None:
        self.shift_px = 0
        self._recent: deque[float] = deque(maxlen=MEDIAN_FRAMES)

    def step(self, disparity_px: float | None) -> int:
        """Positive is in front of the screen. With none, the shift holds."""
        if disparity_px is not None:
            self._recent.append(disparity_px)
            wanted_px = median(self._recent) - self.shift_px
            self.shift_px += (wanted_px >= 1) - (wanted_px <= -1)
        return self.shift_px


class HeadViews:
    """The display's views lie side by side, centred on its axis, and repeat to either side."""

    def __init__(self, views: int, view_width_m: float, eye_spacing_m: float) -> None:
        self._views, self._view_width_m, self._eye_spacing_m = views, view_width_m, eye_spacing_m
        self._placed = False
        self.head_m = 0.0
        self._right: list[int] = []

    def move(self, head_m: float | None) -> None:
        if head_m is not None and (not self._placed or abs(head_m - self.head_m) >= HEAD_STEP_M):
            self.head_m, self._placed = head_m, True

    def _distance(self, view: int, eye_m: float) -> float:
        away = (eye_m / self._view_width_m + (self._views - 1) / 2 - view) % self._views
        return round(min(away, self._views - away), 9)

    def step(self, fade: bool) -> list[int]:
        """For each view, how much of it is the right eye's picture, from 0 to FADE_FRAMES.

        An eye sees a view the brighter, the nearer it is to that view's middle.
        """
        left_m, right_m = self.head_m - self._eye_spacing_m / 2, self.head_m + self._eye_spacing_m / 2
        wanted = [
            FADE_FRAMES * (self._distance(view, right_m) < self._distance(view, left_m))
            for view in range(self._views)
        ]
        if fade and self._right:
            wanted = [now + (to > now) - (to < now) for now, to in zip(self._right, wanted, strict=True)]
        self._right = wanted
        return wanted

    def rotation(self) -> list[int]:
        """With a picture for each view: which each one carries, so that the seam stays clear of the head."""
        by = round(self.head_m / self._view_width_m)
        return [(view - by) % self._views for view in range(self._views)]
