"""The SIM2 HDR47's HDR mode: 13 bits of log luminance a pixel, and 10 bits of u′ or v′ by turns."""

import numpy as np

from labapp.display.colour import Floats, rgb_to_xyz
from labapp.display.profile import DisplayProfile
from labapp.display.signal import Codes

LOG_GAIN = 0.0376
CHROMA_GAIN, CHROMA_OFFSET = 1626.6875, 2.1875
LUMA_RANGE, CHROMA_RANGE = (32, 8159), (4, 1019)
WHITE_UV = (0.19783001, 0.46831999)  # D65; black pixels take it
MIN_DENOMINATOR = 1e-12


def xyz_matrix(profile: DisplayProfile) -> Floats:
    return np.array(profile.xyz_matrix) if profile.xyz_matrix else rgb_to_xyz(profile.primaries)


def encode(xyz: Floats) -> Codes:
    """Rows × columns × XYZ in cd/m², starting at the screen's left edge, to bytes."""
    x, y, z = np.moveaxis(xyz, -1, 0)
    level = 32 * (253 * (LOG_GAIN * np.log2(np.maximum(y, 1e-30)) + 0.5) + 1)
    luma = np.clip(level + 0.5, *LUMA_RANGE).astype(np.int16)
    denominator = x + 15 * y + 3 * z
    lit, denominator = denominator > MIN_DENOMINATOR, np.maximum(denominator, MIN_DENOMINATOR)
    uv = _smoothed(np.where(lit, 9 * y / denominator, WHITE_UV[1]))
    uv[:, 1::2] = _smoothed(np.where(lit, 4 * x / denominator, WHITE_UV[0]))[:, 1::2]
    chroma = np.clip(CHROMA_GAIN * uv + (CHROMA_OFFSET + 0.5), *CHROMA_RANGE).astype(np.int16)
    codes = np.empty(xyz.shape, np.uint8)
    codes[..., 0] = np.maximum(1, 8 * (luma & 31) + 2 * (chroma & 3))
    codes[..., 1] = luma >> 5
    codes[..., 2] = chroma >> 2
    codes[:, 1::2] = codes[:, 1::2, ::-1].copy()
    return codes


def _smoothed(plane: Floats) -> Floats:
    total, count = plane.copy(), np.ones(plane.shape[1], plane.dtype)
    total[:, 1:] += plane[:, :-1]
    total[:, :-1] += plane[:, 1:]
    count[1:] += 1
    count[:-1] += 1
    return total / count


def unpack(codes: Codes) -> tuple[Codes, Codes]:
    """Each pixel's L, and its C: V on even columns, U on odd ones."""
    ordered = np.array(codes, np.int32)
    ordered[:, 1::2] = ordered[:, 1::2, ::-1].copy()
    mix, high, colour = np.moveaxis(ordered, -1, 0)
    return high * 32 + (mix >> 3), colour * 4 + ((mix >> 1) & 3)


def decode(codes: Codes) -> Floats:
    """Bytes to XYZ in cd/m². A pixel's missing half of the colour is the mean of its neighbours'."""
    luma, chroma = (plane.astype(np.float32) for plane in unpack(codes))
    y = np.where(luma > LUMA_RANGE[0], np.exp2(((luma / 32 - 1) / 253 - 0.5) / LOG_GAIN), 0)
    own = (np.clip(chroma, *CHROMA_RANGE) - CHROMA_OFFSET) / CHROMA_GAIN
    beside = np.pad(own, ((0, 0), (1, 1)), "reflect")
    other = (beside[:, :-2] + beside[:, 2:]) / 2 if own.shape[1] > 1 else np.full_like(own, WHITE_UV[0])
    even = np.arange(own.shape[1]) % 2 == 0
    u, v = np.where(even, other, own), np.where(even, own, other)
    return np.stack([y * 9 * u / (4 * v), y, y * (12 - 3 * u - 20 * v) / (4 * v)], -1)
