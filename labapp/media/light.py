"""From a frame to light. The window's shaders take the same parameters, and are held to this code."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from labapp.display import colour, hlg, pq, sdr
from labapp.display.pipeline import MAX_LIGHT_NITS
from labapp.display.profile import DisplayProfile
from labapp.display.sections import Triple
from labapp.media.frame import Coding, Frame, Layout
from labapp.media.geometry import upsample
from labapp.media.tags import LUMA_WEIGHTS

Rows = tuple[Triple, Triple, Triple]

IDENTITY: Rows = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
HLG_REFERENCE_NITS = 1000.0


@dataclass(frozen=True)
class Conversion:
    """light = primaries · transfer(matrix · ((samples − offsets) × gains))"""

    layout: Layout
    subsampling: tuple[int, int]
    chroma_origin: tuple[float, float]
    offsets: Triple
    gains: Triple
    matrix: Rows
    transfer: Literal["linear", "pq", "hlg", "power"] = "linear"
    white_nits: float = 1.0  # power and hlg
    black_nits: float = 0.0  # power
    gamma: float = 1.0  # power; for hlg, the system gamma
    curve_gain: float = 1.0  # power: the signal becomes curve_gain · v + curve_offset, held to 0..1
    curve_offset: float = 0.0
    hlg_weights: Triple = hlg.WEIGHTS
    peak_nits: float = pq.PEAK_NITS  # what +Inf stands for
    primaries: Rows = IDENTITY
    passes: bool = False  # the file's signal is the display's own

    @property
    def same_primaries(self) -> bool:
        return self.primaries == IDENTITY


def signal_conversion(coding: Coding) -> Conversion:
    """The part that depends on no display: from samples to R′G′B′, or to cd/m² for a linear file."""
    offsets, gains = (0.0, 0.0), (1.0, 1.0)  # of luma or RGB, and of chroma
    if bits := coding.bits:
        unit = 2 ** (bits - 8)
        black, luma_span, chroma_span = {  # ITU-R BT.2100 table 9; SDI keeps back the timing codes
            "full": (0, 2**bits - 1, 2**bits - 1),
            "limited": (16 * unit, 219 * unit, 224 * unit),
            "sdi": (unit, 253.75 * unit, 253.75 * unit),
        }[coding.range]
        offsets = black * coding.step, 128 * unit * coding.step
        gains = 1 / (luma_span * coding.step), 1 / (chroma_span * coding.step)
    matrix, second = IDENTITY, 0
    if coding.layout == "yuv":
        kr, kb = LUMA_WEIGHTS[coding.matrix]
        kg, cr, cb = 1 - kr - kb, 2 * (1 - kr), 2 * (1 - kb)
        matrix, second = ((1.0, 0.0, cr), (1.0, -kb * cb / kg, -kr * cr / kg), (1.0, cb, 0.0)), 1
    return Conversion(
        coding.layout,
        coding.subsampling,
        coding.chroma_origin,
        (offsets[0], offsets[second], offsets[second]),
        (gains[0] * coding.scale, gains[second] * coding.scale, gains[second] * coding.scale),
        matrix,
    )


@lru_cache(maxsize=256)
def resolve(coding: Coding, profile: DisplayProfile) -> Conversion:
    """What a frame of this coding means on this display."""
    change = colour.conversion(coding.primaries, profile.primaries)
    native = coding.transfer == profile.signal and colour.is_identity(change) and not profile.is_corrected
    base = replace(
        signal_conversion(coding),
        peak_nits=profile.ceiling_nits,
        primaries=(_triple(change[0]), _triple(change[1]), _triple(change[2])),
        passes=native and colour.same_primaries(profile.panel_primaries, profile.primaries),
    )
    if coding.transfer == "hlg":
        peak = HLG_REFERENCE_NITS if profile.tone_map else profile.peak
        gamma = hlg.system_gamma(max(peak, 10))  # the formula reaches 0 near 1 cd/m²
        weights = _triple(hlg.weights_of(coding.primaries))
        return replace(base, transfer="hlg", white_nits=peak, gamma=gamma, hlg_weights=weights)
    if coding.transfer != "sdr":
        return replace(base, transfer=coding.transfer)
    if not native or coding.sdr_stated:
        return replace(
            base, transfer="power", white_nits=coding.sdr_white, gamma=coding.sdr_gamma, passes=False
        )
    return replace(
        base,
        transfer="power",
        white_nits=profile.peak,
        black_nits=profile.black,
        gamma=profile.gamma,
        curve_gain=profile.gain,
        curve_offset=profile.offset,
        passes=base.passes and profile.offset >= 0 and profile.gain + profile.offset <= 1,
    )


def to_signal(frame: Frame, conversion: Conversion) -> np.ndarray:
    """Rows × columns × RGB before the transfer function. NaN and Inf in linear files become light here."""
    shape = frame.height, frame.width
    values = np.empty((*shape, 3), np.float32)
    if conversion.layout in ("packed", "grey"):
        values[:] = frame.planes[0][..., :3] if conversion.layout == "packed" else frame.planes[0][..., None]
    else:
        for channel, plane in enumerate(frame.planes):
            if channel and conversion.layout == "yuv":
                plane = upsample(plane, shape, conversion.subsampling, conversion.chroma_origin)
            values[..., channel] = plane
    floating = frame.planes[0].dtype.kind == "f"
    infinite = None
    if floating and not (finite := np.isfinite(values)).all():
        infinite = values == np.inf
        values[~finite] = 0
    rows = values.reshape(frame.height, -1)  # numpy is slow along an axis of three
    with np.errstate(over="ignore"):
        if any(conversion.offsets):
            rows -= np.tile(np.array(conversion.offsets, np.float32), frame.width)
        rows *= np.tile(np.array(conversion.gains, np.float32), frame.width)
    if floating:
        np.clip(values, -MAX_LIGHT_NITS, MAX_LIGHT_NITS, out=values)
    if infinite is not None:
        values[infinite] = conversion.peak_nits
    return colour.apply(np.array(conversion.matrix), values)


def to_light(frame: Frame, profile: DisplayProfile) -> np.ndarray:
    """Float32 cd/m² in the primaries of the display's signal, not yet clipped to what it can show."""
    conversion = resolve(frame.coding, profile)
    values = to_signal(frame, conversion)
    if conversion.transfer != "linear":
        np.clip(values, 0, 1, out=values)
    if conversion.transfer == "pq":
        values = pq.eotf(values)
    elif conversion.transfer == "hlg":
        values = hlg.eotf(values, conversion.white_nits, conversion.hlg_weights, conversion.gamma)
    elif conversion.transfer == "power":
        curve = conversion.black_nits, conversion.gamma, conversion.curve_gain, conversion.curve_offset
        values = sdr.eotf(values, conversion.white_nits, *curve)
    return colour.apply(np.array(conversion.primaries), values)


def _triple(values: np.ndarray) -> Triple:
    return float(values[0]), float(values[1]), float(values[2])
