"""TIFF. Pillow knows more compressions, but cuts deep colour to 8 bits, so PyAV reads that."""

import math
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from PIL import TiffImagePlugin as tiff

from labapp.common.problems import refusal
from labapp.media.frame import Frame, is_opaque
from labapp.media.limits import DEFLATE_RATIO, check_room, check_size, too_short
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, damaged, warning
from labapp.media.stills.embedded import EXIF_ORIENTATION, icc_notices, upright, upright_size
from labapp.media.tags import Tags

_UNSIGNED, _FLOAT = 1, 3
_GREY, _RGB, _YCBCR = 1, 2, 6
# Those that deep pictures may have, and the most that each packs into a byte: none, LZW, Deflate, PackBits.
_RATIOS = {1: 1, 5: 2731, 8: DEFLATE_RATIO, 32946: DEFLATE_RATIO, 32773: 64}
_LAYOUT_TAGS = {256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317}

# Damage that matters is refused below; Pillow's remarks on the rest would only litter the terminal.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)  # labapp has its own limit


@dataclass(frozen=True)
class _Page:
    width: int
    height: int
    bits: int
    floating: bool
    grey: bool
    orientation: int
    icc: bytes | None
    more: bool


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    page = _page(path)
    notices = icc_notices(path, page.icc, settings)
    if page.more:
        notices.append(warning(path, "Only the first of its pages is shown.", "Save each as its own file."))
    size = upright_size(page.width, page.height, page.orientation)
    return ClipInfo(*size, notices=tuple(notices), frame_bytes=size[0] * size[1] * max(page.bits, 8) // 2)


def read(path: Path, settings: MediaSettings) -> Instant:
    page = _page(path)
    if page.bits <= 8 or (page.grey and page.bits == 32):
        return (_by_pillow(path, page, settings),)
    from labapp.media.planes import decode_picture, frame_of

    frame = frame_of(path, decode_picture(path, "tiff", _bare(path.read_bytes())), Tags(), settings)
    if page.floating and frame.coding.bits:  # FFmpeg hands halves over as if they were integers
        halves = tuple(plane.view(np.float16) for plane in frame.planes)
        transparent = halves[0].shape[2:] == (4,) and not is_opaque(halves[0][..., 3])
        frame = Frame(halves, coding_of(path, Tags(), settings, frame.coding.layout, 0), transparent)
    return (upright(frame, page.orientation),)


def _bare(data: bytes) -> bytearray:
    """Without the tags that FFmpeg does not know: told to refuse damage, it refuses those too."""
    order = "<" if data.startswith(b"II") else ">"
    start = struct.unpack_from(f"{order}I", data, 4)[0]
    count = struct.unpack_from(f"{order}H", data, start)[0]
    entries = (data[at : at + 12] for at in range(start + 2, start + 2 + 12 * count, 12))
    kept = [entry for entry in entries if struct.unpack_from(f"{order}H", entry)[0] in _LAYOUT_TAGS]
    directory = struct.pack(f"{order}H", len(kept)) + b"".join(kept) + bytes(4)
    bare = bytearray(data)
    bare[start : start + len(directory)] = directory
    return bare


def _by_pillow(path: Path, page: _Page, settings: MediaSettings) -> Frame:
    with path.open("rb") as file, tiff.TiffImageFile(file) as image:
        image.load()  # which also turns it upright
        pixels = np.asarray(image if image.mode in ("L", "F", "RGB") else image.convert("RGBA"))
    coding = coding_of(
        path, Tags(), settings, "packed" if pixels.ndim == 3 else "grey", 0 if page.floating else 8
    )
    return Frame((pixels,), coding, pixels.shape[2:] == (4,) and not is_opaque(pixels[..., 3], 8))


def _page(path: Path) -> _Page:
    with path.open("rb") as file:
        start = file.read(8)
        if b"+" in start[2:4]:
            raise refusal(
                path, "This is a BigTIFF file, which labapp does not read.", "Save it as plain TIFF."
            )
        tags = tiff.ImageFileDirectory_v2(start)
        file.seek(first := tags.next or 0)
        tags.load(file)

    def numbers(tag: int, default: int) -> list[int]:
        value = tags.get(tag, default)
        return [int(number) for number in (value if isinstance(value, tuple | bytes) else [value])]

    offsets = numbers(tiff.TILEOFFSETS if tiff.TILEOFFSETS in tags else tiff.STRIPOFFSETS, 0)
    lengths = numbers(tiff.TILEBYTECOUNTS if tiff.TILEOFFSETS in tags else tiff.STRIPBYTECOUNTS, 0)
    if (
        tiff.IMAGEWIDTH not in tags
        or max(map(sum, zip(offsets, lengths, strict=False))) > path.stat().st_size
    ):
        raise damaged(path, "The file is cut off.")
    check_size(path, width := numbers(tiff.IMAGEWIDTH, 0)[0], height := numbers(tiff.IMAGELENGTH, 0)[0])
    bits, kind = numbers(tiff.BITSPERSAMPLE, 1)[0], numbers(tiff.SAMPLEFORMAT, _UNSIGNED)[0]
    model = numbers(tiff.PHOTOMETRIC_INTERPRETATION, _RGB)[0]
    plain = kind == _UNSIGNED and bits <= 8 and model in (0, _GREY, _RGB, 3, _YCBCR)
    deep = (kind, bits) in ((_UNSIGNED, 16), (_FLOAT, 16), (_FLOAT, 32)) and model in (_GREY, _RGB)
    if not plain and not deep:
        cause = f"labapp does not read such a TIFF ({bits} bits, sample format {kind}, colour model {model})."
        raise refusal(path, cause, "Save it as RGB or grey, in 8 or 16 bits or floating point.")
    compression, predictor = numbers(tiff.COMPRESSION, 1)[0], numbers(tiff.PREDICTOR, 1)[0]
    swapped = (bits, model, start[:2]) == (32, _GREY, b"MM") and compression != 1  # Pillow swaps these twice
    if deep and (swapped or compression not in _RATIOS or predictor > 2 or tiff.TILEOFFSETS in tags):
        remedy = "Save it uncompressed and in strips, or as EXR."
        raise refusal(path, "labapp does not read deep TIFF with this tiling or compression.", remedy)
    samples = numbers(tiff.SAMPLESPERPIXEL, 1)[0]
    if compression in _RATIOS:
        least = width * height * bits * (1 if model == _YCBCR else samples) / 8 / _RATIOS[compression]
        check_room(path, width, height, least, sum(lengths) or path.stat().st_size)
    across = numbers(tiff.TILEWIDTH, 0)[0] or width
    down = numbers(tiff.TILELENGTH, 0)[0] or numbers(tiff.ROWSPERSTRIP, 0)[0] or height
    planes = samples if numbers(tiff.PLANAR_CONFIGURATION, 1)[0] == 2 else 1
    if len(offsets) < math.ceil(width / across) * math.ceil(height / down) * planes:
        raise too_short(path, width, height)  # Pillow would leave the missing strips black
    orientation, icc = numbers(EXIF_ORIENTATION, 1)[0], tags.get(tiff.ICCPROFILE)
    return _Page(
        width,
        height,
        bits,
        kind == _FLOAT,
        model == _GREY,
        orientation,
        icc,
        tags.next not in (0, None, first),
    )
