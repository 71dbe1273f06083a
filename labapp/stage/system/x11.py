"""The window on X11 (and on Wayland, through Xwayland)."""

import os
import sys
import time
from ctypes import byref, create_string_buffer
from functools import cache
from typing import Any

from pyglet.display.xlib import NoSuchDisplayException, XlibDisplay, XlibScreen
from pyglet.gl import glx
from pyglet.libs.x11 import xlib
from pyglet.window.xlib import XlibWindow

from labapp.common.log import LOG
from labapp.common.problems import refusal
from labapp.stage.facts import ScreenInfo
from labapp.stage.system import xrandr
from labapp.stage.system.keys import of_symbols
from labapp.stage.system.surface import Bare, Surface, template

_GLX: Any = glx  # its functions are made at import, and have no types
_STAY_AWAKE_S = 20
_SETTLE_S = 2  # for a window manager to move the window


@xlib.XIOErrorHandler
def _connection_lost(_: Any) -> int:
    # Xlib ends the process when this returns. Votes are already on disk.
    LOG.error("The X server went away.")
    print("The screen went away. Run the same command again to resume.", file=sys.stderr, flush=True)
    os._exit(3)


@cache
def _display(x_screen: int = 0) -> Any:
    try:
        display = XlibDisplay(x_screen=x_screen)
    except NoSuchDisplayException:
        name = os.environ.get("DISPLAY")
        cause = (
            f"The screen '{name}' cannot be opened." if name else "There is no screen (DISPLAY is not set)."
        )
        raise refusal("", cause, "Run this on a desktop, or under xvfb-run.") from None
    xlib.XSetIOErrorHandler(_connection_lost)
    return display


def _monitors() -> list[tuple[int, xrandr.Monitor]]:
    """Of every X screen: a lab often gives its 10-bit display one of its own."""
    handle = _display()._display
    order = sorted(range(xlib.XScreenCount(handle)), key=lambda n: n != xlib.XDefaultScreen(handle))
    return [(x_screen, monitor) for x_screen in order for monitor in xrandr.monitors(handle, x_screen)]


class _Window(Bare, XlibWindow):
    def _update_exclusivity(self) -> None:
        """pyglet would confine the pointer to a full-screen window, and lock the operator out."""

    def dispatch_platform_event(self, e: Any) -> None:
        if not self._key(e):
            super().dispatch_platform_event(e)

    def dispatch_platform_event_view(self, e: Any) -> None:
        if not self._key(e):
            super().dispatch_platform_event_view(e)

    def _key(self, event: Any) -> bool:
        if event.type not in (xlib.KeyPress, xlib.KeyRelease):
            return False
        key = event.xkey
        meaning = of_symbols([xlib.XLookupKeysym(key, level) for level in range(2)], key.keycode - 8)
        shift, ctrl = bool(key.state & xlib.ShiftMask), bool(key.state & xlib.ControlMask)
        self.surface.on_key(key.keycode, meaning, event.type == xlib.KeyPress, False, shift, ctrl)
        return True


