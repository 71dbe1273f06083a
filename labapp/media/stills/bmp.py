"""Windows bitmaps, in which the older picture-quality data sets are kept. They count as untagged."""

from pathlib import Path

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from labapp.media.frame import Frame, is_opaque
from labapp.media.limits import check_size
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant
from labapp.media.tags import Tags


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    with BmpImageFile(path) as image:
        check_size(path, *image.size)
        return ClipInfo(*image.size, frame_bytes=image.width * image.height * 3)


def read(path: Path, settings: MediaSettings) -> Instant:
    with BmpImageFile(path) as image:
        check_size(path, *image.size)
        transparent = image.mode == "RGBA" and not is_opaque(np.asarray(image.getchannel("A")), 8)
        pixels = np.asarray(image.convert("RGB"))
    return (Frame((pixels,), coding_of(path, Tags(), settings, "packed", 8), transparent),)
