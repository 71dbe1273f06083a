"""Codes to light: what the profile's model says that the display emits."""

import numpy as np

from labapp.display import lut, sim2_hdr
from labapp.display.bands import in_bands
from labapp.display.colour import Floats, apply, conversion, rgb_to_xyz
from labapp.display.pipeline import pipeline
from labapp.display.profile import DisplayProfile
from labapp.display.response import panel_model
from labapp.display.signal import SCRGB_UNIT_NITS, Codes, dequantise, to_nits

_BAND_PIXELS = 2**19  # large, since a LUT is inverted once a band for each colour


def emitted(codes: Codes, profile: DisplayProfile) -> Floats:
    """cd/m² in the signal's primaries, with the ambient light that the screen reflects."""
    if profile.dual_modulation or np.ndim(codes) < 3:
        return _emitted(codes, profile)
    height, width = codes.shape[:2]
    return in_bands(lambda rows: _emitted(codes[rows], profile), height, width, _BAND_PIXELS)


def _emitted(codes: Codes, profile: DisplayProfile) -> Floats:
    panel = apply(conversion(profile.primaries, profile.panel_primaries), _asked(codes, profile))
    if profile.response:
        light = apply(np.linalg.inv(rgb_to_xyz(profile.primaries)), panel_model(profile).xyz(panel))
    else:
        steps = pipeline(profile)
        if profile.signal != "sim2-dvi-plus":  # its limits are in its own model
            panel = np.clip(panel, float(steps.low[0]) or profile.black, profile.peak)
        light = apply(steps.to_signal, panel)
    return (light + profile.reflected_nits).astype(np.float32, copy=False)


def _asked(codes: Codes, profile: DisplayProfile) -> Floats:
    if profile.signal == "scrgb":
        return np.asarray(codes, np.float32) * SCRGB_UNIT_NITS
    if profile.signal == "sim2-hdr":
        return apply(np.linalg.inv(sim2_hdr.xyz_matrix(profile)), sim2_hdr.decode(codes))
    if profile.signal == "sim2-dvi-plus":
        from labapp.display.dvi_plus import solver_for

        return solver_for(profile).emitted(codes)
    # A calibration LUT is there to undo the display's faults, so the display is taken to undo the LUT.
    values, steps = dequantise(codes, profile), pipeline(profile)
    if steps.lut_3d is not None:
        keys = np.asarray(codes, np.int64).reshape(-1, 3) @ (1 << 32, 1 << 16, 1)
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        values = lut.invert_3d(steps.lut_3d, values.reshape(-1, 3)[firsts])[places].reshape(values.shape)
    if steps.lut_1d is not None:
        values = lut.invert_1d(steps.lut_1d, values)
    return to_nits(values.astype(np.float64), profile)
