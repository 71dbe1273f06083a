"""PyAV's decoded pictures as frames, without a copy wherever a GPU can take the layout."""

import re
from pathlib import Path

import av
import numpy as np
from av.video.plane import VideoPlane

from labapp.common.problems import refusal
from labapp.media.frame import Frame, Layout, is_opaque
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import damaged
from labapp.media.tags import Tags

# Left to themselves, FFmpeg's decoders paint over damage and carry on.
STRICT = {"err_detect": "crccheck+explode"}

_PLANAR = re.compile(r"(yuv[ja]?(4[0-4][0-4])p|gbra?p|gray)(f?)(\d*)(le|be|)")
_PACKED = re.compile(r"(rgb|rgba|rgb0|ya)(f?)(\d*)(le|be|)")
_SUBSAMPLING = {"444": (1, 1), "422": (2, 1), "420": (2, 2), "440": (1, 2), "411": (4, 1), "410": (4, 4)}
_INTERLEAVED = {"uyvy422": (1, 0, 2), "yuyv422": (0, 1, 3), "yvyu422": (0, 3, 1)}  # first Y, Cb and Cr


def decode_picture(path: Path, codec: str, data: bytes | bytearray) -> av.VideoFrame:
    decoder = av.CodecContext.create(codec, "r")
    decoder.thread_count, decoder.options = 1, dict(STRICT)
    assert isinstance(decoder, av.VideoCodecContext)
    pictures = decoder.decode(av.Packet(data)) or decoder.decode(None)
    if not pictures:
        raise damaged(path, "The file holds no picture.")
    return pictures[0]


def frame_of(
    path: Path, picture: av.VideoFrame, tags: Tags, settings: MediaSettings, video: bool = False
) -> Frame:
    name = picture.format.name
    bits = picture.format.components[0].bits
    layout: Layout
    alpha, subsampling = None, (1, 1)
    if found := _PLANAR.fullmatch(name):
        dtype, bits = _dtype(bits, found[3], found[5]), 0 if found[3] else bits
        planes = [_array(plane, dtype) for plane in picture.planes]
        alpha = planes.pop() if len(planes) == 4 else None
        layout = "yuv" if found[2] else "grey" if found[1] == "gray" else "planar"
        planes = [planes[2], planes[0], planes[1]] if layout == "planar" else planes
        subsampling = _SUBSAMPLING[found[2] or "444"]
    elif (found := _PACKED.fullmatch(name)) and bits >= 8:
        dtype, bits = _dtype(bits, found[2], found[4]), 0 if found[2] else bits
        pixels = _array(picture.planes[0], dtype, len(found[1]))
        alpha = pixels[..., -1] if found[1].endswith("a") else None
        layout, planes = ("grey", [pixels[..., 0].copy()]) if found[1] == "ya" else ("packed", [pixels])
    elif name in _INTERLEAVED and picture.width % 2 == 0:
        rows = _array(picture.planes[0], np.dtype(np.uint8), 2).reshape(picture.height, -1)
        planes = [rows[:, at::every].copy() for at, every in zip(_INTERLEAVED[name], (2, 4, 4), strict=True)]
        layout, subsampling = "yuv", (2, 1)
    elif name == "nv12":
        luma, chroma = (_array(plane, np.dtype(np.uint8), n + 1) for n, plane in enumerate(picture.planes))
        layout, planes, subsampling = "yuv", [luma, chroma[..., 0].copy(), chroma[..., 1].copy()], (2, 2)
    elif bits <= 8 and (picture.format.is_rgb or name.startswith(("pal", "mono"))) and "bayer" not in name:
        return frame_of(path, picture.reformat(format="rgba"), tags, settings, video)
    else:
        raise refusal(
            path, f"labapp does not read the pixel format {name}.", "Convert it to planar YUV or RGB."
        )
    coding = coding_of(path, tags, settings, layout, bits, subsampling=subsampling, video=video)
    return Frame(tuple(planes), coding, alpha is not None and not is_opaque(alpha, bits))


def _dtype(bits: int, floating: str, order: str) -> np.dtype:
    return np.dtype(f"{'>' if order == 'be' else '<'}{'f' if floating else 'u'}{(bits + 7) // 8}")


def _array(plane: VideoPlane, dtype: np.dtype, channels: int = 1) -> np.ndarray:
    stride, pixel_bytes = abs(plane.line_size), channels * dtype.itemsize
    shape, strides = (plane.height, plane.width, channels), (stride, pixel_bytes, dtype.itemsize)
    # By way of frombuffer, which holds the plane, and so its picture, for as long as the view lives.
    array: np.ndarray = np.ndarray(shape, dtype, np.frombuffer(plane, np.uint8), 0, strides)  # type: ignore[call-overload, unused-ignore]
    if plane.line_size < 0 or stride % pixel_bytes or not dtype.isnative:
        array = array[:: -1 if plane.line_size < 0 else 1].astype(dtype.newbyteorder("="), order="C")
    return array if channels > 1 else array[..., 0]
