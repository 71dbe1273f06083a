"""JPEG, through libjpeg, so that the pixels are those that other programs show."""

from pathlib import Path

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from labapp.common.problems import refusal
from labapp.media.frame import Frame
from labapp.media.limits import check_room, check_size, too_short
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, warning
from labapp.media.stills.embedded import EXIF_ORIENTATION, icc_notices, upright, upright_size
from labapp.media.tags import Tags

_MOST_PIXELS_A_BYTE = 512  # a block of 8×8 takes a bit at the least
_FILLER = 128


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    with JpegImageFile(path) as image:
        orientation = _checked(path, image)
        notices = icc_notices(path, image.info.get("icc_profile"), settings)
        if any(
            name == "APP11" or b"hdr-gain-map" in data or b"21496" in data[:32]
            for name, data in image.applist
        ):
            cause = "It may hold an HDR layer (a gain map or JPEG XT), but only its SDR picture is shown."
            notices.append(warning(path, cause, "Decode it to EXR first."))
        size = upright_size(*image.size, orientation)
    return ClipInfo(*size, notices=tuple(notices), frame_bytes=size[0] * size[1] * 3)


def read(path: Path, settings: MediaSettings) -> Instant:
    with JpegImageFile(path) as image:
        orientation = _checked(path, image)
        pixels = np.asarray(image)
    if (pixels[-1, -1] == _FILLER).all() and _ends_early(path):
        raise too_short(path, pixels.shape[1], pixels.shape[0])
    coding = coding_of(path, Tags(), settings, "packed" if pixels.ndim == 3 else "grey", 8)
    return (upright(Frame((pixels,), coding), orientation),)


def _checked(path: Path, image: JpegImageFile) -> int:
    """The orientation of a picture that can be shown."""
    check_size(path, *image.size)
    check_room(path, *image.size, image.width * image.height / _MOST_PIXELS_A_BYTE, path.stat().st_size)
    if image.mode not in ("RGB", "L"):
        raise refusal(path, f"The picture is {image.mode}, which is for print.", "Save it as RGB.")
    return int(image.getexif().get(EXIF_ORIENTATION, 1))


def _ends_early(path: Path) -> bool:
    """Where the data runs out, libjpeg fills in grey and Pillow says nothing. FFmpeg can tell."""
    import av

    from labapp.media.planes import decode_picture

    try:
        decode_picture(path, "mjpeg", path.read_bytes())
    except av.FFmpegError as error:
        return isinstance(error, av.InvalidDataError)  # other errors mean a form that it does not know
    return False
