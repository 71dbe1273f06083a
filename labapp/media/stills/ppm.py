"""Binary PPM and PGM, as image codecs' reference software writes them. They count as untagged."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labapp.common.problems import refusal
from labapp.media.frame import Frame
from labapp.media.limits import check_size, too_short
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, damaged
from labapp.media.tags import Tags

_HEADER = re.compile(rb"P([56])" + rb"(?:\s|#[^\n]*\n)+(\d{1,9})" * 3 + rb"\s")
_MAX_HEADER_BYTES = 4096


class _Layout(NamedTuple):
    shape: tuple[int, ...]
    bits: int
    offset: int
    size_bytes: int


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    layout = _layout(path)
    return ClipInfo(layout.shape[1], layout.shape[0], frame_bytes=layout.size_bytes)


def read(path: Path, settings: MediaSettings) -> Instant:
    shape, bits, offset, _ = _layout(path)
    stored = np.fromfile(path, ">u2" if bits > 8 else "u1", int(np.prod(shape)), offset=offset)
    pixels = stored.reshape(shape).astype(stored.dtype.newbyteorder("="), copy=False)
    if int(pixels.max()) >= 2**bits:
        raise damaged(path, f"It holds samples above {2**bits - 1}, the highest that its header allows.")
    coding = coding_of(path, Tags(), settings, "packed" if pixels.ndim == 3 else "grey", bits)
    return (Frame((pixels,), coding),)


def _layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        start = file.read(_MAX_HEADER_BYTES)
    if not (found := _HEADER.match(start)):
        raise damaged(path, "The header should give P5 or P6, the width and height, and the highest value.")
    kind, width, height, highest = map(int, found.groups())
    check_size(path, width, height)
    bits = highest.bit_length()
    if highest != 2**bits - 1 or not 8 <= bits <= 16:
        cause = f"Its highest value is {highest}, which is not that of 8 to 16 bits."
        raise refusal(path, cause, "Save it with 255, 1023, 4095 or 65535.")
    shape = (height, width, 3) if kind == 6 else (height, width)
    size = int(np.prod(shape)) * (2 if bits > 8 else 1)
    spare = path.stat().st_size - found.end() - size
    if spare < 0:
        raise too_short(path, width, height)
    ends_in_cr_lf = spare == 1 and start[found.end() - 1 : found.end() + 1] == b"\r\n"
    if spare > 1:
        raise damaged(path, f"The file is longer than its {width}×{height} picture.")
    return _Layout(shape, bits, found.end() + ends_in_cr_lf, size)
