"""PNG, 8 and 16 bits, with the colour chunks of its third edition."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from labapp.media.limits import DEFLATE_RATIO, check_room, check_size, too_short
from labapp.media.planes import decode_picture, frame_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, aspect_notices, damaged, warning
from labapp.media.stills.embedded import EXIF_ORIENTATION, icc_notices, upright, upright_size
from labapp.media.tags import Tags, from_code_points, named

_WANTED = {b"IHDR", b"cICP", b"sBIT", b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"eXIf", b"pHYs", b"acTL"}
MAX_CHUNK_BYTES = 2**24  # of those that are read here
_CHANNELS = {2: 3, 4: 2, 6: 4}  # by colour type; the others have one
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_DOUBTFUL_BYTES, _DOUBTFUL_RATIO = 2**25, 8  # a picture past both is counted before memory is taken for it
_PIECE_BYTES = 2**12  # unpacks to 4 MB at most


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    chunks = _chunks(path)
    width, height, depth = struct.unpack(">IIB", chunks[b"IHDR"][:9])
    notices = []
    if b"iCCP" in chunks and b"cICP" not in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
        notices += icc_notices(path, zlib.decompressobj().decompress(packed, MAX_CHUNK_BYTES), settings)
    if len(density := chunks.get(b"pHYs", b"")) == 9:
        across, down = struct.unpack(">II", density[:8])
        notices += aspect_notices(path, down / across if across else 1)
    if b"acTL" in chunks:
        notices.append(warning(path, "It is animated, but is shown as a still.", "Save it as a sequence."))
    size = upright_size(width, height, _orientation(chunks))
    return ClipInfo(*size, notices=tuple(notices), frame_bytes=width * height * (8 if depth > 8 else 4))


def read(path: Path, settings: MediaSettings) -> Instant:
    chunks = _chunks(path)
    head = chunks[b"IHDR"]
    doubtful = head[12] or _row_bytes(head) > max(_DOUBTFUL_BYTES, _DOUBTFUL_RATIO * path.stat().st_size)
    if doubtful:
        _count_rows(path, head)
    frame = frame_of(path, decode_picture(path, "png", path.read_bytes()), _tags(chunks), settings)
    # FFmpeg leaves missing rows at 0: the last ones, unless the picture is interlaced or has a palette.
    if not doubtful and (head[9] == 3 or not frame.planes[0][-1].any()):
        _count_rows(path, head)
    significant = set(chunks.get(b"sBIT", b"")[: 3 if head[9] & 2 else 1])
    if frame.coding.bits == 16 and len(significant) == 1 and 8 <= (bits := significant.pop()) < 16:
        frame = replace(frame, coding=replace(frame.coding, bits=bits, step=2.0 ** (16 - bits)))
    return (upright(frame, _orientation(chunks)),)


def _chunks(path: Path) -> dict[bytes, bytes]:
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        for kind, length in _walk(file):
            if kind == b"IEND" and len(chunks.get(b"IHDR", b"")) == 13:
                check_size(path, *(size := struct.unpack(">II", chunks[b"IHDR"][:8])))
                check_room(path, size[0], size[1], _row_bytes(chunks[b"IHDR"]) / DEFLATE_RATIO, file.tell())
                return chunks
            if kind not in _WANTED or length > MAX_CHUNK_BYTES:
                continue
            chunks[kind] = file.read(length)
            if file.read(4) != zlib.crc32(kind + chunks[kind]).to_bytes(4):
                raise damaged(path, f"The file is damaged or cut off in its {kind.decode()} chunk.")
    raise damaged(path, "The file is cut off.")


def _walk(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each chunk's kind and length, with the file at its data."""
    at = file.seek(8)
    while len(start := file.read(8)) == 8:
        length, kind = struct.unpack(">I4s", start)
        yield kind, length
        at = file.seek(at + length + 12)


def _row_bytes(head: bytes) -> int:
    """What all the rows unpack to, each with its filter's byte."""
    width, height, depth, kind, interlaced = struct.unpack(">IIBB2xB", head)
    total = 0
    for left, top, across, down in _ADAM7 if interlaced else ((0, 0, 1, 1),):
        if columns := len(range(left, width, across)):
            total += len(range(top, height, down)) * (1 + (columns * depth * _CHANNELS.get(kind, 1) + 7) // 8)
    return total


def _count_rows(path: Path, head: bytes) -> None:
    """Refuses a file with too few. Only on suspicion, since it takes half as long as decoding."""
    missing, stream = _row_bytes(head), zlib.decompressobj()
    with path.open("rb") as file:
        for kind, length in _walk(file):
            for at in range(0, length if kind == b"IDAT" else 0, _PIECE_BYTES):
                missing -= len(stream.decompress(file.read(min(_PIECE_BYTES, length - at))))
                if missing <= 0:
                    return
    raise too_short(path, *struct.unpack(">II", head[:8]))


def _tags(chunks: dict[bytes, bytes]) -> Tags:
    """By the standard's order of precedence. Programs write gAMA on anything, so it never proves SDR."""
    if len(cicp := chunks.get(b"cICP", b"")) == 4:
        return from_code_points(cicp[0], cicp[1], 0, bool(cicp[3]))
    if b"iCCP" in chunks:
        return Tags()
    if b"sRGB" in chunks:
        return Tags(transfer="sdr")
    tags = Tags()
    if len(chunks.get(b"cHRM", b"")) == 32:
        xy = [value / 100_000 for value in struct.unpack(">8I", chunks[b"cHRM"])]
        tags = Tags(primaries=named(xy[2:] + xy[:2]))  # white comes first
    if 20_000 <= (encoding := int.from_bytes(chunks.get(b"gAMA", b"")[:4])) <= 100_000:
        tags = replace(tags, gamma=round(100_000 / encoding, 2))
    return tags


def _orientation(chunks: dict[bytes, bytes]) -> int:
    if b"eXIf" not in chunks:
        return 1
    from PIL import Image

    exif = Image.Exif()
    exif.load(chunks[b"eXIf"])
    return int(exif.get(EXIF_ORIENTATION, 1))
