"""Which view each sub-pixel of a multiview display shows."""

import io
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from labapp.common.problems import refusal
from labapp.common.text import read_bytes
from labapp.display.profile import DisplayProfile

MAX_VIEW_MAP_PIXELS = 8192 * 8192


@lru_cache(maxsize=2)
def view_map(profile: DisplayProfile, size: tuple[int, int]) -> NDArray[np.uint8]:
    """Rows × columns × RGB of view numbers from 0, before any eye swap. A small map is tiled."""
    lens, (width, height) = profile.multiview, size
    assert lens is not None
    if lens.view_map:
        tile = _read_map(Path(lens.view_map), lens.views)
        return tile[np.arange(height) % tile.shape[0]][:, np.arange(width) % tile.shape[1]]
    assert lens.pitch is not None
    # Van Berkel's formula. The small term keeps sub-pixels on a view's very edge from falling by rounding.
    across, views = np.arange(width * 3) + lens.offset, np.empty((height, width * 3), np.uint8)
    for row in range(height):
        views[row] = np.floor((across - 3 * lens.slant * row) * (lens.views / lens.pitch) + 1e-6) % lens.views
    return views.reshape(height, width, 3)


def _read_map(path: Path, views: int) -> NDArray[np.uint8]:
    from PIL import Image

    remedy = f"Save it as an 8-bit RGB PNG whose values are view numbers, 0 to {views - 1}."
    data = read_bytes(path)
    try:
        with Image.open(io.BytesIO(data), formats=["PNG", "BMP", "TIFF"]) as image:
            if image.width * image.height > MAX_VIEW_MAP_PIXELS:
                raise refusal(path, f"The view map has more than {MAX_VIEW_MAP_PIXELS:,} pixels.", remedy)
            if image.mode not in ("RGB", "RGBA", "L", "P") or (image.format == "PNG" and data[24] == 16):
                raise refusal(path, "The view map is not an 8-bit picture.", remedy)
            tile = np.asarray(image.convert("RGB"))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise refusal(path, "The view map cannot be read as a picture.", remedy) from None
    if tile.max() >= views:
        raise refusal(path, f"The view map names view {tile.max()}, but there are {views}.", remedy)
    return tile
