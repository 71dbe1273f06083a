"""Primaries, and the matrices between them. Matrices act on column vectors; `apply` takes pictures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
XY = tuple[float, float]
Chromaticities = tuple[XY, XY, XY, XY]
"""CIE 1931 xy of red, green, blue and white."""
Primaries = str | Chromaticities

D65: XY = (0.3127, 0.3290)
PRIMARIES: dict[str, Chromaticities] = {
    "bt709": ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060), D65),
    "p3": ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060), D65),
    "bt2020": ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046), D65),
    "dci-p3": ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060), (0.314, 0.351)),
    "bt601-625": ((0.640, 0.330), (0.290, 0.600), (0.150, 0.060), D65),
    "bt601-525": ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070), D65),
    "adobe-rgb": ((0.640, 0.330), (0.210, 0.710), (0.150, 0.060), D65),
    "aces": ((0.7347, 0.2653), (0.0, 1.0), (0.0001, -0.0770), (0.32168, 0.33767)),
    "acescg": ((0.713, 0.293), (0.165, 0.830), (0.128, 0.044), (0.32168, 0.33767)),
    "xyz": ((1.0, 0.0), (0.0, 1.0), (0.0, 0.0), (1 / 3, 1 / 3)),
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def floats(values: ArrayLike) -> Floats:
    """Pictures stay float32, for speed; anything else is worked in float64."""
    array = np.asarray(values)
    return array.astype(np.float32 if array.dtype in (np.float16, np.float32) else np.float64, copy=False)


def chromaticities(primaries: Primaries) -> Chromaticities:
    return PRIMARIES[primaries] if isinstance(primaries, str) else primaries


def same_primaries(a: Primaries, b: Primaries) -> bool:
    """True within the rounding of file headers, which keep four or five decimals."""
    return bool(np.allclose(chromaticities(a), chromaticities(b), rtol=0, atol=1e-4))


def xy_to_xyz(xy: XY, luminance: float = 1.0) -> Floats:
    x, y = xy
    return np.array([x / y, 1.0, (1 - x - y) / y]) * luminance


def xyz_to_xy(xyz: ArrayLike) -> XY:
    x, y, z = np.asarray(xyz, float)
    return (float(x / (x + y + z)), float(y / (x + y + z))) if x + y + z > 0 else D65


def rgb_to_xyz(primaries: Primaries) -> Floats:
    """SMPTE RP 177: equal R, G and B give the white, with Y equal to them."""
    *corners, white = chromaticities(primaries)
    columns = np.array([[x, y, 1 - x - y] for x, y in corners]).T
    return columns * np.linalg.solve(columns, xy_to_xyz(white))


def luminance_weights(primaries: Primaries) -> Floats:
    return rgb_to_xyz(primaries)[1]


def bradford(source_white: XY, target_white: XY) -> Floats:
    """The Bradford chromatic adaptation, from XYZ to XYZ."""
    gains = (_BRADFORD @ xy_to_xyz(target_white)) / (_BRADFORD @ xy_to_xyz(source_white))
    return np.linalg.inv(_BRADFORD) @ np.diag(gains) @ _BRADFORD


def conversion(source: Primaries, target: Primaries, adapt: bool | None = None) -> Floats:
    """RGB to RGB; exactly the identity for equal primaries. Whites are adapted, but XYZ is absolute."""
    if same_primaries(source, target):
        return np.eye(3)
    if adapt is None:
        adapt = not (same_primaries(source, "xyz") or same_primaries(target, "xyz"))
    whites = bradford(chromaticities(source)[3], chromaticities(target)[3]) if adapt else np.eye(3)
    return np.linalg.inv(rgb_to_xyz(target)) @ whites @ rgb_to_xyz(source)


def is_identity(matrix: Floats) -> bool:
    return bool(np.array_equal(matrix, np.eye(3)))


def apply(matrix: Floats, colours: ArrayLike) -> Floats:
    """`matrix` times each colour on the last axis. The identity returns the same array."""
    array = floats(colours)
    if is_identity(matrix):
        return array
    return (array.reshape(-1, 3) @ matrix.T.astype(array.dtype)).reshape(array.shape)


def max_rgb(colours: Floats) -> Floats:
    # Several times faster than a reduction over so short an axis.
    return np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2])
