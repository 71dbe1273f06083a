"""Measures of pictures as light, in cd/m²: their content, and their fidelity in PU21's steps."""

import numpy as np
from scipy import ndimage

from labapp.display import pq
from labapp.display.metrics import pu21

PU21_PEAK = 256  # that of 100 cd/m², as in the PU21 authors' own code
HIGHEST_PSNR_DB = 100.0  # stands in for the infinity of identical pictures
_DARKEST_NITS = 1e-4


def perceptual_luma(luminance: np.ndarray) -> np.ndarray:
    """PQ-coded luminance on a range of 255, on which SI and TI are comparable across dynamic ranges."""
    return 255 * pq.inverse_eotf(np.clip(luminance, 0, 10_000))


def spatial_information(luma: np.ndarray) -> float:
    """ITU-T P.910: the standard deviation of the Sobel magnitude, without the border."""
    inner = np.hypot(ndimage.sobel(luma, 0), ndimage.sobel(luma, 1))[1:-1, 1:-1]
    return float(inner.std(dtype=float)) if inner.size else 0.0


def temporal_information(luma: np.ndarray, previous: np.ndarray) -> float:
    return float((luma - previous).std(dtype=float))


def range_and_key(luminance: np.ndarray) -> tuple[float, float]:
    """The dynamic range (log₁₀) and the key, without the darkest and brightest 1% of pixels."""
    spare = luminance.size // 100
    ends = [spare, luminance.size - 1 - spare]
    logs = np.log(
        np.maximum(np.partition(luminance, ends, None)[spare : ends[1] + 1], _DARKEST_NITS), dtype=float
    )
    span = logs[-1] - logs[0]
    return float(span / np.log(10)), float((logs.mean() - logs[0]) / span) if span > 0 else 0.5


def pu21_squared_error(test: np.ndarray, reference: np.ndarray) -> float:
    return float(np.mean((pu21(test) - pu21(reference)) ** 2, dtype=float))


def pu21_psnr(squared_error: float) -> float:
    return min(HIGHEST_PSNR_DB, float(10 * np.log10(PU21_PEAK**2 / max(squared_error, 1e-30))))


def pu21_ssim(test: np.ndarray, reference: np.ndarray) -> float:
    """Wang's SSIM on luminance, with an 11 × 11 Gaussian window of σ 1.5."""
    x, y = pu21(test).astype(float), pu21(reference).astype(float)
    mean_x, mean_y, squares, product = (
        ndimage.gaussian_filter(values, 1.5, mode="nearest", radius=5)
        for values in (x, y, x * x + y * y, x * y)
    )
    c1, c2 = (0.01 * PU21_PEAK) ** 2, (0.03 * PU21_PEAK) ** 2
    joint, apart = mean_x * mean_y, mean_x**2 + mean_y**2
    return float(
        np.mean((2 * joint + c1) * (2 * (product - joint) + c2) / ((apart + c1) * (squares - apart + c2)))
    )
