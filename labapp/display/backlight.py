"""How LEDs light a panel: their places, their spread, and the sum of it on a grid of any pitch."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from labapp.common.problems import InputError, refusal
from labapp.display.colour import Floats
from labapp.display.sections import MAX_PSF_RADIUS_PX, DualModulation


def led_pixels(panel: DualModulation) -> NDArray[np.int64]:
    """Each LED's row and column on the screen."""
    places_mm = [
        (
            panel.first_row_mm + row * panel.row_spacing_mm,
            panel.row_start_mm[row % len(panel.row_start_mm)] + k * panel.led_spacing_mm,
        )
        for row in range(panel.led_rows)
        for k in range(panel.leds_per_row[row % len(panel.leds_per_row)])
    ]
    return np.ceil(np.array(places_mm) / panel.pixel_pitch_mm).astype(np.int64) - 1


def read_psf(path: Path) -> Floats:
    """A measured PSF, one value a screen pixel, with the LED at the middle pixel, scaled to 1 there."""
    import OpenEXR

    remedy = "Save it as an EXR of odd width and height, with the LED at its middle pixel."
    try:
        with OpenEXR.File(str(path), header_only=True) as file:
            low, high = file.header()["dataWindow"]
        if max(high.astype(int) - low) > 2 * MAX_PSF_RADIUS_PX:
            raise refusal(path, f"The PSF reaches further than {MAX_PSF_RADIUS_PX} pixels.", "Crop it.")
        with OpenEXR.File(str(path), separate_channels=True) as file:
            channels = file.channels()
            psf = np.array(channels["Y" if "Y" in channels else "G"].pixels, np.float32)
    except InputError:
        raise
    except Exception:  # the module raises many kinds
        raise refusal(path, "The PSF cannot be read as an EXR with a Y or G channel.", remedy) from None
    middle = psf[psf.shape[0] // 2, psf.shape[1] // 2]
    if not (psf.shape[0] % 2 and psf.shape[1] % 2 and np.isfinite(psf).all() and middle > psf.max() / 2 > 0):
        raise refusal(path, "The PSF is not centred, or holds values that are not finite.", remedy)
    return np.maximum(psf / middle, 0)


def _sampled_psf(panel: DualModulation, step_px: int) -> Floats:
    if panel.psf_image:
        psf = read_psf(Path(panel.psf_image))
        return psf[psf.shape[0] // 2 % step_px :: step_px, psf.shape[1] // 2 % step_px :: step_px]
    reach = int(panel.psf_radius_px[-1] // step_px)
    offsets = np.arange(-reach, reach + 1) * step_px
    return np.interp(np.hypot(offsets[:, None], offsets), panel.psf_radius_px, panel.psf, right=0)


class LightField:
    """The backlight at the pixels whose row and column are multiples of `step_px`, to the edge or past it."""

    def __init__(self, panel: DualModulation, resolution: tuple[int, int], step_px: int) -> None:
        self.shape = (math.ceil(resolution[1] / step_px) + 1, math.ceil(resolution[0] / step_px) + 1)
        psf = _sampled_psf(panel, step_px) * (panel.led_nits / 255)
        reach = (psf.shape[0] // 2, psf.shape[1] // 2)
        # Light that wraps round the transform must fall outside the panel.
        self._padded = tuple(
            fft.next_fast_len(max(side, r + 1) + r, real=True)
            for side, r in zip(self.shape, reach, strict=True)
        )
        kernel = np.zeros(self._padded, np.float32)
        kernel[: psf.shape[0], : psf.shape[1]] = psf
        self._spectrum = fft.rfft2(np.roll(kernel, (-reach[0], -reach[1]), (0, 1)))
        # An LED between nodes is shared among the four around it.
        node, rest = np.divmod(led_pixels(panel), step_px)
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, None]
        self._places = (node + corners) @ (self._padded[1], 1)
        self._shares = np.prod(np.where(corners, rest / step_px, 1 - rest / step_px), -1).astype(np.float32)
        self.nearest = tuple((node + (2 * rest >= step_px)).T)

    def shine(self, codes: NDArray[np.generic]) -> Floats:
        """cd/m² at each node, from LED codes, which need not be whole."""
        sources = np.zeros(self._padded, np.float32)
        np.add.at(
            sources.reshape(-1), self._places.ravel(), (self._shares * np.asarray(codes, np.float32)).ravel()
        )
        light = fft.irfft2(fft.rfft2(sources) * self._spectrum, self._padded)
        return np.maximum(light[: self.shape[0], : self.shape[1]], 0)

    def gather(self, weights: Floats) -> Floats:
        """The transpose of `shine`: what a code of each LED adds to a weighted sum."""
        spread = fft.irfft2(fft.rfft2(weights, self._padded) * self._spectrum.conj(), self._padded)
        return (spread.take(self._places) * self._shares).sum(axis=0)
