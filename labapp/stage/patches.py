"""A window that shows one patch at a time, for a photometer."""

import time
from typing import Self

import numpy as np

from labapp.display.patterns import patch_box
from labapp.display.profile import DisplayProfile
from labapp.stage.layers import Box, Light, rgb
from labapp.stage.viewer import asks_to_leave
from labapp.stage.window import Window


class PatchWindow:
    """`area` is the patch's share of the screen. Each `show_` method returns once its frame is seen."""

    def __init__(
        self,
        profile: DisplayProfile,
        screen: int | None = None,
        windowed: tuple[int, int] | None = None,
        area: float = 0.1,
        surround_nits: float = 0.0,
    ) -> None:
        self._window = Window(profile, screen, windowed)
        self.facts, self.size = self._window.facts, self._window.facts.size
        self.area, self.surround_nits = area, surround_nits
        self._cancelled = False

    def show_light(self, light: Light) -> None:
        """cd/m², through the profile's encoder."""
        patch = Box(*patch_box(self._window.size, self.area * 100), rgb(light), content=True)
        self._window.present([patch], self.surround_nits)

    def show_frame(self, codes: np.ndarray) -> None:
        self._window.present_codes(codes)

    def cancelled(self) -> bool:
        self._cancelled |= asks_to_leave(self._window.poll())
        return self._cancelled

    def wait(self, seconds: float) -> None:
        end_s = time.perf_counter() + seconds
        while not self.cancelled() and (left_s := end_s - time.perf_counter()) > 0:
            self._window.wait(left_s)

    def close(self) -> None:
        self._window.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
