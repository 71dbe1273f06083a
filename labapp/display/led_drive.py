"""Chooses LED codes: the least light that reaches every pixel, or the best that the power allows."""

import numpy as np
from numpy.typing import NDArray

from labapp.display.backlight import LightField
from labapp.display.colour import Floats
from labapp.display.sections import DualModulation

PEAK_CELL_PX = 8

_ROUNDS = 24
_STEEPNESS = 8  # how sharply a place calls for light as the backlight falls towards what it needs
_SPILL_COST = 0.02  # of light that is not needed, against light that is lacking
_STEP = 0.2
_TOP_UPS = 3
_DIM_NITS = 1.0  # below this, the eye's steps stop shrinking with luminance
_HOLD_BAND = (0.85, 1.25)  # an LED keeps its last code while that is within this of its best one


def block_maxima(plane: Floats, side: int) -> Floats:
    for _ in range(2):
        folded = plane[::side].copy()
        for first in range(1, side):
            lines = plane[first::side]
            np.maximum(folded[: len(lines)], lines, out=folded[: len(lines)])
        plane = folded.T
    return plane


def _at_corners(cells: Floats) -> Floats:
    """For each corner of the cells, the greatest of those that meet there."""
    padded = np.pad(cells, 1)
    rows = np.maximum(padded[:-1], padded[1:])
    return np.maximum(rows[:, :-1], rows[:, 1:])


class LedDriver:
    def __init__(self, panel: DualModulation, resolution: tuple[int, int]) -> None:
        self.max_code_sum = int(panel.max_watts / panel.led_watts * 255)
        self._coarse = LightField(panel, resolution, 2 * PEAK_CELL_PX)
        self._fine = LightField(panel, resolution, PEAK_CELL_PX)
        self._count = panel.led_count
        self._full = np.maximum(self._coarse.shine(np.full(self._count, 255)), 1e-3)
        self._fine_full = self._fine.shine(np.full(self._count, 255))
        self._reach = max(1, round(panel.led_spacing_mm / panel.pixel_pitch_mm / PEAK_CELL_PX))
        # One code on every LED is already bright, so dim scenes light only some, evenly scattered.
        # The pattern is fixed, so that it cannot shimmer.
        rows, columns = self._fine.nearest
        self._dither = (
            np.unique(rows, return_inverse=True)[1] * 0.7548777 + _rank_in_row(rows) * 0.5698403
        ) % 1
        offsets = np.arange(-self._reach, self._reach + 1)
        near_rows = np.clip(rows + offsets[:, None, None], 0, self._fine.shape[0] - 1)
        near_columns = np.clip(columns + offsets[:, None], 0, self._fine.shape[1] - 1)
        self._near = (near_rows * self._fine.shape[1] + near_columns).reshape(-1, self._count)

    def within_power(self, codes: NDArray[np.generic]) -> NDArray[np.uint8]:
        """The one gate before the hardware: whole-number arithmetic, rounding down."""
        whole = np.clip(np.nan_to_num(np.asarray(codes, float)), 0, 255).astype(np.int64)
        if (total := int(whole.sum())) > self.max_code_sum:
            whole = whole * self.max_code_sum // total
        return whole.astype(np.uint8)

    def codes(self, peaks: Floats, last_codes: NDArray[np.uint8] | None) -> NDArray[np.uint8]:
        """`peaks` is the light needed in each cell of PEAK_CELL_PX."""
        if not peaks.any():
            return np.zeros(self._count, np.uint8)
        drives = self._balance(_at_corners(block_maxima(peaks, 2)))
        if last_codes is None:
            codes = np.floor(drives + self._dither)
        else:
            low, high = (np.floor(drives * edge + self._dither) for edge in _HOLD_BAND)
            codes = np.clip(last_codes, low, high)
        return self.within_power(self._top_up(np.minimum(codes, 255), _at_corners(peaks)))

    def _balance(self, need: Floats) -> Floats:
        """Each round multiplies a drive by the ratio of the calls for more and for less that reach its LED.

        Both are weighed by 1/luminance, as the eye does. The call for more levels off, so a highlight
        that is out of reach cannot take the power that the rest of the picture needs.
        """
        field = self._coarse
        need = np.minimum(need, self._full)
        drives = np.clip(255 * 1.3 * (need / self._full)[field.nearest], 0, 255)
        drives = np.maximum(
            drives, 0.3 * field.gather(255 * need / self._full) / field.gather(np.ones_like(need))
        )
        drives = np.maximum(drives, 1e-4)
        price, calls = 0.0, np.empty((2, *need.shape), np.float32)
        for _ in range(_ROUNDS):
            light = field.shine(drives) + 1e-4
            lack = np.minimum(need / light, 4) ** _STEEPNESS
            calls[1] = 1 / (light + _DIM_NITS)
            calls[0] = calls[1] * lack / (1 + lack / 8)
            more, less = np.maximum(field.gather(calls), 1e-9)
            drives, price = self._priced(drives * more**_STEP, _SPILL_COST * less, price)
        return drives

    def _priced(self, wishes: Floats, cost: Floats, price: float) -> tuple[Floats, float]:
        """The drives at the price of power, found by Newton's method, at which they keep to the limit."""
        budget = 0.998 * self.max_code_sum  # rounding needs a little room
        for _ in range(6):
            drives = np.minimum(wishes * (cost + price) ** -_STEP, 255)
            excess = float(drives.sum()) - budget
            if abs(excess) < 1e-3 * budget or (excess < 0 and price == 0):
                break
            slope = _STEP * float((drives / (cost + price)).sum())
            price = max(price + excess / max(slope, 1e-9), 0.0)
        return drives, price

    def _top_up(self, codes: Floats, need: Floats) -> Floats:
        """Raise the LEDs near whatever is still short of light, as far as the power goes."""
        need = np.minimum(need, self._fine_full)
        for _ in range(_TOP_UPS):
            shortfall = need - self._fine.shine(codes)
            spare = self.max_code_sum - codes.sum()
            if shortfall.max() <= 1e-3 or spare <= 0:
                break
            # The LEDs next to a place give about a quarter of the light that all of them would.
            wanted = 4 * 255 * (shortfall - 1e-3) / np.maximum(self._fine_full, 1e-3)
            extra = np.clip(np.ceil(wanted.ravel()[self._near].max(axis=0)), 0, 255 - codes)
            codes = codes + np.floor(extra * min(1, spare / max(extra.sum(), 1)))
        return codes


def _rank_in_row(rows: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.arange(len(rows)) - np.searchsorted(rows, rows)
