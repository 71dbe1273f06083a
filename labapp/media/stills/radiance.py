"""Radiance RGBE and XYZE. Decoded here because FFmpeg's reader drops the header and takes a cut-off file."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labapp.common.text import parse_number
from labapp.media.frame import Frame
from labapp.media.limits import check_size
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, aspect_notices, damaged, linear_notices
from labapp.media.tags import Tags, named

LUMENS_PER_WATT = 179.0  # Radiance's luminous efficacy of white
_MAX_HEADER_BYTES = 2**18
_RESOLUTION = re.compile(
    rb"\n[ \t\r]*\n\s*([-+])([XY])[ \t]+(\d{1,9})[ \t]+([-+])([XY])[ \t]+(\d{1,9})[ \t\r]*\n"
)
_COUNTS = {"EXPOSURE": 1, "PIXASPECT": 1, "COLORCORR": 3, "PRIMARIES": 8}


@dataclass(frozen=True)
class _Header:
    lines: int
    length: int
    transposed: bool
    down: int  # 1 or −1
    across: int
    offset: int
    tags: Tags
    correction: np.ndarray
    aspect: float


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    with path.open("rb") as file:
        head = _header(path, file.read(_MAX_HEADER_BYTES))
    size = (head.lines, head.length) if head.transposed else (head.length, head.lines)
    notices = aspect_notices(path, head.aspect) + linear_notices(path, settings.transfer)
    return ClipInfo(*size, notices=tuple(notices), frame_bytes=size[0] * size[1] * 12)


def read(path: Path, settings: MediaSettings) -> Instant:
    data = path.read_bytes()
    head = _header(path, data[:_MAX_HEADER_BYTES])
    lines, at = [], head.offset
    try:
        for _ in range(head.lines):
            line, at = _scanline(data, at, head.length)
            lines.append(line)
    except (IndexError, ValueError):
        raise damaged(path, f"The file is cut off or damaged at line {len(lines)} of {head.lines}.") from None
    rgbe = np.stack(lines, 1 if head.transposed else 0)[:: head.down, :: head.across]
    factors = np.ldexp(np.float32(1), np.arange(256) - 136)
    factors[0] = 0
    with np.errstate(over="ignore"):
        pixels = np.multiply(rgbe[..., :3], factors[rgbe[..., 3:]], order="C")
        pixels /= head.correction.astype(np.float32)
    return (Frame((pixels,), coding_of(path, head.tags, settings, "packed", 0)),)


def _header(path: Path, start: bytes) -> _Header:
    found = _RESOLUTION.search(start)
    if not found or found[2] == found[5]:
        raise damaged(path, "The Radiance header should end in an empty line and a size: -Y 1080 +X 1920.")
    check_size(path, int(found[6]), int(found[3]))
    values = {key: np.ones(count) for key, count in _COUNTS.items()}
    primaries, xyz = None, False
    for line in start[: found.start()].decode("latin-1").split("\n"):
        # Indented lines are the history of the files that this one was made from.
        key, _, text = line.upper().partition("=")
        if (key := key.rstrip()) == "FORMAT":
            if not (xyz := "XYZE" in text) and "RGBE" not in text:
                raise damaged(path, f"The format '{text.strip()[:40]}' is neither RGBE nor XYZE.")
        elif key == "PIXASPECT" and not parse_number(text):
            continue  # FFmpeg writes "inf" where it does not know
        elif key in _COUNTS:
            numbers = [number for number in map(parse_number, text.split()) if number is not None]
            if not len(numbers) == len(text.split()) == _COUNTS[key]:
                raise damaged(path, f"The header's {key} should be {_COUNTS[key]} number(s).")
            if key != "PRIMARIES":
                values[key] = values[key] * np.clip(numbers, -1e30, 1e30)  # each program adds its own line
            elif any(numbers) and (primaries := named(numbers)) is None:  # some write eight zeros
                raise damaged(path, "Its primaries span no colours.")
            if not ((values[key] > 1e-20) & (values[key] < 1e20)).all():
                raise damaged(path, f"The header's {key} should be above 0, and of a believable size.")
    unit_nits = (1.0 if xyz else LUMENS_PER_WATT) / float(values["EXPOSURE"][0])
    signs = {found[2]: found[1], found[5]: found[4]}
    return _Header(
        lines=int(found[3]),
        length=int(found[6]),
        transposed=found[2] == b"X",
        down=1 if signs[b"Y"] == b"-" else -1,
        across=1 if signs[b"X"] == b"+" else -1,
        offset=found.end(),
        tags=Tags(primaries="xyz" if xyz else primaries, always_linear=True, unit_nits=unit_nits),
        correction=values["COLORCORR"],
        aspect=1 / float(values["PIXASPECT"][0]),  # Radiance gives height over width
    )


def _scanline(data: bytes, at: int, length: int) -> tuple[np.ndarray, int]:
    """Pixels × RGBE, and where the next line starts."""
    if not (8 <= length < 2**15 and data[at : at + 2] == b"\2\2" and data[at + 2] < 128):
        return _flat_scanline(data, at, length)
    if int.from_bytes(data[at + 2 : at + 4]) != length:
        raise ValueError
    at, line = at + 4, bytearray()
    for end in range(length, 5 * length, length):
        while len(line) < end:
            count = data[at]
            if count > 128:
                line += data[at + 1 : at + 2] * (count - 128)
                at += 2
            else:
                line += data[at + 1 : at + 1 + count]
                at += 1 + count
        if len(line) != end:
            raise ValueError
    return np.frombuffer(line, np.uint8).reshape(4, length).T, at


def _flat_scanline(data: bytes, at: int, length: int) -> tuple[np.ndarray, int]:
    """Plain pixels, in which (1, 1, 1, n) is the oldest form of a run."""
    if len(data) - at >= 4 * length:
        pixels = np.frombuffer(data, np.uint8, 4 * length, at).reshape(length, 4)
        if not (pixels[:, :3] == 1).all(1).any():
            return pixels, at + 4 * length
    line, shift = bytearray(), 0
    while len(line) < 4 * length:
        pixel, at = data[at : at + 4], at + 4
        run = pixel[:3] == b"\1\1\1"
        count = pixel[3] << shift if run else 1
        if len(pixel) < 4 or shift > 16 or len(line) + 4 * count > 4 * length or (run and not line):
            raise ValueError
        line += line[-4:] * count if run else pixel
        shift = shift + 8 if run else 0
    return np.frombuffer(line, np.uint8).reshape(length, 4), at
