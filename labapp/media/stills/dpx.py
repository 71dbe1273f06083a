"""DPX (SMPTE ST 268). Writers fill its transfer field with anything, so the picture counts as untagged."""

import struct
from pathlib import Path

from labapp.media.limits import check_room, check_size
from labapp.media.planes import decode_picture, frame_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, damaged, warning
from labapp.media.stills.embedded import upright, upright_size
from labapp.media.tags import Tags

_FILE_SIZE, _IMAGE_HEADER, _TRANSFER = 16, 768, 801
_LOGARITHMIC = (1, 3)  # printing density, and log
_AS_EXIF = {0: 1, 1: 2, 2: 4, 3: 3, 4: 5, 5: 6, 6: 8, 7: 7}


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    with path.open("rb") as file:
        start = file.read(_TRANSFER + 1)
    width, height, orientation = _layout(path, start)
    notices = []
    if start[_TRANSFER] in _LOGARITHMIC and not settings.transfer:
        cause = "It is tagged as film log, which is no picture for a display, and is shown as SDR."
        notices.append(
            warning(path, cause, "Grade it first, or set `transfer` if the tag is wrong.", "transfer")
        )
    return ClipInfo(
        *upright_size(width, height, orientation), notices=tuple(notices), frame_bytes=width * height * 6
    )


def read(path: Path, settings: MediaSettings) -> Instant:
    data = path.read_bytes()
    orientation = _layout(path, data)[2]
    frame = frame_of(path, decode_picture(path, "dpx", data), Tags(), settings)
    if orientation != 1 and frame.coding.subsampling != (1, 1):
        raise damaged(path, "It is both mirrored and subsampled, which labapp cannot undo.")
    return (upright(frame, orientation),)


def _layout(path: Path, data: bytes) -> tuple[int, int, int]:
    if len(data) <= _TRANSFER:
        raise damaged(path, "The file is cut off.")
    order = ">" if data.startswith(b"SDPX") else "<"
    orientation, _, width, height = struct.unpack_from(f"{order}HHII", data, _IMAGE_HEADER)
    check_size(path, width, height)
    check_room(path, width, height, width * height, path.stat().st_size)
    # FFmpeg would take a file that is a little short as having unpadded rows, and shear it.
    if struct.unpack_from(f"{order}I", data, _FILE_SIZE)[0] in range(path.stat().st_size + 1, 2**32 - 1):
        raise damaged(path, "The file is cut off.")
    return width, height, _AS_EXIF.get(orientation, 1)
