"""10- and 12-bit codes kept in 16-bit pictures."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from labapp.common.problems import refusal
from labapp.media.frame import Frame
from labapp.media.settings import MediaSettings
from labapp.media.source import Instant

Depth = tuple[int, float]
"""Bits of a code, and stored units a code."""


def find_depth(path: Path, frames: Iterable[Frame], settings: MediaSettings) -> Depth | None:
    """How the codes lie in their samples, or None where the samples are the codes.

    Writers either leave the low bits 0 or stretch the codes to 65,535. To confuse the two is to be a
    whole code out at white.
    """
    used, stated = np.zeros(2**16, bool), settings.bits
    for frame in frames:
        if frame.planes[0].dtype != np.uint16:
            return None
        if frame.coding.bits < 16:
            if frame.coding.step == 1:
                return None
            stated = stated or frame.coding.bits  # from a tag
        for plane in frame.planes:
            used[plane[..., :3] if plane.ndim == 3 else plane] = True
    values = np.flatnonzero(used)
    for bits in [stated] if stated else [10, 12, 14] if values[-1] else []:
        shift, top = 16 - bits, 2**bits - 1
        if not (values % 2**shift).any():
            return bits, 2.0**shift
        if (abs(values - (values >> shift) * 65535 / top) < 1).all() and (stated or bits < 14):
            return bits, 65535 / top
    if not stated:
        return None
    if settings.bits and values[-1] < 2**stated:
        return stated, 1.0  # in the low bits, as codecs' reference software writes them
    if settings.bits:
        cause = f"`bits` is {stated}, but the samples are no {stated}-bit codes, shifted or scaled."
        raise refusal(path, cause, "Leave `bits` out, or set it to 16.", "bits")
    return 16, 1.0


def with_depth(views: Instant, depth: Depth | None) -> Instant:
    if depth is None:
        return views
    return tuple(Frame(view.planes, replace(view.coding, bits=depth[0], step=depth[1])) for view in views)
