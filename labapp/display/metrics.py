"""Errors of light in perceptual units: PU21 (Mantiuk and Azimi, 2021) and ΔE ITP (ITU-R BT.2124)."""

import numpy as np
from numpy.typing import ArrayLike

from labapp.display import pq
from labapp.display.colour import Floats, Primaries, apply, floats, luminance_weights, rgb_to_xyz

# "Banding + glare"
_PU21 = (0.353487901, 0.3734658629, 8.277049286e-5, 0.9062562627, 0.09150303166, 0.9099517204, 596.3148142)
_BT2020_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
_LMS_TO_ITP = np.array([[2048, 2048, 0], [6610 / 2, -13613 / 2, 7003 / 2], [17933, -17390, -543]]) / 4096


def pu21(nits: ArrayLike) -> Floats:
    p1, p2, p3, p4, p5, p6, p7 = _PU21
    power = np.clip(floats(nits), 0.005, 10_000) ** p4
    return p7 * (((p1 + p2 * power) / (1 + p3 * power)) ** p5 - p6)


def pu21_error(light: Floats, wanted: Floats, primaries: Primaries = "bt709") -> float:
    """The root mean square difference of two pictures' luminances, in PU21 steps."""
    weights = luminance_weights(primaries).astype(np.float32)
    return float(np.sqrt(np.mean((pu21(light @ weights) - pu21(wanted @ weights)) ** 2, dtype=np.float64)))


def delta_e_itp(xyz_a: ArrayLike, xyz_b: ArrayLike) -> Floats:
    """Between absolute XYZ colours, in cd/m². 1 is at best just visible."""
    to_lms = _BT2020_TO_LMS @ np.linalg.inv(rgb_to_xyz("bt2020"))
    a, b = (apply(_LMS_TO_ITP, pq.inverse_eotf(apply(to_lms, xyz))) for xyz in (xyz_a, xyz_b))
    return 720 * np.linalg.norm(a - b, axis=-1)
