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
    stated, any_bits, highest = settings.bits, 0, 0
    sampled: list[np.ndarray] = []
    for frame in frames:
        coding = frame.coding
        if not _fills_16_bits(frame):
            if not sampled:
                return None  # without decoding the later frames
            continue
        stated = stated or (coding.bits if coding.bits < 16 else None)  # from a tag
        for plane in frame.planes:
            samples = plane[..., :3] if plane.ndim == 3 else plane
            any_bits |= int(np.bitwise_or.reduce(samples, axis=None))
            highest = max(highest, int(samples.max()))
            sampled.append(samples[:: 1 + len(samples) // 32].ravel())
    if not sampled or not (stated or any_bits):
        return None
    values = np.flatnonzero(np.bincount(np.concatenate(sampled)))
    for bits in [stated] if stated else [10, 12]:
        shift, stretch = 16 - bits, 65535 / (2**bits - 1)
        if any_bits % 2**shift == 0:
            return bits, 2.0**shift
        if (abs(values - (values >> shift) * stretch) < 1).all():
            return bits, stretch
    if not settings.bits:
        return 16, 1.0
    if highest < 2**settings.bits:
        return settings.bits, 1.0  # in the low bits, as codecs' reference software writes them
    cause = f"`bits` is {stated}, but the samples are no {stated}-bit codes, shifted or scaled."
    raise refusal(path, cause, "Leave `bits` out, or set it to 16.", "bits")


def with_depth(views: Instant, depth: Depth | None) -> Instant:
    if depth is None:
        return views
    bits, step = depth
    return tuple(
        replace(view, coding=replace(view.coding, bits=bits, step=step)) if _fills_16_bits(view) else view
        for view in views  # a sequence may hold a frame of another depth, which keeps its own
    )


def _fills_16_bits(frame: Frame) -> bool:
    return bool(frame.planes[0].dtype == np.uint16 and frame.coding.step * 2**frame.coding.bits == 2**16)
