"""What a frame is made of. Layers are in device pixels from the top left, in painting order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from labapp.design.placement import place

if TYPE_CHECKING:
    from labapp.media.frame import Frame

Rgb = tuple[float, float, float]
Light = float | Rgb  # cd/m² in the signal's primaries; one number is a grey


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def cut(self, other: Rect) -> Rect | None:
        """The part that lies within `other`, if any."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Rect(x, y, right - x, bottom - y) if right > x and bottom > y else None

    def grown(self, margin: int) -> Rect:
        return Rect(self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)


@dataclass(frozen=True, eq=False)
class Picture:
    """One instant of a stimulus: a frame for each of its views."""

    views: tuple[Frame, ...]
    x: int
    y: int
    source: Rect | None = None  # the part to show; the whole by default
    zoom: int = 1
    disparity: int = 0  # pixels added between the first and last view; positive is behind the screen
    view_shift: int = 0  # the display's view n shows the picture's view n + view_shift

    @property
    def part(self) -> Rect:
        return Rect(*self.source) if self.source else Rect(0, 0, self.views[0].width, self.views[0].height)

    @property
    def rect(self) -> Rect:
        return Rect(self.x, self.y, self.part.width * self.zoom, self.part.height * self.zoom)

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for layers that look the same, for as long as their frames live."""
        return (*map(id, self.views), self.x, self.y, self.source, self.zoom, self.disparity, self.view_shift)


@dataclass(frozen=True)
class Box:
    x: int
    y: int
    width: int
    height: int
    light: Light
    content: bool = False  # a patch, not interface: a dual-modulation backlight is solved anew for it

    @property
    def rect(self) -> Rect:
        return Rect(self.x, self.y, self.width, self.height)

    @property
    def key(self) -> tuple[object, ...]:
        return (self.rect, self.light, self.content)


@dataclass(frozen=True, eq=False)
class Mask:
    """Light laid over the frame in proportion to `coverage` (rows × columns, 255 is full)."""

    coverage: NDArray[np.uint8] = field(repr=False)
    x: int
    y: int
    light: Light
    opacity: float = 1.0
    version: int = 0  # raise it after changing `coverage` in place

    @property
    def rect(self) -> Rect:
        return Rect(self.x, self.y, self.coverage.shape[1], self.coverage.shape[0])

    @property
    def key(self) -> tuple[object, ...]:
        return (id(self.coverage), self.version, self.x, self.y, self.light, self.opacity)


Layer = Picture | Box | Mask


def rgb(light: Light) -> Rgb:
    if isinstance(light, Sequence | np.ndarray):
        return float(light[0]), float(light[1]), float(light[2])
    return float(light), float(light), float(light)


def centred(views: tuple[Frame, ...], size: tuple[int, int]) -> Picture:
    return Picture(views, (size[0] - views[0].width) // 2, (size[1] - views[0].height) // 2)


def side_by_side(pictures: Sequence[tuple[Frame, ...]], size: tuple[int, int], gap: int) -> list[Picture]:
    """The pictures in a row, centred as a whole."""
    corners = place([(views[0].width, views[0].height) for views in pictures], size, gap)
    return [Picture(views, *corner) for views, corner in zip(pictures, corners, strict=True)]
