"""Curves of standard-range displays: gain-offset-gamma and sRGB (IEC 61966-2-1)."""

import numpy as np
from numpy.typing import ArrayLike

from labapp.display.colour import Floats, floats


def eotf(
    signal: ArrayLike,
    peak_nits: float,
    black_nits: float = 0.0,
    gamma: float = 2.2,
    gain: float = 1.0,
    offset: float = 0.0,
) -> Floats:
    """L = black + (peak − black)·(gain·V + offset)^gamma."""
    return black_nits + (peak_nits - black_nits) * np.clip(gain * floats(signal) + offset, 0, 1) ** gamma


def inverse_eotf(
    nits: ArrayLike,
    peak_nits: float,
    black_nits: float = 0.0,
    gamma: float = 2.2,
    gain: float = 1.0,
    offset: float = 0.0,
) -> Floats:
    share = np.clip((floats(nits) - black_nits) / (peak_nits - black_nits), 0, 1)
    return np.clip((share ** (1 / gamma) - offset) / gain, 0, 1)


def srgb_eotf(signal: ArrayLike) -> Floats:
    """Signal to relative light, both 0 to 1."""
    v = np.clip(floats(signal), 0, 1)
    return np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)
