"""A frame's planes in the shapes that graphics cards read fastest. No sample changes."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from labapp.media.frame import Coding, Frame
from labapp.stage.gl.objects import SAMPLES


def is_subsampled(coding: Coding) -> bool:
    return coding.layout == "yuv" and (coding.subsampling, coding.chroma_origin) != ((1, 1), (0, 0))


def _chroma_gain(frame: Frame) -> int:
    """Lifts chroma to the top of 16 bits: a card may round what it interpolates to the texture's depth."""
    if frame.planes[1].dtype.kind == "f":
        return 1
    return max(1, int(2**16 / (2**frame.coding.bits * frame.coding.step)))


def stored_per_unit(frame: Frame) -> tuple[float, float, float]:
    """For each channel, the stored value for which a shader reads 1."""
    own = float(SAMPLES[frame.planes[0].dtype.name][2])
    chroma = 65535 / _chroma_gain(frame) if is_subsampled(frame.coding) and own > 1 else own
    return own, chroma, chroma


def texture_planes(frame: Frame) -> list[np.ndarray]:
    first = frame.planes[0]
    if is_subsampled(frame.coding):
        chroma: np.ndarray = np.stack(
            frame.planes[1:], -1, dtype=np.float32 if first.dtype.kind == "f" else np.uint16
        )
        chroma *= _chroma_gain(frame)
        return [first, chroma]
    return [_four_channels(first)] if first.shape[2:] == (3,) else list(frame.planes)


def _four_channels(pixels: np.ndarray) -> np.ndarray:
    """No card stores three, and drivers pad slowly. Each pixel is copied whole, with the sample after it."""
    (height, width), size = pixels.shape[:2], pixels.itemsize
    padded = np.zeros((height, width, 4), pixels.dtype)
    if width > 1 and pixels.strides[1:] == (3 * size, size):
        whole = {1: np.uint32, 2: np.uint64, 4: np.complex128}[size]
        fours = as_strided(pixels, (height, width - 1, 4), pixels.strides, writeable=False)
        padded[:, :-1].view(whole)[:] = fours.view(whole)
        padded[:, -1, :3] = pixels[:, -1]
    else:
        padded[..., :3] = pixels
    return padded
