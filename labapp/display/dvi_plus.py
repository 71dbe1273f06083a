"""Dual modulation: LED codes for a composed frame, LCD codes that make up the rest, and their packing."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labapp.common.problems import refusal
from labapp.display import lut
from labapp.display.backlight import LightField
from labapp.display.colour import Floats, max_rgb
from labapp.display.encode import sanitise, signal_light
from labapp.display.led_drive import PEAK_CELL_PX, LedDriver, block_maxima
from labapp.display.pipeline import TABLE_ENTRIES
from labapp.display.profile import DisplayProfile
from labapp.display.signal import Codes

MAP_STEP_PX = 4
MIN_BACKLIGHT_NITS = 1e-6
_BAND_ROWS = 3 * PEAK_CELL_PX


@dataclass(frozen=True, eq=False)
class Backlight:
    codes: NDArray[np.uint8]
    watts: float
    map: Floats  # cd/m² at every MAP_STEP_PX-th row and column
    packed: NDArray[np.uint8]  # the first pixels of the frame: the header, then the codes as greys


class DviPlusSolver:
    """Keeps nothing from frame to frame, so threads can share one."""

    def __init__(self, profile: DisplayProfile) -> None:
        assert profile.dual_modulation is not None and profile.resolution is not None
        self.profile, self.panel, self.resolution = profile, profile.dual_modulation, profile.resolution
        self._driver = LedDriver(self.panel, self.resolution)
        self._field = LightField(self.panel, self.resolution, MAP_STEP_PX)
        self.max_code_sum = self._driver.max_code_sum
        self.transmittance, self.lcd_table = self._lcd_curves()

    def _lcd_curves(self) -> tuple[Floats, Floats | None]:
        """Transmittance by code; and, if it was measured, the table that corrects the gamma's inverse."""
        codes, gamma = np.linspace(0, 1, 256), np.array(self.panel.lcd_gamma)
        if self.panel.lcd_curves is None:
            return codes[:, None] ** gamma, None
        forward, inverse = [], []
        for readings, power in zip(self.panel.lcd_curves, gamma, strict=True):
            curve = np.array(readings)
            levels = np.linspace(0, 1, len(curve))
            # With the nominal gamma taken out the curve is nearly straight, so few readings are enough.
            straight = ((curve - curve[0]) / (curve[-1] - curve[0])) ** (1 / power)
            forward.append(np.interp(codes, levels, straight) ** power)
            inverse.append(np.interp(np.linspace(0, 1, TABLE_ENTRIES), straight, levels))
        return np.stack(forward, -1), np.stack(inverse, -1).astype(np.float32)

    def solve(self, light: ArrayLike, previous: Backlight | None = None) -> Backlight:
        """The backlight for a frame. LEDs keep their codes of `previous` wherever those still serve."""
        frame = self._whole_frame(light)
        bands = (frame[top : top + _BAND_ROWS] for top in range(0, len(frame), _BAND_ROWS))
        if self.profile.is_corrected or self.profile.gamut:
            peaks = [block_maxima(max_rgb(signal_light(band, self.profile)), PEAK_CELL_PX) for band in bands]
        else:  # clipping can wait until after the maxima
            peaks = [self._plain_peaks(band) for band in bands]
        return self.solve_peaks(np.concatenate(peaks), previous)

    def _plain_peaks(self, band: Floats) -> Floats:
        if len(band) % PEAK_CELL_PX == 0 and band.shape[1] % PEAK_CELL_PX == 0:
            rows = band.reshape(-1, PEAK_CELL_PX, band.shape[1] * 3).max(axis=1)
            peaks = np.ascontiguousarray(rows.reshape(-1, 3 * PEAK_CELL_PX).T).max(axis=0)
            if np.isfinite(peaks).all():
                return peaks.reshape(len(rows), -1)
        return block_maxima(max_rgb(sanitise(band, self.profile)), PEAK_CELL_PX)

    def solve_peaks(self, peaks: Floats, previous: Backlight | None = None) -> Backlight:
        """The same, from the greatest R, G or B in each cell of PEAK_CELL_PX."""
        need = np.clip(sanitise(peaks, self.profile), 0, self.profile.peak)
        codes = self._driver.codes(need, previous.codes if previous else None)
        return previous if previous and np.array_equal(codes, previous.codes) else self.backlight(codes)

    def backlight(self, led_codes: ArrayLike) -> Backlight:
        """The backlight of these codes, scaled down if they pass the power limit."""
        codes = self._driver.within_power(np.broadcast_to(led_codes, self.panel.led_count))
        header = np.array(self.panel.header, np.uint8).reshape(-1, 3)
        packed = np.concatenate([header, np.repeat(codes[:, None], 3, axis=1)])
        codes.flags.writeable = packed.flags.writeable = False
        return Backlight(codes, self.watts(codes), self._field.shine(codes), packed)

    def watts(self, led_codes: NDArray[np.uint8]) -> float:
        return int(led_codes.sum()) * self.panel.led_watts / 255

    def frame(self, light: ArrayLike, backlight: Backlight) -> Codes:
        """The whole signal for `light` before a backlight, which may have been solved for another frame."""
        frame, leakage = self._whole_frame(light), self.panel.leakage
        codes = np.empty(frame.shape, np.uint8)
        powers = np.tile(1 / np.array(self.panel.lcd_gamma, np.float32), (frame.shape[1], 1))
        across = _stretched(backlight.map.T, frame.shape[1]).T
        across = np.maximum(np.ascontiguousarray(across), MIN_BACKLIGHT_NITS) * (1 - leakage)
        across = np.repeat(across, 3, axis=1).reshape(len(across), -1, 3)
        for top in range(0, len(frame), 2 * MAP_STEP_PX):
            band = signal_light(frame[top : top + 2 * MAP_STEP_PX], self.profile)
            values: Floats = band / _stretched(across[top // MAP_STEP_PX :][:3], len(band))
            values -= leakage / (1 - leakage)
            # The floor keeps the power off its slow path for 0, and is far below the first code.
            np.power(np.clip(values, 1e-20, 1, out=values), powers, out=values)
            if self.lcd_table is not None:
                values = lut.apply_1d(self.lcd_table, values)
            values *= 255
            values += 0.5
            codes[top : top + len(band)] = values
        return self.pack(codes, backlight)

    def pack(self, lcd_codes: Codes, backlight: Backlight) -> Codes:
        """Writes the header and the LED codes over the first pixels, in place."""
        rows, columns = np.divmod(np.arange(len(backlight.packed)), lcd_codes.shape[1])
        lcd_codes[rows, columns] = backlight.packed
        return lcd_codes

    def led_codes(self, codes: Codes) -> NDArray[np.uint8]:
        """The LED codes that a packed frame carries."""
        return codes.reshape(-1, 3)[len(self.panel.header) :][: self.panel.led_count, 0].astype(np.uint8)

    def backlight_nits(self, backlight: Backlight) -> Floats:
        """The map at every pixel, as the LCD's division sees it."""
        width, height = self.resolution
        return _stretched(_stretched(backlight.map.T, width).T, height)

    @cached_property
    def _exact_field(self) -> LightField:
        return LightField(self.panel, self.resolution, 1)

    def emitted(self, codes: Codes) -> Floats:
        """The light of a packed frame, with the backlight worked out at every pixel."""
        self._whole_frame(codes)
        behind = self._exact_field.shine(self.led_codes(codes))[:-1, :-1, None]
        passed = (self.panel.leakage + (1 - self.panel.leakage) * self.transmittance).astype(np.float32)
        return behind * np.stack([passed[:, c].take(codes[..., c]) for c in range(3)], -1)

    def _whole_frame(self, light: ArrayLike) -> Floats:
        frame, (width, height) = np.asarray(light), self.resolution
        if frame.shape != (height, width, 3):
            cause = f"DVI Plus needs frames of {width}×{height}, not {frame.shape[1]}×{frame.shape[0]}."
            raise refusal(self.profile.name, cause, "Use the whole screen, at its own resolution.", "display")
        return frame


def _stretched(nodes: Floats, length: int) -> Floats:
    """Linear interpolation along the first axis, from every MAP_STEP_PX-th line to every line."""
    parts = (np.arange(MAP_STEP_PX, dtype=np.float32) / MAP_STEP_PX).reshape(-1, *[1] * (nodes.ndim - 1))
    lines = (nodes[1:] - nodes[:-1])[:, None] * parts
    lines += nodes[:-1, None]
    return lines.reshape(-1, *nodes.shape[1:])[:length]


@lru_cache(maxsize=4)
def solver_for(profile: DisplayProfile) -> DviPlusSolver:
    return DviPlusSolver(profile)
