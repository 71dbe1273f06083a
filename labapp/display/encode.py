"""Light to codes: the reference that the shaders are held to."""

import numpy as np
from numpy.typing import ArrayLike

from labapp.display import lut, sim2_hdr
from labapp.display.bands import in_bands
from labapp.display.colour import Floats, apply
from labapp.display.pipeline import MAX_LIGHT_NITS, pipeline
from labapp.display.profile import DisplayProfile
from labapp.display.signal import SCRGB_UNIT_NITS, Codes, from_nits, quantise
from labapp.display.tonemap import tone_map


def sanitise(light: ArrayLike, profile: DisplayProfile) -> Floats:
    """NaN and −Inf become 0, and +Inf the peak. Sound float32 light is returned as it is."""
    with np.errstate(over="ignore"):
        array = np.asarray(light, np.float32)
    if array.size == 0 or (array.min() >= -MAX_LIGHT_NITS and array.max() <= MAX_LIGHT_NITS):
        return array
    array = np.nan_to_num(array, nan=0.0, posinf=profile.ceiling_nits, neginf=0.0)
    return np.clip(array, -MAX_LIGHT_NITS, MAX_LIGHT_NITS)


def panel_light(light: ArrayLike, profile: DisplayProfile) -> Floats:
    """What each of the panel's own primaries would have to give, before clipping."""
    x, steps = sanitise(light, profile), pipeline(profile)
    if profile.tone_map:
        x = profile.black + (profile.peak - profile.black) * tone_map(x)
    x = apply(steps.to_panel, x)
    return x + steps.bias.astype(np.float32) if steps.bias.any() else x


def signal_light(light: ArrayLike, profile: DisplayProfile) -> Floats:
    """The light that the signal must ask for: clipped to the display, and corrected for it."""
    x, steps = panel_light(light, profile), pipeline(profile)
    if steps.response_table is None:
        x = np.clip(x, float(steps.low[0]), float(steps.high[0]))
    else:
        share = np.maximum(x / steps.high.astype(np.float32), 0)
        x = lut.apply_1d(steps.response_table, np.sqrt(np.sqrt(share)))
    return apply(steps.to_signal, x)


def encode(light: ArrayLike, profile: DisplayProfile) -> Codes:
    """The codes for a whole frame, given in cd/m² in the signal's primaries, stereo already packed."""
    array = np.asarray(light)
    if array.shape[-1:] != (3,) or (profile.signal.startswith("sim2") and array.ndim != 3):
        raise ValueError(f"Light must be rows × columns × RGB, not {array.shape}.")
    if profile.signal == "sim2-dvi-plus":
        from labapp.display.dvi_plus import solver_for

        solver = solver_for(profile)
        return solver.frame(array, solver.solve(array))
    if array.ndim < 3:
        return _encode_band(array, profile)
    return in_bands(lambda rows: _encode_band(array[rows], profile), *array.shape[:2])


def _encode_band(light: Floats, profile: DisplayProfile) -> Codes:
    x, steps = signal_light(light, profile), pipeline(profile)
    if profile.signal == "scrgb":
        return (x / SCRGB_UNIT_NITS).astype(np.float16)
    if profile.signal == "sim2-hdr":
        return sim2_hdr.encode(apply(sim2_hdr.xyz_matrix(profile), x))
    values = from_nits(x, profile)
    if steps.lut_1d is not None:
        values = lut.apply_1d(steps.lut_1d, values)
    if steps.lut_3d is not None:
        values = lut.apply_3d(steps.lut_3d, values)
    return quantise(values, profile)
