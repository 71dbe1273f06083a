"""Synthetic light in the kinds of file that labs have."""

import io
from collections.abc import Sequence
from pathlib import Path

import av
import numpy as np
from PIL import Image

from labapp.common.text import write_atomically
from labapp.display import colour, pq
from labapp.media.tags import LUMA_WEIGHTS
from labapp.media.write import write_exr, write_png
from labapp.media.write_video import AUDIO_RATE_HZ, write_video

SDR = (".png", ".jps", ".yuv")
MOVING = (".yuv", ".mp4")
SUFFIXES = (*SDR, ".exr", ".tif", ".mp4")


def numbered(path: Path, frame: int) -> Path:
    return path.with_name(path.name.replace("%04d", f"{frame:04}"))


def write_lights(
    path: Path, lights: Sequence[np.ndarray], fps: float, white_nits: float, sound: bool = False
) -> None:
    """By suffix. `white_nits` becomes the top code of an SDR file; a still's name may hold %04d."""
    if path.suffix == ".mp4":
        write_video(path, lights, fps, "h264", audio=_tones(len(lights) / fps) if sound else None)
        return
    if path.suffix == ".yuv":
        write_atomically(path, b"".join(_yuv420p(light / white_nits) for light in lights))
        return
    for frame, light in enumerate(lights):
        file = numbered(path, frame)
        if path.suffix == ".exr":
            write_exr(file, light, half=True)
        elif path.suffix == ".tif":
            write_atomically(file, _pq_tiff(light))
        else:
            _write_sdr(file, np.round(255 * (light / white_nits) ** (1 / 2.2)).astype(np.uint8))


def _write_sdr(path: Path, codes: np.ndarray) -> None:
    if path.suffix == ".png":
        write_png(path, codes, 8)
    else:
        Image.fromarray(codes).save(content := io.BytesIO(), "JPEG", quality=95)
        write_atomically(path, content.getvalue())


def _yuv420p(relative: np.ndarray) -> bytes:
    """8-bit limited-range BT.709, for a gamma of 2.4."""
    (kr, kb), signal = LUMA_WEIGHTS["bt709"], relative ** (1 / 2.4)
    luma = signal @ np.array([kr, 1 - kr - kb, kb], signal.dtype)
    planes = [16 + 219 * luma]
    for channel, weight in ((2, kb), (0, kr)):
        chroma = ((signal[..., channel] - luma) / (2 - 2 * weight))[:, ::2]
        planes.append(128 + 224 * (chroma[::2] + chroma[1::2]) / 2)
    return b"".join(np.round(plane).astype(np.uint8).tobytes() for plane in planes)


def _pq_tiff(light: np.ndarray) -> bytes:
    """12-bit PQ BT.2020 in the SDI range, 16 to 4076, at the top of 16 bits."""
    signal = pq.inverse_eotf(colour.apply(colour.conversion("bt709", "bt2020"), light))
    codes = np.round(16 + 4060 * signal).astype(np.uint16) << 4
    encoder = av.CodecContext.create("tiff", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.height, encoder.width, encoder.pix_fmt = *codes.shape[:2], "rgb48le"
    picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(codes), "rgb48le")
    return b"".join(map(bytes, [*encoder.encode(picture), *encoder.encode(None)]))


def _tones(length_s: float) -> np.ndarray:
    """A soft fifth, one note a channel, which swells and fades."""
    time_s = np.arange(round(length_s * AUDIO_RATE_HZ))[:, None] / AUDIO_RATE_HZ
    swell = np.sin(np.pi * time_s / length_s)
    return (2000 * swell * np.sin(2 * np.pi * time_s * np.array([220, 330]))).astype(np.int16)
