"""A profile's encoder as plain numbers, so that numpy and the shaders take the same steps."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from labapp.display.colour import Floats, conversion, rgb_to_xyz
from labapp.display.profile import DisplayProfile
from labapp.display.response import panel_model

TABLE_ENTRIES = 4096
MAX_LIGHT_NITS = 1e9  # finite light is held to this, so that no matrix overflows


@dataclass(frozen=True, eq=False)
class Pipeline:
    """In the order of use. Matrices act on column vectors."""

    to_panel: Floats  # x = to_panel · x + bias
    bias: Floats
    low: Floats  # x = clamp(x, low, high)
    high: Floats
    response_table: Floats | None  # x = table((x / high)^¼)
    to_signal: Floats  # x = to_signal · x; the signal's own curve follows
    lut_1d: Floats | None  # on the signal's values
    lut_3d: Floats | None


@lru_cache(maxsize=16)
def pipeline(profile: DisplayProfile) -> Pipeline:
    to_panel = conversion(profile.primaries, profile.panel_primaries)
    to_signal = conversion(profile.panel_primaries, profile.primaries)
    keeps_negatives = profile.signal == "scrgb" and profile.gamut is None
    bias, table = np.zeros(3), None
    low, high = np.full(3, -profile.peak if keeps_negatives else 0.0), np.full(3, profile.peak)
    if profile.response:
        model = panel_model(profile)
        from_xyz = np.linalg.inv(model.to_xyz)
        to_panel, bias = from_xyz @ rgb_to_xyz(profile.primaries), -from_xyz @ model.black_xyz
        # The ceiling is the drive for white at the peak, so that clipped highlights stay neutral.
        low, high = np.zeros(3), np.clip(to_panel @ high + bias, 1e-6, model.drives[-1])
        table = model.asked_for(np.linspace(0, 1, TABLE_ENTRIES)[:, None] ** 4 * high).astype(np.float32)
    if profile.subtract_ambient:
        bias = bias - to_panel @ np.full(3, profile.reflected_nits)
    lut_1d = lut_3d = None
    if profile.lut:
        from labapp.display.cube import read_cube

        lut_1d, lut_3d = read_cube(Path(profile.lut))
    return Pipeline(to_panel, bias, low, high, table, to_signal, lut_1d, lut_3d)
