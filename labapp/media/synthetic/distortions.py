"""Impairments of any strength from 0 (none) to 1 (bad), each growing steadily in between."""

from collections.abc import Callable

import numpy as np

from labapp.common.problems import refusal, suggest
from labapp.display import pq

_BLOCK = 8
_TO_YCC = np.array([[0.2126, 0.7152, 0.0722], [-0.1146, -0.3854, 0.5], [0.5, -0.4542, -0.0458]], np.float32)


def _blur(light: np.ndarray, strength: float, seed: int) -> np.ndarray:
    """A Gaussian, up to 0.7% of the height. Its discrete form still blurs when far narrower than a pixel."""
    from scipy.ndimage import convolve1d
    from scipy.special import ive

    sigma = strength * max(2.0, 0.007 * len(light))
    reach = int(4 * sigma) + 1
    kernel = ive(np.abs(np.arange(-reach, reach + 1)), sigma**2)
    signal = pq.inverse_eotf(light)  # as a codec would; in light, highlights would swell
    for axis in (0, 1):
        signal = convolve1d(signal, kernel / kernel.sum(), axis, mode="nearest")
    return pq.eotf(signal)


def _noise(light: np.ndarray, strength: float, seed: int) -> np.ndarray:
    random = np.random.default_rng(seed % 2**32)
    grain = random.standard_normal((*light.shape[:2], 1), np.float32)
    grain = grain + 0.4 * random.standard_normal(light.shape, np.float32)
    return pq.eotf(pq.inverse_eotf(light) + grain * (0.05 * strength))


def _blocks(light: np.ndarray, strength: float, seed: int) -> np.ndarray:
    """Coarse cosine coefficients in 8×8 blocks, as in JPEG."""
    height, width = light.shape[:2]
    padded = np.pad(pq.inverse_eotf(light), ((0, -height % _BLOCK), (0, -width % _BLOCK), (0, 0)), "edge")
    order = np.arange(_BLOCK)
    basis = np.cos(np.pi * order[:, None] * (order + 0.5) / _BLOCK) * np.where(order, 0.5, 8**-0.5)[:, None]
    transform = np.kron(basis, basis).astype(np.float32)
    grid = (
        (padded @ _TO_YCC.T)
        .reshape(-1, _BLOCK, padded.shape[1] // _BLOCK, _BLOCK, 3)
        .transpose(0, 2, 4, 1, 3)
    )
    steps = (0.16 * strength**1.5 * (1 + 0.6 * (order[:, None] + order)).ravel() + 1e-9).astype(np.float32)
    coefficients = np.round(grid.reshape(-1, _BLOCK**2) @ transform.T / steps) * steps
    coded = (coefficients @ transform).reshape(grid.shape).transpose(0, 3, 1, 4, 2).reshape(padded.shape)
    return pq.eotf((coded @ np.linalg.inv(_TO_YCC).T)[:height, :width])


def _banding(light: np.ndarray, strength: float, seed: int) -> np.ndarray:
    step = 0.07 * strength + 1e-9
    return pq.eotf(np.round(pq.inverse_eotf(light) / step) * step)


def _clipping(light: np.ndarray, strength: float, seed: int) -> np.ndarray:
    """A ceiling that falls from 4,000 to 30 cd/m². It is fixed, so that video does not pump."""
    return np.minimum(light, 4000 * (30 / 4000) ** strength)


_DISTORTERS: dict[str, Callable[[np.ndarray, float, int], np.ndarray]] = {
    "blur": _blur,
    "noise": _noise,
    "blocks": _blocks,
    "banding": _banding,
    "clipping": _clipping,
}
DISTORTIONS = tuple(_DISTORTERS)


def distort(light: np.ndarray, kind: str, strength: float, seed: int = 0) -> np.ndarray:
    """Give each frame of a video its own `seed`, or its noise will stand still."""
    if kind not in _DISTORTERS:
        raise refusal(kind, "There is no such distortion.", suggest(kind, DISTORTIONS))
    if not 0 <= strength <= 1:
        raise refusal(kind, f"The strength is {strength:g}.", "Give one from 0 to 1.")
    light = np.asarray(light, np.float32)
    return _DISTORTERS[kind](light, float(strength), seed) if strength else light
