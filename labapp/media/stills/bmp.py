"""Windows bitmaps, in which the older picture-quality data sets are kept. They count as untagged."""

from pathlib import Path

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from labapp.media.frame import Frame, is_opaque
from labapp.media.limits import check_room, check_size
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant
from labapp.media.tags import Tags

_RUN_LENGTH_CODED = (1, 2)
_RUN_PIXELS_A_BYTE = 128


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    with BmpImageFile(path) as image:
        _check(path, image)
        return ClipInfo(*image.size, frame_bytes=image.width * image.height * 3)


def read(path: Path, settings: MediaSettings) -> Instant:
    with BmpImageFile(path) as image:
        _check(path, image)
        transparent = image.mode == "RGBA" and not is_opaque(np.asarray(image.getchannel("A")), 8)
        pixels = np.asarray(image.convert("RGB"))
    return (Frame((pixels,), coding_of(path, Tags(), settings, "packed", 8), transparent),)


def _check(path: Path, image: BmpImageFile) -> None:
    check_size(path, *image.size)
    in_runs = image.info.get("compression") in _RUN_LENGTH_CODED
    pixel_bytes = 1 / _RUN_PIXELS_A_BYTE if in_runs else 2 if image.mode in ("RGB", "RGBA") else 1 / 8
    check_room(path, *image.size, image.width * image.height * pixel_bytes, path.stat().st_size)
