"""Signs of damage that a file carries itself, and that FFmpeg passes over."""

import zlib
from pathlib import Path
from typing import BinaryIO

_SEGMENT = b"\x18\x53\x80\x67"
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def has_its_stated_length(path: Path) -> bool:
    """FFmpeg plays a cut-off Matroska or AVI file as a shorter one, but their headers give the length."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(256)
        return _avi_end(file, size) <= size if start.startswith(b"RIFF") else _matroska_fits(start, size)


def _avi_end(file: BinaryIO, size: int) -> int:
    end = 0
    while file.seek(end) < size and (head := file.read(8)).startswith(b"RIFF"):  # a large one has several
        length = int.from_bytes(head[4:], "little")
        end += 8 + length if length != 2**32 - 1 else size - end  # as written to a pipe
    return end


def _matroska_fits(start: bytes, size: int) -> bool:
    at = start.find(_SEGMENT) + len(_SEGMENT)
    if not start.startswith(b"\x1a\x45\xdf\xa3") or not len(_SEGMENT) < at < len(start):
        return True
    digits = 9 - start[at].bit_length()
    unknown = 2 ** (7 * digits) - 1
    length = int.from_bytes(start[at : at + digits]) & unknown
    return length == unknown or at + digits + length <= size


def ffv1_checksums_agree(packet: bytes) -> bool:
    """Each slice ends in a CRC that leaves no remainder, so a whole frame leaves none. False with no CRCs."""
    # zlib's CRC has the same polynomial, but takes bits in the other order and inverts its start and end.
    return zlib.crc32(packet.translate(_MIRRORED), 0xFFFFFFFF) == 0xFFFFFFFF
