"""Rough disparity and saliency maps of the scenes, as grey pictures."""

import numpy as np
from scipy.ndimage import gaussian_filter, median_filter

_REACH = 0.03  # of the width: the scenes' disparities are smaller


def disparity(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """In pixels, positive in front of the screen, by block matching."""
    a, b = (np.log(light.mean(-1)) for light in (left, right))
    reach = round(_REACH * a.shape[1]) + 1
    shifts = np.array(sorted(range(-reach, reach + 1), key=abs))  # a flat area stays on the screen
    costs = [gaussian_filter(np.abs(a - np.roll(b, shift, 1)), 3) for shift in shifts]
    return _grey(median_filter(shifts[np.argmin(costs, 0)], 5))


def saliency(light: np.ndarray) -> np.ndarray:
    """From 0 to 1: where the picture differs from its surround."""
    level, sigma = np.log(light.mean(-1)), len(light) / 40
    contrast = gaussian_filter(np.abs(level - gaussian_filter(level, 4 * sigma)), sigma)
    return _grey(contrast / contrast.max())


def _grey(values: np.ndarray) -> np.ndarray:
    return np.repeat(values[..., None], 3, -1).astype(np.float32)
