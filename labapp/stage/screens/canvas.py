"""Collects a screen's layers, and the places on it that can be clicked."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from labapp.design.experiment import Experiment
from labapp.session.form import speaker
from labapp.session.inputs import Command, Input
from labapp.stage.layers import Box, Layer, Mask, Rect
from labapp.stage.text.render import render_text

Align = Literal["left", "centre", "right"]
Action = Callable[..., Input | Command]
"""Takes `serial`, `seat` and `device`, and for a hit that can be dragged also the pointer's `x` and `y`."""

_BRIGHTEST_TEXT_NITS = 100.0
_SMALLEST_TEXT_PX = 9


class Hit(NamedTuple):
    rect: Rect
    action: Action
    drag: bool = False
    paints: bool = False  # its action is also told whether the stroke begins here, and whether it erases

    def holds(self, x: int, y: int) -> bool:
        return self.rect.cut(Rect(x, y, 1, 1)) is not None


@dataclass(frozen=True)
class Palette:
    """Greys in cd/m²: no colour to adapt to, and no brighter than reading needs."""

    background: float
    text: float
    soft: float
    card: float

    @classmethod
    def of(cls, experiment: Experiment) -> "Palette":
        background, text = experiment.screen.background, experiment.screen.text_nits
        if text is None:
            brightest = min(_BRIGHTEST_TEXT_NITS, experiment.display.peak)
            text = (
                min(max(5 * background, 15), brightest) if 2.5 * background <= brightest else background / 20
            )
        card = background * (0.5 if text > background else 0.7) if background >= 2 else background + text / 20
        return cls(background, text, background + 0.65 * (text - background), card)


class Canvas:
    """Lengths are given for a 1080-line screen, and scaled by `px`."""

    def __init__(self, experiment: Experiment, size: tuple[int, int]) -> None:
        self.width, self.height = size
        self.unit = min(self.height / 1080, self.width / 1440)
        self.palette, self.say = Palette.of(experiment), speaker(experiment)
        self.layers: list[Layer] = []
        self.hits: list[Hit] = []
        self._language = experiment.file.language

    def px(self, length: float) -> int:
        return max(1, round(length * self.unit))

    def centred(self, y: int, width: int, height: int) -> Rect:
        return Rect((self.width - width) // 2, y, width, height)

    def fitting_size(self, texts: Iterable[str], rect: Rect, size: float, bold: bool = False) -> float:
        """`size`, or less if one of the texts needs it. A scale's labels share one size."""
        for text in texts:
            while self.px(size) > _SMALLEST_TEXT_PX and not self._fits(text, rect, size, bold):
                size *= 0.9
        return size

    def _fits(self, text: str, rect: Rect, size: float, bold: bool) -> bool:
        return self._mask(text, rect, size, "centre", bold).shape[0] <= rect.height + self.px(size) // 2

    def _mask(self, text: str, rect: Rect, size: float, align: Align, bold: bool) -> NDArray[np.uint8]:
        size_px = max(self.px(size), _SMALLEST_TEXT_PX)
        return render_text(text, size_px, max(rect.width, 1), align, bold, self._language)

    def fitted(
        self, text: str, rect: Rect, size: float, align: Align = "centre", bold: bool = False
    ) -> NDArray[np.uint8]:
        """The text, wrapped, and made smaller where it would not fit."""
        return self._mask(text, rect, self.fitting_size([text], rect, size, bold), align, bold)

    def text(
        self,
        text: str,
        rect: Rect,
        size: float,
        light: float | None = None,
        align: Align = "centre",
        bold: bool = False,
    ) -> None:
        if text:
            mask = self.fitted(text, rect, size, align, bold)
            x = rect.x + {"left": 0, "centre": 1, "right": 2}[align] * (rect.width - mask.shape[1]) // 2
            y = rect.y + (rect.height - mask.shape[0]) // 2
            self.layers.append(Mask(mask, x, y, self.palette.text if light is None else light))

    def box(self, rect: Rect, light: float) -> None:
        self.layers.append(Box(*rect, light))

    def card(self, rect: Rect, light: float, radius: float = 10) -> None:
        if rect.width > 0 and rect.height > 0:
            self.layers.append(
                Mask(_rounded(rect.width, rect.height, self.px(radius)), rect.x, rect.y, light)
            )

    def button(
        self, rect: Rect, label: str, action: Action | None, on: bool = False, size: float = 30
    ) -> None:
        palette = self.palette
        self.card(rect, palette.soft if on else palette.card)
        self.text(label, rect.grown(-self.px(6)), size, self.ink(on), bold=on)
        if action:
            self.hits.append(Hit(rect, action))

    def ink(self, on: bool) -> float:
        """The light of text on a button."""
        palette = self.palette
        return (
            palette.text
            if not on
            else palette.soft / 30
            if palette.text > palette.background
            else palette.background
        )

    def pointer(self, x: int, y: int) -> None:
        size = self.px(34)
        self.layers.append(Mask(_arrow(size, 0), x - 2, y - 2, self.ink(on=True)))
        self.layers.append(Mask(_arrow(size, max(1, size // 17)), x - 2, y - 2, self.palette.text))


def command(action: Literal["pause", "resume", "leave"]) -> Action:
    return lambda **_: Command(action)


@lru_cache(maxsize=128)
def _rounded(width: int, height: int, radius: int) -> NDArray[np.uint8]:
    radius = max(1, min(radius, width // 2, height // 2))
    across, down = (
        np.maximum(np.abs(np.arange(n) + 0.5 - n / 2) - (n / 2 - radius), 0) for n in (width, height)
    )
    return (np.clip(radius + 0.5 - np.hypot(across[None], down[:, None]), 0, 1) * 255).astype(np.uint8)


@lru_cache(maxsize=8)
def _arrow(size: int, inset: int) -> NDArray[np.uint8]:
    y, x = np.mgrid[:size, :size] + 0.5
    # Distances inside the left edge, the diagonal, and either side of the notch.
    notch = np.maximum((size - y - x) * 0.707, 0.7 * size - y)
    depth = np.minimum(np.minimum(x, (y - x) * 0.707), notch)
    return (np.clip(depth - inset + 0.5, 0, 1) * 255).astype(np.uint8)
