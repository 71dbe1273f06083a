"""A signal as its standard defines it, before any measured correction: values, light and codes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labapp.display import hlg, pq, sdr
from labapp.display.colour import Floats, floats
from labapp.display.profile import DisplayProfile

Codes = NDArray[Any]
"""Rows × columns × RGB: uint8, uint16 holding 0 to 1023, or float16 for scRGB."""

SCRGB_UNIT_NITS = 80.0


def hlg_weights(profile: DisplayProfile) -> Floats:
    return hlg.weights_of(profile.primaries)


def to_nits(values: ArrayLike, profile: DisplayProfile) -> Floats:
    """R′G′B′, 0 to 1, to cd/m². Signals that have no such scale (scRGB, SIM2) borrow PQ's."""
    if profile.signal == "sdr":
        return sdr.eotf(values, profile.peak, profile.black, profile.gamma, profile.gain, profile.offset)
    if profile.signal == "hlg":
        return hlg.eotf(values, profile.peak, hlg_weights(profile), profile.system_gamma)
    return pq.eotf(values)


def from_nits(nits: ArrayLike, profile: DisplayProfile) -> Floats:
    if profile.signal == "sdr":
        curve = (profile.peak, profile.black, profile.gamma, profile.gain, profile.offset)
        return sdr.inverse_eotf(nits, *curve)
    if profile.signal == "hlg":
        return hlg.inverse_eotf(nits, profile.peak, hlg_weights(profile), profile.system_gamma)
    return pq.inverse_eotf(nits)


def code_range(profile: DisplayProfile) -> tuple[int, int]:
    """The code of black, and the number of codes from there to white."""
    if profile.range == "limited":
        return 16 << (profile.bits - 8), 219 << (profile.bits - 8)
    return 0, 2**profile.bits - 1


def quantise(values: Floats, profile: DisplayProfile) -> Codes:
    black, span = code_range(profile)
    return (np.clip(values, 0, 1) * span + (black + 0.5)).astype(np.uint8 if profile.bits == 8 else np.uint16)


def dequantise(codes: Codes, profile: DisplayProfile) -> Floats:
    black, span = code_range(profile)
    return np.clip((floats(np.asarray(codes, np.float32)) - black) / span, 0, 1)
