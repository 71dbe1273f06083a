"""Planar YUV formats, under FFmpeg's names and the ones that people use."""

import re
from dataclasses import dataclass

SUBSAMPLING = {"420": (2, 2), "422": (2, 1), "444": (1, 1), "400": (1, 1)}


@dataclass(frozen=True)
class PixelFormat:
    chroma: str = "420"  # "400" is grey
    bits: int = 8
    big_endian: bool = False

    @property
    def name(self) -> str:
        depth = f"{self.bits}{'be' if self.big_endian else 'le'}" if self.bits > 8 else ""
        return f"gray{depth}" if self.chroma == "400" else f"yuv{self.chroma}p{depth}"

    @property
    def dtype(self) -> str:
        return "u1" if self.bits == 8 else ">u2" if self.big_endian else "<u2"

    def shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        """Rows and columns of each plane. Odd sizes round the chroma up."""
        across, down = SUBSAMPLING[self.chroma]
        chroma = (-(-height // down), -(-width // across))
        return [(height, width)] if self.chroma == "400" else [(height, width), chroma, chroma]

    def frame_bytes(self, width: int, height: int) -> int:
        return sum(rows * columns for rows, columns in self.shapes(width, height)) * (1 + (self.bits > 8))


def parse_pixel_format(text: str) -> PixelFormat:
    """Reads yuv420p10le, 420p10, "4:2:2 10-bit", i420 or gray12; raises ValueError for anything else."""
    word = re.sub(r"[\s:_,-]", "", text.casefold())
    found = re.fullmatch(
        r"(?:yuv|i|p)?(420|422|444|400|gr[ae]y|mono)p?(8|9|1[0-6])?(?:bits?|b)?(le|be)?", word
    )
    if not found:
        raise ValueError(
            f"'{text}' is not a planar YUV format. Write it as yuv420p, yuv422p10le or gray12le."
        )
    bits = int(found[2] or 8)
    return PixelFormat(found[1] if found[1] in SUBSAMPLING else "400", bits, found[3] == "be" and bits > 8)
