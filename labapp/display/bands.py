"""Work on a large picture a few rows at a time, which takes less memory and less time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

BAND_PIXELS = 2**15  # a band of this size stays in the processor's cache through all the steps


def bands(height: int, width: int, pixels: int = BAND_PIXELS) -> Iterator[slice]:
    """Each starts on an even row."""
    rows = max(1, pixels // max(2 * width, 1)) * 2
    return (slice(top, min(top + rows, height)) for top in range(0, max(height, 1), rows))


def in_bands(
    work: Callable[[slice], NDArray[Any]], height: int, width: int, pixels: int = BAND_PIXELS
) -> NDArray[Any]:
    """What `work` makes of each band's rows, as one array."""
    first, *others = bands(height, width, pixels)
    part = work(first)
    if not others:
        return part
    whole = np.empty((height, *part.shape[1:]), part.dtype)
    whole[first] = part
    for rows in others:
        whole[rows] = work(rows)
    return whole