class X11Surface(Surface):
    _blurred = False

    @staticmethod
    def screens() -> list[ScreenInfo]:
        display = _display()
        scale = XlibScreen(display, 0, 0, 1, 1).get_scale()
        bits = {n: min(xlib.XDefaultDepth(display._display, n) // 3, 10) for n, _ in _monitors()}
        return [
            ScreenInfo(number, monitor.name, *monitor.box, monitor.refresh_hz, bits[x_screen], scale)
            for number, (x_screen, monitor) in enumerate(_monitors(), 1)
        ]

    def _open(self, bits: int, stereo: bool) -> Any:
        x_screen, self._monitor = _monitors()[self.screen.number - 1]
        display = _display(x_screen) if x_screen else _display()
        self._handle, self._awake_s = display._display, 0.0
        screen = XlibScreen(display, *self._monitor.box)
        config = self._config(screen, xlib.XDefaultDepth(self._handle, x_screen), stereo)
        width, height = self.windowed or (None, None)
        window = _Window(
            self, width=width, height=height, fullscreen=not self.windowed, caption="labapp", visible=False,
            context=config.create_context(None), config=config, screen=screen, display=display,
        )  # fmt: skip
        self._show(window)
        return window

    def _config(self, screen: Any, depth: int, stereo: bool) -> Any:
        """One of the screen's own depth: the server would convert any other."""
        try:
            configs = screen.get_matching_configs(template(depth // 3, stereo))
        except Exception as error:  # pyglet has no one type for a server without GLX
            raise self._no_opengl(str(error)) from None
        desktop = xlib.XVisualIDFromVisual(xlib.XDefaultVisual(self._handle, screen.display.x_screen))
        ranked = []
        for config in configs:
            found = _GLX.glXGetVisualFromFBConfig(self._handle, config.fbconfig)
            if found and found.contents.depth == depth and config.red_size == depth // 3:
                # Any visual but the desktop's needs a colour map of its own.
                other = found.contents.visualid != desktop, getattr(found.contents, "class") != xlib.TrueColor
                ranked.append(((config.samples, *other, config.depth_size + config.stencil_size), config))
        if not ranked:
            raise self._no_config(stereo)
        return min(ranked, key=lambda item: item[0])[1]

    def _show(self, window: Any) -> None:
        # Without this hint a window manager picks the monitor itself, and goes full screen there.
        hints = xlib.XSizeHints(flags=xlib.USPosition | xlib.PPosition, x=self.screen.x, y=self.screen.y)
        if self.windowed:
            hints.flags |= xlib.PMinSize | xlib.PMaxSize
            hints.min_width, hints.min_height = hints.max_width, hints.max_height = self.windowed
        xlib.XSetWMNormalHints(self._handle, window._window, byref(hints))
        xlib.XMoveWindow(self._handle, window._window, self.screen.x, self.screen.y)
        window.set_visible(True)
        self.window, deadline_s = window, time.perf_counter() + _SETTLE_S
        while not self.windowed and time.perf_counter() < deadline_s:
            if self.origin() == (0, 0) and self._outer_size() == (self.screen.width, self.screen.height):
                break
            self.pump(0.02)
        window._width, window._height = self._outer_size()
        window._update_view_size()
        window.activate()
        xlib.XSync(self._handle, False)
        self._note_held_keys()

    def _outer_size(self) -> tuple[int, int]:
        attributes = xlib.XWindowAttributes()
        xlib.XGetWindowAttributes(self._handle, self.window._window, byref(attributes))
        return attributes.width, attributes.height

    def _note_held_keys(self) -> None:
        keymap = create_string_buffer(32)
        xlib.XQueryKeymap(self._handle, keymap)
        self._held = {code for code in range(256) if keymap.raw[code // 8] >> (code % 8) & 1}

    def on_event(self, name: str, *args: Any) -> None:
        if name == "on_activate" and self._height and self._blurred:
            self._note_held_keys()
        if name in ("on_activate", "on_deactivate"):
            self._blurred = name == "on_deactivate"
        super().on_event(name, *args)

    def origin(self) -> tuple[int, int]:
        x, y = self.window.get_location()
        return x - self.screen.x, y - self.screen.y

    def gamma_ramp(self) -> list[list[float]] | None:
        # A virtual server has no refresh, and a table that holds whatever was in its memory.
        return xrandr.gamma_ramp(self._handle, self._monitor.crtc) if self._monitor.refresh_hz else None

    def swap(self, synced: bool = True) -> None:
        super().swap(synced)
        xlib.XSync(self._handle, False)  # so that the frame is there when we say that it is

    def pump(self, timeout_s: float = 0, before_s: float | None = None) -> None:
        if time.perf_counter() > self._awake_s:
            self._awake_s = time.perf_counter() + _STAY_AWAKE_S
            xlib.XResetScreenSaver(self._handle)
        super().pump(min(timeout_s, _STAY_AWAKE_S), before_s)

    def close(self) -> None:
        super().close()
        xlib.XSync(self._handle, False)
