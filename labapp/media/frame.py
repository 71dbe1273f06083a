"""One picture as it was decoded, with what its numbers mean."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from labapp.display.colour import Primaries
from labapp.media.tags import Matrix, Range, Transfer

Layout = Literal["packed", "planar", "yuv", "grey"]


@dataclass(frozen=True)
class Coding:
    """What a frame's samples mean, whatever the display."""

    layout: Layout = "packed"  # one plane of RGB or RGBA; planes R, G, B; planes Y, Cb, Cr; one plane
    bits: int = 0  # of a code; 0 for floating point
    step: float = 1.0  # stored units a code: 64 where 10 bits fill the top of 16
    transfer: Transfer = "linear"
    primaries: Primaries = "bt709"
    range: Range = "full"
    matrix: Matrix = "bt709"
    subsampling: tuple[int, int] = (1, 1)  # pixels a chroma sample, across and down
    chroma_origin: tuple[float, float] = (0.0, 0.0)  # where pixel (0, 0) lies in the chroma planes
    scale: float = 1.0  # cd/m² a unit, if linear
    sdr_white: float = 120.0
    sdr_gamma: float = 2.2
    sdr_stated: bool = False  # white or gamma is not the usual one, so an SDR display's own do not apply
    assumed: bool = False  # neither the file nor the settings name the transfer
    primaries_assumed: bool = False
    matrix_assumed: bool = False


@dataclass(frozen=True, eq=False)
class Frame:
    """Planes are often views of a decoder's memory, with its row stride. Never write to them."""

    planes: tuple[np.ndarray, ...]
    coding: Coding = Coding()
    transparent: bool = False  # the file has an alpha channel that is not opaque, and it was left out

    @property
    def width(self) -> int:
        return int(self.planes[0].shape[1])

    @property
    def height(self) -> int:
        return int(self.planes[0].shape[0])

    @property
    def nbytes(self) -> int:
        """The memory that this frame's rows keep alive."""
        return sum(plane.shape[0] * abs(plane.strides[0]) for plane in self.planes)


def is_opaque(alpha: np.ndarray, bits: int = 0) -> bool:
    if alpha.dtype == np.float16:  # numpy compares halves slowly, and their bits are in the same order
        return bool(alpha.view(np.int16).min() >= np.float16(0.99).view(np.int16))
    # Codes shifted to the top of 16 bits stop short of 65,535.
    return bool(alpha.min() >= (255 << (bits - 8) if bits else 0.99))
