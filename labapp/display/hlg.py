"""Hybrid log-gamma, ITU-R BT.2100 table 5, with no black lift."""

import math

import numpy as np
from numpy.typing import ArrayLike

from labapp.display.colour import Floats, Primaries, floats, luminance_weights, same_primaries

A = 0.17883277
B = 1 - 4 * A
C = 0.5 - A * math.log(4 * A)
WEIGHTS = (0.2627, 0.6780, 0.0593)
MIN_LUMINANCE = 1e-12  # of the peak; keeps black from meeting a negative power


def system_gamma(peak_nits: float) -> float:
    return 1.2 + 0.42 * math.log10(peak_nits / 1000)


def weights_of(primaries: Primaries) -> Floats:
    """The standard's own rounded figures for BT.2020."""
    return np.array(WEIGHTS) if same_primaries(primaries, "bt2020") else luminance_weights(primaries)


def oetf(scene: ArrayLike) -> Floats:
    """Scene light, 0 to 1, to signal."""
    e = np.maximum(floats(scene), 0)
    return np.where(e <= 1 / 12, np.sqrt(3 * e), A * np.log(np.maximum(12 * e, 1) - B) + C)


def inverse_oetf(signal: ArrayLike) -> Floats:
    v = np.maximum(floats(signal), 0)
    return np.where(v <= 0.5, v * v / 3, (np.exp((v - C) / A) + B) / 12)


def _luminance(rgb: Floats, weights: ArrayLike) -> Floats:
    return np.maximum(rgb @ np.asarray(weights, rgb.dtype), MIN_LUMINANCE)[..., None]


def eotf(
    signal: ArrayLike, peak_nits: float, weights: ArrayLike = WEIGHTS, gamma: float | None = None
) -> Floats:
    """R′G′B′ on the last axis to cd/m² on a display of that peak."""
    scene = inverse_oetf(signal)
    return peak_nits * _luminance(scene, weights) ** ((gamma or system_gamma(peak_nits)) - 1) * scene


def inverse_eotf(
    nits: ArrayLike, peak_nits: float, weights: ArrayLike = WEIGHTS, gamma: float | None = None
) -> Floats:
    """cd/m² to R′G′B′. Bright saturated colours, which HLG cannot carry, come out above 1."""
    light = floats(nits) / peak_nits
    return oetf(light * _luminance(light, weights) ** (1 / (gamma or system_gamma(peak_nits)) - 1))
