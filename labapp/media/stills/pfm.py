"""Portable float maps: a short text header, then floats from the bottom row up."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labapp.common.text import parse_number
from labapp.media.frame import Frame
from labapp.media.limits import check_size, too_short
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, damaged, warning
from labapp.media.tags import Tags

_GAP = rb"(?:\s|#[^\n]*\n)+"
_HEADER = re.compile(rb"P([Ff])%b(\d{1,9})%b(\d{1,9})%b([-+.,\deE]+)" % (_GAP, _GAP, _GAP))
_ENDING = re.compile(rb"[ \t]*\r?\n|[\r ]")
_MAX_HEADER_BYTES = 4096


@dataclass(frozen=True)
class _Layout:
    shape: tuple[int, int, int]
    factor: float  # negative for little-endian
    offset: int


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    layout = _layout(path)
    height, width, channels = layout.shape
    notices = []
    if abs(layout.factor) != 1 and settings.scale is None:
        cause = f"Its header holds the factor {abs(layout.factor):g}, on whose meaning programs differ."
        notices.append(warning(path, cause, "It is not applied. Set `scale` if it should be.", "scale"))
    return ClipInfo(width, height, notices=tuple(notices), frame_bytes=width * height * channels * 4)


def read(path: Path, settings: MediaSettings) -> Instant:
    layout = _layout(path)
    stored = np.fromfile(
        path, "<f4" if layout.factor < 0 else ">f4", int(np.prod(layout.shape)), offset=layout.offset
    )
    pixels = stored.reshape(layout.shape)[::-1].astype(np.float32, order="C")
    if layout.shape[2] == 1:
        return (Frame((pixels[..., 0],), coding_of(path, Tags(), settings, "grey", 0)),)
    return (Frame((pixels,), coding_of(path, Tags(), settings, "packed", 0)),)


def _layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        start = file.read(_MAX_HEADER_BYTES)
    found = _HEADER.match(start)
    factor = parse_number(found[4].decode()) if found else None
    if not found or not factor:
        raise damaged(path, "The PFM header should give PF, the width and height, and a factor such as -1.0.")
    width, height, channels = int(found[2]), int(found[3]), 3 if found[1] == b"F" else 1
    check_size(path, width, height)
    # The header may end in a space or CR LF, and a first sample may look like either: the length decides.
    size = width * height * channels * 4
    latest = path.stat().st_size - size
    if latest <= found.end():
        raise too_short(path, width, height)
    ending = _ENDING.match(start, found.end(), latest)
    with path.open("rb") as file:
        file.seek((offset := ending.end() if ending else 0) + size)
        if not ending or file.read(_MAX_HEADER_BYTES).strip():
            raise damaged(path, f"The file is longer than its {width}×{height} picture.")
    return _Layout((height, width, channels), factor, offset)
