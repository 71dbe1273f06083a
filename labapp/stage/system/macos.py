"""The window on macOS: 8 bits, since pyglet offers no extended range there."""

import os
import subprocess
from contextlib import suppress
from typing import Any

import pyglet
from pyglet.libs.darwin import cocoapy
from pyglet.window import key
from pyglet.window.cocoa import CocoaWindow

from labapp.stage.facts import ScreenInfo
from labapp.stage.system.keys import of_symbols
from labapp.stage.system.surface import Bare, Surface, template

_ARROWS = (key.UP, key.DOWN, key.LEFT, key.RIGHT, key.PAGEUP, key.PAGEDOWN)


class _Window(Bare, CocoaWindow):
    def _center_window(self) -> None:
        """pyglet's own mixes the two systems of coordinates, and misses every screen but the first."""
        window: Any = self
        if window._fullscreen:  # it is called for any new window, and a small one must keep its size
            window._nswindow.setFrame_display_(window.screen.get_nsscreen().frame(), True)


class MacSurface(Surface):
    @staticmethod
    def screens() -> list[ScreenInfo]:
        found = []
        for number, screen in enumerate(pyglet.display.get_display().get_screens(), 1):
            scale = screen.get_scale()  # its sizes are in points
            x, y, width, height = (
                round(v * scale) for v in (screen.x, screen.y, screen.width, screen.height)
            )
            rate = getattr(screen.get_mode(), "rate", 0) or None
            found.append(ScreenInfo(number, screen.get_monitor_name(), x, y, width, height, rate, 8, scale))
        return found

    def _open(self, bits: int, stereo: bool) -> Any:
        screens: list[Any] = pyglet.display.get_display().get_screens()
        self._native = screens[self.screen.number - 1]
        if not (configs := self._native.get_matching_configs(template(8, stereo))):
            raise self._no_config(stereo)
        width, height = (
            (round(v / self.screen.scale) for v in self.windowed) if self.windowed else (None, None)
        )
        pyglet.app.platform_event_loop.start()
        window: Any = _Window(
            self, width=width, height=height, fullscreen=not self.windowed, caption="labapp",
            context=configs[0].create_context(None), config=configs[0], screen=self._native,
        )  # fmt: skip
        if self.windowed:
            visible = self._native.get_nsscreen().visibleFrame()
            corner = cocoapy.NSPoint(visible.origin.x, visible.origin.y + visible.size.height)
            window._nswindow.setFrameTopLeftPoint_(corner)
        with suppress(OSError):  # it ends with this process
            subprocess.Popen(
                ["/usr/bin/caffeinate", "-di", "-w", str(os.getpid())], stdout=subprocess.DEVNULL
            )
        return window

    def origin(self) -> tuple[int, int]:
        window, screen = self.window._nswindow, self._native.get_nsscreen().frame()
        inner = window.contentRectForFrameRect_(window.frame())
        top = screen.origin.y + screen.size.height - inner.origin.y - inner.size.height
        return round((inner.origin.x - screen.origin.x) * self.screen.scale), round(top * self.screen.scale)

    def gamma_ramp(self) -> None:
        """ColorSync converts every window, so the table alone would say nothing."""

    def _drain(self) -> None:
        loop: Any = pyglet.app.platform_event_loop
        while not loop.step(0):  # here it is true when no event came
            pass

    def on_event(self, name: str, *args: Any) -> None:
        if name in ("on_key_press", "on_key_release") and args[0]:
            shift, ctrl = bool(args[1] & key.MOD_SHIFT), bool(args[1] & key.MOD_ACCEL)
            self.on_key(args[0], of_symbols(args[:1]), name == "on_key_press", False, shift, ctrl)
        elif name == "on_text_motion" and args[0] in _ARROWS and args[0] in self._held:
            # Repeats come only as text motions, and so does the first press.
            if cocoapy.ObjCClass("NSApplication").sharedApplication().currentEvent().isARepeat():
                self.on_key(args[0], of_symbols(args[:1]), True, True, False, False)
        else:
            super().on_event(name, *args)
