"""Signs of damage that a file carries itself, and that FFmpeg passes over."""

import zlib
from pathlib import Path

_SEGMENT = b"\x18\x53\x80\x67"
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def has_its_stated_length(path: Path) -> bool:
    """FFmpeg plays a cut-off Matroska or AVI file as a shorter one, but their headers give the length."""
    with path.open("rb") as file:
        start, size, end = file.read(256), path.stat().st_size, 0
        while file.seek(end) < size and (head := file.read(8)).startswith(b"RIFF"):  # large AVIs have several
            length = int.from_bytes(head[4:], "little")
            end += 8 + length if length != 2**32 - 1 else size - end  # as written to a pipe
    at = start.find(_SEGMENT) + len(_SEGMENT)
    if not start.startswith(b"\x1a\x45\xdf\xa3") or not len(_SEGMENT) < at < len(start):
        return end <= size
    digits = 9 - start[at].bit_length()
    unknown = 2 ** (7 * digits) - 1
    length = int.from_bytes(start[at : at + digits]) & unknown
    return length == unknown or at + digits + length <= size


def ffv1_checksums_agree(packet: bytes) -> bool:
    """Each slice ends in a CRC that leaves no remainder, so a whole frame leaves none. False with no CRCs."""
    # zlib's CRC has the same polynomial, but takes bits in the other order and inverts its start and end.
    return zlib.crc32(packet.translate(_MIRRORED), 0xFFFFFFFF) == 0xFFFFFFFF
