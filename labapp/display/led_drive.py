"""Chooses LED codes: the least light that reaches the picture, or the best that the power allows."""

import numpy as np
from numpy.typing import NDArray

from labapp.display.backlight import LightField
from labapp.display.colour import Floats
from labapp.display.sections import DualModulation

PEAK_CELL_PX = 8

# Tuned by benchmarks/dvi_plus.py. Spare backlight is not free: it leaks, and it coarsens the LCD's steps.
_ROUNDS, _STEP, _MOMENTUM = 42, 0.08, 0.9
_STEEPNESS = 16  # how sharply a place calls for light as the backlight falls towards what it needs
_LOUDEST_CALL = 40
_SPILL_COST = 0.08  # of light that is not needed, against light that is lacking
_DIM_NITS = 1.0  # below this, the eye's steps stop shrinking with luminance
_GLINT_SHARE = 0.8  # of its light, that even the smallest highlight is topped up to
# Each top-up: how many LED spacings it reaches, and how much harder those LEDs work than all together would.
_TOP_UPS = ((0.5, 4), (0.5, 8), (0.5, 16), (1, 8), (2, 6))
_HOLD_BAND = (0.9, 1.25)  # an LED keeps its last code while that is within this of its best one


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
    padded = np.pad(cells, 1, "edge")
    rows = np.maximum(padded[:-1], padded[1:])
    return np.maximum(rows[:, :-1], rows[:, 1:])


def _around(cells: Floats) -> Floats:
    """The greatest of each cell and its eight neighbours."""
    return _at_corners(_at_corners(cells))[1:-1, 1:-1]


class LedDriver:
    def __init__(self, panel: DualModulation, resolution: tuple[int, int]) -> None:
        self.max_code_sum = int(panel.max_watts / panel.led_watts * 255)
        self._coarse = LightField(panel, resolution, 2 * PEAK_CELL_PX)
        self._fine = LightField(panel, resolution, PEAK_CELL_PX)
        self._count = panel.led_count
        self._coarse_full = np.maximum(self._coarse.shine(np.full(self._count, 255)), 1e-3)
        self._fine_full = np.maximum(self._fine.shine(np.full(self._count, 255)), 1e-3)
        self._coarse_total = np.maximum(self._coarse.gather(np.ones_like(self._coarse_full)), 1e-9)
        # One code on every LED is already bright, so dim scenes light only some, evenly scattered.
        # The pattern (the R2 sequence) is fixed, so that it cannot shimmer.
        rows = self._fine.nearest[0]
        in_row = np.arange(self._count) - np.searchsorted(rows, rows)
        self._dither = (np.unique(rows, return_inverse=True)[1] * 0.7548777 + in_row * 0.5698403) % 1
        spacing = panel.led_spacing_mm / panel.pixel_pitch_mm / PEAK_CELL_PX
        self._near = {reach: self._nodes_around(max(1, round(reach * spacing))) for reach, _ in _TOP_UPS}

    def _nodes_around(self, reach: int) -> NDArray[np.int64]:
        rows, columns = self._fine.nearest
        offsets = np.unique(np.linspace(-reach, reach, 9).round().astype(int))
        near_rows = np.clip(rows + offsets[:, None, None], 0, self._fine.shape[0] - 1)
        near_columns = np.clip(columns + offsets[:, None], 0, self._fine.shape[1] - 1)
        return (near_rows * self._fine.shape[1] + near_columns).reshape(-1, self._count)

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
        drives = self._balance(self._at_coarse_nodes(peaks), -self._at_coarse_nodes(-peaks))
        if last_codes is None:
            codes = np.floor(drives + self._dither)
        else:
            low, high = (np.floor(drives * edge + self._dither) for edge in _HOLD_BAND)
            codes = np.clip(last_codes, low, high + (drives > 0.5))
            # Where the power binds, light that is only being held on to is the first to go.
            held = np.maximum(codes - np.floor(drives + self._dither), 0)
            excess = np.minimum(codes, 255).sum() - self.max_code_sum
            codes -= np.ceil(held * np.clip(excess / max(held.sum(), 1), 0, 1))
        broad = _around(-_around(-peaks))  # an opening: what is at least three cells across
        need = _at_corners(np.maximum(broad, _GLINT_SHARE * peaks))
        return self.within_power(self._top_up(np.minimum(codes, 255), need))

    def _at_coarse_nodes(self, cells: Floats) -> Floats:
        rows, columns = self._coarse.shape
        return block_maxima(np.pad(cells, ((1, 2), (1, 2)), "edge"), 2)[:rows, :columns]

    def _balance(self, need: Floats, darkest: Floats) -> Floats:
        """Each round multiplies a drive by the ratio of the calls for more and for less that reach its LED.

        Both are weighed by 1/luminance, as the eye does. The call for more levels off, so a highlight
        that is out of reach cannot take the power that the rest of the picture needs.
        """
        field = self._coarse
        need = np.minimum(need, self._coarse_full)
        alone = 255 * need / self._coarse_full
        drives = np.maximum(1.3 * alone[field.nearest], 0.3 * field.gather(alone) / self._coarse_total)
        last = drives = np.clip(drives, 1e-4, 255)
        price = 0.0
        for turn in range(_ROUNDS):
            drives, last = np.minimum(drives * (drives / last) ** _MOMENTUM, 255), drives
            light = field.shine(drives) + 1e-4
            lack = np.clip(need / light, 0.1, 4) ** _STEEPNESS
            more = np.maximum(field.gather(lack / ((1 + lack / _LOUDEST_CALL) * (light + _DIM_NITS))), 0)
            if turn % 6 == 0:  # it changes slowly
                spill = _SPILL_COST / np.sqrt((light + _DIM_NITS) * (darkest + _DIM_NITS))
                less = np.maximum(field.gather(spill), 1e-10)
            # The share of `less` bounds how fast a drive can fall, so that the momentum cannot run away.
            drives, price = self._priced(drives * (more + 0.03 * less) ** _STEP, less, price)
        return drives

    def _priced(self, wishes: Floats, cost: Floats, price: float) -> tuple[Floats, float]:
        """The drives at the price of power, found by Newton's method, at which they keep to the limit."""
        budget = 0.998 * self.max_code_sum  # rounding needs a little room
        for _ in range(6):
            drives = np.clip(wishes * (cost + price) ** -_STEP, 1e-6, 255)
            excess = float(drives.sum()) - budget
            if abs(excess) < 1e-3 * budget or (excess < 0 and price == 0):
                break
            slope = _STEP * float((drives / (cost + price)).sum())
            price = max(price + excess / max(slope, 1e-9), 0.0)
        return drives, price

    def _top_up(self, codes: Floats, need: Floats) -> Floats:
        """Raise the LEDs next to whatever is still short of light, as far as the power goes."""
        need = 0.99 * np.minimum(need, self._fine_full) - 1e-3
        for turn, (reach, gain) in enumerate(_TOP_UPS, 1):
            shortfall = need - self._fine.shine(codes)
            spare = self.max_code_sum - codes.sum()
            if shortfall.max() <= 0 or spare <= 0:
                break
            wanted = (gain * 255 * shortfall / self._fine_full).ravel()[self._near[reach]].max(axis=0)
            extra = np.clip(np.floor(wanted + (self._dither + 0.382 * turn) % 1), 0, 255 - codes)
            codes = codes + np.floor(extra * min(1, spare / max(extra.sum(), 1)))
        return codes
