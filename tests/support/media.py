"""Small stills and numbered clips for tests. Every writer returns its path."""

import struct
import zlib
from pathlib import Path

import numpy as np

from labapp.media.settings import MediaSettings

NUMBERED = MediaSettings(
    transfer="pq", primaries="bt2020", range="full", pixel_format="yuv420p10le", size="64x48", fps=30
)
"""What an untagged numbered clip of the default size and rate needs."""

_FIRST_CODE, _CODE_STEP, _NUMBERS = 120, 3, 200


def code_of(number):
    """The full-range 10-bit PQ code of a frame; the highest is below 1,000 cd/m²."""
    assert 0 <= number < _NUMBERS
    return _FIRST_CODE + _CODE_STEP * number


def number_of(code):
    """The frame that a code on the screen shows, allowing one code of error; None if it is no frame's."""
    number = round((int(code) - _FIRST_CODE) / _CODE_STEP)
    return number if 0 <= number < _NUMBERS else None


def pq_nits(signal):
    """SMPTE ST 2084, apart from the code under test."""
    root = np.asarray(signal, float) ** (32 / 2523)
    return 10_000 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)


def exr(path, light, **header):
    """`light` is rows × columns × RGB, or a dict of channels. It is stored as float32 unless it is half."""
    import OpenEXR

    def stored(pixels):
        pixels = np.asarray(pixels)
        return np.ascontiguousarray(pixels, np.float16 if pixels.dtype == np.float16 else np.float32)

    channels = light if isinstance(light, dict) else {"RGB": light}
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage} | header
    OpenEXR.File(header, {name: stored(pixels) for name, pixels in channels.items()}).write(str(path))
    return path


def grey_exr(path, nits, size=(64, 48)):
    return exr(path, np.full((size[1], size[0], 3), nits, np.float32))


def png(path, array, **chunks):
    """uint8 or uint16 samples: grey, RGB or RGBA. Keywords add chunks: cICP=bytes([9, 16, 0, 1])."""
    kind = {2: 4, 3: 2, 4: 6}[array.shape[2]] if array.ndim == 3 else 0
    rows = b"".join(b"\0" + row.astype(f">u{array.itemsize}").tobytes() for row in array)
    head = struct.pack(">IIBBBBB", array.shape[1], array.shape[0], 8 * array.itemsize, kind, 0, 0, 0)
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in {"IHDR": head, **chunks, "IDAT": zlib.compress(rows), "IEND": b""}.items():
        data += len(body).to_bytes(4) + name.encode() + body + zlib.crc32(name.encode() + body).to_bytes(4)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)
    return path


def pq_png(path, codes):
    """10-bit codes in the top of 16 bits, tagged as PQ and BT.2020."""
    return png(path, np.asarray(codes, np.uint16) << 6, cICP=bytes([9, 16, 0, 1]))


def pq_ramp_png(path, height=8):
    """Column x holds the code x, for all 1,024."""
    return pq_png(path, np.broadcast_to(np.arange(1024)[None, :, None], (height, 1024, 3)))


def numbered_clip(path, count=30, size=(64, 48), fps=30, first=0, audio=False):
    """Frame n is flat grey at `code_of(first + n)`. The suffix chooses the kind of file.

    .mkv is FFV1 and .mp4 lossless HEVC, both tagged. Names with %04d give EXR or tagged PNG files, which need
    `fps`. .y4m and .yuv need the settings NUMBERED. The sound, if any, is a 440 Hz tone.
    """
    path, (width, height) = Path(path), size
    path.parent.mkdir(parents=True, exist_ok=True)
    codes = [code_of(first + n) for n in range(count)]
    chroma = np.full(((height + 1) // 2, (width + 1) // 2), 512, "<u2")
    frames = [(np.full((height, width), code, "<u2"), chroma, chroma) for code in codes]
    if path.suffix == ".exr":
        for n, code in enumerate(codes):
            grey_exr(path.with_name(path.name % n), pq_nits(code / 1023), size)
    elif path.suffix == ".png":
        for n, code in enumerate(codes):
            pq_png(path.with_name(path.name % n), np.full((height, width, 3), code))
    elif path.suffix in (".yuv", ".y4m"):
        head = f"YUV4MPEG2 W{width} H{height} F{round(fps * 1000)}:1000 Ip A1:1 C420p10 XCOLORRANGE=FULL\n"
        start, mark = (head.encode(), b"FRAME\n") if path.suffix == ".y4m" else (b"", b"")
        path.write_bytes(start + b"".join(mark + b"".join(map(np.ndarray.tobytes, one)) for one in frames))
    else:
        from labapp.media.write_video import write_planes

        hevc = {"preset": "ultrafast", "x265-params": "log-level=none:lossless=1:keyint=12:pools=none"}
        tone = 8000 * np.sin(np.arange(round(count / fps * 48_000)) * 2 * np.pi * 440 / 48_000)
        encoder = ("ffv1", {}) if path.suffix == ".mkv" else ("libx265", hevc)
        write_planes(path, frames, fps, *encoder, tone.astype(np.int16) if audio else None, full_range=True)
    return path
