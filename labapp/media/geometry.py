"""Parts of frames, taken without copying, and the chroma filter."""

import math
from dataclasses import replace

import numpy as np

from labapp.media.frame import Frame


def crop(frame: Frame, left: int, top: int, width: int, height: int, *, apart: bool = False) -> Frame:
    """The same pixels as in the whole frame. With `apart`, no colour from outside the part leaks in."""
    if (width, height) == (frame.width, frame.height):
        return frame
    window = np.s_[top : top + height, left : left + width]
    if frame.coding.layout != "yuv":
        return replace(frame, planes=tuple(plane[window] for plane in frame.planes))
    luma, *chroma = frame.planes
    spans, origin = [], []
    for axis, (start, length) in enumerate(((left, width), (top, height))):
        pixels, offset = frame.coding.subsampling[axis], frame.coding.chroma_origin[axis]
        first, last = start / pixels + offset, (start + length - 1) / pixels + offset
        low, high = max(0, math.floor(first)), math.ceil(last)
        if apart:
            low, high = start // pixels, (start + length - 1) // pixels
        low = min(low, chroma[0].shape[1 - axis] - 1)
        spans.append(slice(low, max(low, high) + 1))
        origin.append(first - low)
    coding = replace(frame.coding, chroma_origin=(origin[0], origin[1]))
    return Frame((luma[window], *(plane[spans[1], spans[0]] for plane in chroma)), coding, frame.transparent)


def split(frame: Frame, side_by_side: bool) -> tuple[Frame, Frame]:
    """The two halves of a stereo frame."""
    width, height = (frame.width // 2, frame.height) if side_by_side else (frame.width, frame.height // 2)
    second = (width, 0) if side_by_side else (0, height)
    return crop(frame, 0, 0, width, height, apart=True), crop(frame, *second, width, height, apart=True)


def upsample(
    plane: np.ndarray, shape: tuple[int, ...], subsampling: tuple[int, int], origin: tuple[float, float]
) -> np.ndarray:
    """Bilinear, with the edge repeated. Pixel x lies at x / subsampling + origin among the samples."""
    values = plane.astype(np.float32)
    for axis in (1, 0):
        pixels, offset = subsampling[1 - axis], origin[1 - axis]
        if pixels == 1 and offset == 0 and values.shape[axis] == shape[axis]:
            continue
        places = np.arange(shape[axis]) / pixels + offset
        before = np.floor(places).astype(np.intp)
        weights = (places - before).astype(np.float32)
        low = values.take(before, axis, mode="clip")
        values = values.take(before + 1, axis, mode="clip")
        values -= low
        values *= weights if axis else weights[:, None]
        values += low
    return values
