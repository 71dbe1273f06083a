"""Still pictures to files."""

import struct
import tempfile
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from labapp.common.problems import refusal
from labapp.common.text import write_atomically
from labapp.display.bands import bands
from labapp.display.colour import Primaries, chromaticities
from labapp.media.tags import code_points


def write_png(
    path: Path,
    codes: np.ndarray,
    bits: int,
    transfer: str | None = None,
    primaries: Primaries | None = None,
    full_range: bool = True,
) -> None:
    """Integer codes, RGB or grey. Past 8 bits they fill the top of 16, with zeros below.

    Written here because Pillow has no 16-bit colour, and FFmpeg's tags depend on its version.
    """
    height, width = codes.shape[:2]
    channels, depth = (3 if codes.ndim == 3 else 1), (16 if bits > 8 else 8)
    chunks = {b"IHDR": struct.pack(">IIBBBBB", width, height, depth, 2 if channels == 3 else 0, 0, 0, 0)}
    if bits != depth:
        chunks[b"sBIT"] = bytes([bits] * channels)
    if transfer in ("pq", "hlg", "sdr"):
        chunks[b"cICP"] = bytes([*code_points(primaries or "bt709", transfer), 0, full_range])
    pixels = ((b"IDAT", data) for data in _deflated(codes, bits, depth) if data)
    body = (
        len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
        for kind, data in chain(chunks.items(), pixels, [(b"IEND", b"")])
    )
    write_atomically(path, chain([b"\x89PNG\r\n\x1a\n"], body))


def _deflated(codes: np.ndarray, bits: int, depth: int) -> Iterator[bytes]:
    stream, above = zlib.compressobj(2), 0
    for band in bands(*codes.shape[:2]):
        samples = (codes[band].astype(np.uint16) << (depth - bits)).astype(f">u{depth // 8}", order="C")
        rows = samples.reshape(len(samples), -1).view(np.uint8)
        filtered = np.full((len(rows), 1 + rows.shape[1]), 2, np.uint8)  # filter 2: less the row above
        filtered[:, 1:] = rows
        filtered[1:, 1:] -= rows[:-1]
        filtered[0, 1:] -= above
        above = rows[-1]
        yield stream.compress(filtered.tobytes())
    yield stream.flush()


def write_exr(path: Path, light: np.ndarray, primaries: Primaries = "bt709", half: bool = False) -> None:
    """Lossless, as 32-bit floats unless `half` is set or `light` is half already."""
    import OpenEXR

    dtype = np.float16 if half or light.dtype == np.float16 else np.float32
    header = {
        "compression": OpenEXR.ZIP_COMPRESSION,
        "type": OpenEXR.scanlineimage,
        "chromaticities": tuple(np.ravel(chromaticities(primaries)).tolist()),
    }
    try:
        with tempfile.TemporaryDirectory() as folder:  # the library would leave half a file on a full disk
            draft = Path(folder) / "draft.exr"
            OpenEXR.File(header, {"RGB": np.ascontiguousarray(light, dtype)}).write(str(draft))
            with draft.open("rb") as file:
                write_atomically(path, iter(lambda: file.read(2**22), b""))
    except (OSError, RuntimeError) as error:
        raise refusal(path, f"The file cannot be written ({error}).", "Check the free space.") from None
