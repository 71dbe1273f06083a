"""The perceptual quantiser of SMPTE ST 2084."""

import numpy as np
from numpy.typing import ArrayLike

from labapp.display.colour import Floats, floats

M1 = 2610 / 4096 / 4
M2 = 2523 / 4096 * 128
C1 = 3424 / 4096
C2 = 2413 / 4096 * 32
C3 = 2392 / 4096 * 32
PEAK_NITS = 10_000.0


def eotf(signal: ArrayLike) -> Floats:
    """Signal, 0 to 1, to cd/m²."""
    root = np.clip(floats(signal), 0, 1) ** (1 / M2)
    return PEAK_NITS * (np.maximum(root - C1, 0) / (C2 - C3 * root)) ** (1 / M1)


def inverse_eotf(nits: ArrayLike) -> Floats:
    """cd/m² to signal, 0 to 1."""
    power = np.clip(floats(nits) / PEAK_NITS, 0, 1) ** M1
    return ((C1 + C2 * power) / (1 + C3 * power)) ** M2
