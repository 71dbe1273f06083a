"""Still pictures to files."""

import struct
import tempfile
import zlib
from pathlib import Path

import numpy as np

from labapp.common.problems import refusal
from labapp.common.text import write_atomically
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
    samples = (codes.astype(np.uint16) << (depth - bits)).astype(f">u{depth // 8}", order="C")
    rows = samples.reshape(height, -1).view(np.uint8)
    filtered = np.full((height, 1 + rows.shape[1]), 2, np.uint8)  # filter 2: less the row above
    filtered[:, 1:] = rows
    filtered[1:, 1:] -= rows[:-1]
    chunks = {b"IHDR": struct.pack(">IIBBBBB", width, height, depth, 2 if channels == 3 else 0, 0, 0, 0)}
    if bits != depth:
        chunks[b"sBIT"] = bytes([bits] * channels)
    if transfer in ("pq", "hlg", "sdr"):
        chunks[b"cICP"] = bytes([*code_points(primaries or "bt709", transfer), 0, full_range])
    chunks |= {b"IDAT": zlib.compress(filtered.tobytes(), 2), b"IEND": b""}
    body = (
        len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
        for kind, data in chunks.items()
    )
    write_atomically(path, b"\x89PNG\r\n\x1a\n" + b"".join(body))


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
            data = draft.read_bytes()
    except (OSError, RuntimeError) as error:
        raise refusal(path, f"The file cannot be written ({error}).", "Check the free space.") from None
    write_atomically(path, data)
