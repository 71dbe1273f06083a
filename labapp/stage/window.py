"""The subject's window: layers in, light out on the refresh, and input back."""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import numpy as np

from labapp.common.log import LOG
from labapp.common.problems import raise_errors
from labapp.display.profile import DisplayProfile
from labapp.display.stereo import view_size
from labapp.stage.clock import RefreshClock, SoftwareClock, steady_rate_hz
from labapp.stage.facts import WindowFacts, choose_screen, is_software, mismatches, placement_problems
from labapp.stage.inputs import Input
from labapp.stage.layers import Layer, Light, rgb
from labapp.stage.link import link_problems
from labapp.stage.system.choose import surface_class

if TYPE_CHECKING:
    from labapp.stage.backlights import Backlights

SOFTWARE_HZ = 60.0
_THREAD_TURN_S = 0.0005  # each OpenGL call gives up the interpreter, and waits this long to get it back


class Window:
    """Use it from the main thread alone, apart from `wake`. `strict=False` lists errors in the notices."""

    def __init__(
        self,
        profile: DisplayProfile,
        screen: int | None = None,
        windowed: tuple[int, int] | None = None,
        strict: bool = True,
    ) -> None:
        system = surface_class()
        self.profile = profile
        self._backlights: Backlights | None = None
        self._redraw: Callable[[], None] | None = None
        self._shown: object = None
        self._loaded: tuple[object, Sequence[Layer]] = (None, ())
        chosen = choose_screen(system.screens(), screen)
        self.surface = system(chosen, windowed, profile.bits, profile.stereo == "quad-buffer")
        try:
            self._start(strict)
        except BaseException:
            self.close()
            raise

    def _start(self, strict: bool) -> None:
        from labapp.stage.gl.compositor import Compositor
        from labapp.stage.gl.objects import Target

        surface, profile = self.surface, self.profile
        self.target = Target(surface.size)
        self.size = view_size(profile, surface.size)
        bits = surface.bits()
        self.compositor = Compositor(profile, self.target, bits, repairs=is_software(surface.driver))
        if profile.dual_modulation and surface.size == profile.resolution and bits == profile.bits:
            from labapp.stage.backlights import Backlights

            self._backlights = Backlights(profile, self.wake)
        rate_hz = self._real_refresh_hz()
        self.refresh_hz = rate_hz or surface.screen.refresh_hz or SOFTWARE_HZ
        full_screen, software_clock = not surface.windowed, rate_hz is None
        facts = WindowFacts(
            bits, surface.size, surface.screen, full_screen, surface.driver, self.refresh_hz, software_clock
        )
        problems = mismatches(profile, facts) + link_problems(profile, surface.link())
        problems += placement_problems(
            profile, facts, surface.windowed, surface.origin(), surface.gamma_ramp()
        )
        self.facts = replace(facts, notices=tuple(problems))
        LOG.info("Window: %s", self.facts.as_record())
        if strict:
            raise_errors(problems)
        self._clock = (RefreshClock if rate_hz else SoftwareClock)(self.refresh_hz, time.perf_counter())
        # Neither a busy worker thread nor a sweep of everything imported so far may hold up a swap.
        sys.setswitchinterval(_THREAD_TURN_S)
        gc.freeze()
        surface.pump()
        surface.exposed = False

    def swap_intervals_s(self, count: int) -> list[float]:
        """The times between `count` + 1 swaps of black, with no clock of ours."""
        times = []
        for _ in range(count + 1):
            if self._backlights:  # even black must carry its LED codes
                self.draw((), 0.0)
            else:
                self.target.bind()
                self.target.clear(self.target.rect, (0, 0, 0))
            self.surface.swap()
            times.append(time.perf_counter())
        self._shown = None
        return [after - before for before, after in pairwise(times)]

    def _real_refresh_hz(self) -> float | None:
        """None where swaps do not wait for a refresh."""
        if is_software(self.surface.driver):
            return None
        return steady_rate_hz(self.swap_intervals_s(16)[4:], self.surface.screen.refresh_hz)

    def next_swap(self) -> float:
        """When a frame that is presented now will be seen."""
        return self._clock.next_swap(time.perf_counter())

    def prepare(self, layers: Sequence[Layer], background: Light) -> bool:
        """Do the slow part of `present` ahead of time. False while some of it is still under way."""
        if (keys := [layer.key for layer in layers]) != self._loaded[0]:
            self.compositor.load(layers)
            self._loaded = keys, tuple(layers)
        return not self._backlights or self._backlights.prepare(layers, rgb(background))

    def present(self, layers: Sequence[Layer], background: Light, timed: bool = True) -> float:
        """Show the layers at the next refresh (or at once, if not `timed`), and say when they were seen."""
        layers, self._loaded = tuple(layers), (None, ())
        key = rgb(background), [layer.key for layer in layers]
        return self._show(lambda: self.draw(layers, background), key, timed)

    def draw(self, layers: Sequence[Layer], background: Light) -> None:
        """Into the back buffer, with no swap."""
        backlight = self._backlights.for_frame(layers, rgb(background)) if self._backlights else None
        self.compositor.draw(layers, rgb(background), backlight)

    def present_codes(self, codes: np.ndarray, timed: bool = True) -> float:
        """Show a whole frame as `display.encode` returns it, untouched."""
        if codes.shape != (*self.facts.size[::-1], 3):
            raise ValueError(f"Codes of shape {codes.shape} do not fill a window of {self.facts.size}.")
        codes = codes.astype({8: np.uint8, 10: np.uint16}.get(self.profile.bits, np.float16))
        return self._show(lambda: self.compositor.draw_codes(codes), object(), timed)

    def _show(self, draw: Callable[[], None], key: object, timed: bool) -> float:
        clock, start_s = self._clock, time.perf_counter()
        unchanged = key == self._shown and not self.surface.exposed
        if unchanged and isinstance(clock, SoftwareClock):
            seen_s, resume_s = clock.repeated(start_s) if timed else (start_s, start_s)
            _sleep_until(resume_s)
            return seen_s
        self.surface.exposed = False
        draw()
        self._redraw, self._shown = draw, key  # which also keeps the layers alive, and so their keys true
        if not timed:
            self.surface.swap(synced=False)
            seen_s = clock.rushed(time.perf_counter())
        elif isinstance(clock, SoftwareClock):
            self.surface.finish()
            _sleep_until(clock.drawn(time.perf_counter() - start_s, time.perf_counter()))
            self.surface.swap(synced=False)
            seen_s = clock.swapped(time.perf_counter())
        else:
            self.surface.swap()
            seen_s = clock.swapped(time.perf_counter())
        self.surface.pump(before_s=seen_s - 1e-6)  # these were made before anyone could see the frame
        return seen_s

    def poll(self) -> list[Input]:
        self._pump(0)
        inputs = list(self.surface.inputs)
        self.surface.inputs.clear()
        return inputs

    def wait(self, timeout_s: float) -> None:
        """Idle until there is input, `wake` is called or the time is up."""
        self._pump(0 if self.surface.inputs else min(max(timeout_s, 0), 3600))

    def _pump(self, timeout_s: float) -> None:
        self.surface.pump(timeout_s)
        if self.surface.exposed and self._redraw:
            self.surface.exposed = False
            self._redraw()
            self.surface.swap(synced=isinstance(self._clock, RefreshClock))

    def activate(self) -> None:
        """Take the keyboard back, as after the operator has clicked on the shell."""
        self.surface.activate()

    def wake(self) -> None:
        self.surface.wake()

    def close(self) -> None:
        if self._backlights:
            self._backlights.close()
        self.surface.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _sleep_until(time_s: float) -> None:
    time.sleep(max(0, time_s - time.perf_counter()))
