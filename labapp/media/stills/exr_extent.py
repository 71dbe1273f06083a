"""Whether an EXR file is all there, from its table of chunks, with no decoding."""

import struct
from pathlib import Path
from typing import BinaryIO

_DEEP, _MULTIPART = 0x800, 0x1000
_MAX_NAME_BYTES = 256


def is_whole(path: Path) -> bool:
    length = path.stat().st_size
    with path.open("rb") as file:
        try:
            flags = struct.unpack("<4xI", file.read(8))[0]
            tiled = [_skip_header(file)]
            while flags & _MULTIPART and file.peek(1)[:1] not in (b"\0", b""):
                tiled.append(_skip_header(file))
            file.seek(1 if flags & _MULTIPART else 0, 1)
            first, last = length, 0
            while file.tell() < first:  # the table ends where the first chunk starts
                offset = struct.unpack("<Q", file.read(8))[0]
                first, last = min(first, offset), max(last, offset)
            if first < file.tell() or last >= length:
                return False
            file.seek(last)
            part = struct.unpack("<I", file.read(4))[0] if flags & _MULTIPART else 0
            size = struct.unpack("<16xI" if tiled[part] else "<4xI", file.read(20 if tiled[part] else 8))[0]
        except (struct.error, IndexError):
            return False
        return bool(flags & _DEEP) or file.tell() + size <= length


def _skip_header(file: BinaryIO) -> bool:
    """True if the part is tiled."""
    tiled = False
    while name := _word(file):
        _word(file)
        file.seek(struct.unpack("<I", file.read(4))[0], 1)
        tiled |= name == b"tiles"
    return tiled


def _word(file: BinaryIO) -> bytes:
    start = file.tell()
    word = file.read(_MAX_NAME_BYTES).partition(b"\0")[0]
    file.seek(start + len(word) + 1)
    return word
