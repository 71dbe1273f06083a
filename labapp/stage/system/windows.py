"""The window on Windows."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyglet
from pyglet.gl import wgl_info, wglext_arb
from pyglet.gl.win32 import Win32DisplayConfigARB
from pyglet.libs.win32 import _user32, constants
from pyglet.libs.win32.types import DISPLAYCONFIG_DEVICE_INFO_HEADER
from pyglet.window.win32 import Win32EventHandler, Win32Window

from labapp.stage.facts import ScreenInfo
from labapp.stage.link import Link
from labapp.stage.system.keys import of_virtual_key
from labapp.stage.system.surface import Bare, Config, Surface, template
from labapp.stage.system.wgl import pixel_format_attributes

_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 1, 2
_GET_ADVANCED_COLOR_INFO = 9
_DLL: Any = getattr(ctypes, "windll", None)


class _AdvancedColour(ctypes.Structure):
    _fields_ = (
        ("header", DISPLAYCONFIG_DEVICE_INFO_HEADER),
        *((name, ctypes.c_uint32) for name in ("flags", "encoding", "bits")),
    )


class _Helper(Win32Window):
    def _create_projection(self) -> None:
        """Its context may be too old for shaders."""

    def dispatch_event(self, *args: Any) -> None:
        """It is never seen."""


@contextmanager
def _helper_window(screen: Any) -> Iterator[Any]:
    """Only a current context can list 10-bit and float formats, or make a 3.3 context."""
    helper = _Helper(width=1, height=1, visible=False, screen=screen, config=Config(double_buffer=True))
    try:
        yield helper
    finally:
        helper.close()


def _config(helper: Any, bits: int, stereo: bool) -> Any:
    if not wgl_info.have_extension("WGL_ARB_pixel_format"):
        return None
    wanted = pixel_format_attributes(bits, stereo)
    formats, count = (ctypes.c_int * 64)(), ctypes.c_uint()
    attributes = (ctypes.c_int * len(wanted))(*wanted)
    wglext_arb.wglChoosePixelFormatARB(helper.canvas.hdc, attributes, None, 64, formats, ctypes.byref(count))
    for number in formats[: min(count.value, 64)]:
        config = Win32DisplayConfigARB(helper.canvas, number, template(bits, stereo))  # type: ignore[abstract]
        if config.red_size == bits and not config.samples:  # the sizes asked for are only lower bounds
            return config
    return None


def _native_screens() -> list[Any]:
    return sorted(pyglet.display.get_display().get_screens(), key=lambda s: ((s.x, s.y) != (0, 0), s.x, s.y))


class _Window(Bare, Win32Window):
    @Win32EventHandler(constants.WM_KEYDOWN)
    @Win32EventHandler(constants.WM_KEYUP)
    @Win32EventHandler(constants.WM_SYSKEYDOWN)
    @Win32EventHandler(constants.WM_SYSKEYUP)
    def _event_key(self, msg: int, wParam: int, lParam: int) -> None:
        """pyglet's own loses repeats, and the keypad's digits when Num Lock is off."""
        meaning = of_virtual_key(wParam, lParam >> 16 & 0xFF, extended=bool(lParam & 1 << 24))
        down = msg in (constants.WM_KEYDOWN, constants.WM_SYSKEYDOWN)
        shift, ctrl = (
            bool(_user32.GetKeyState(k) & 0x8000) for k in (constants.VK_SHIFT, constants.VK_CONTROL)
        )
        self.surface.on_key(lParam >> 16 & 0x1FF, meaning, down, bool(lParam & 1 << 30), shift, ctrl)


class WindowsSurface(Surface):
    @staticmethod
    def screens() -> list[ScreenInfo]:
        screens = _native_screens()
        with _helper_window(screens[0]) as helper:
            bits = 10 if _config(helper, 10, False) else 8
        return [
            ScreenInfo(n, s.get_monitor_name(), s.x, s.y, s.width, s.height, _rate(s), bits, s.get_scale())
            for n, s in enumerate(screens, 1)
        ]

    def _open(self, bits: int, stereo: bool) -> Any:
        self._native = screen = _native_screens()[self.screen.number - 1]
        width, height = self.windowed or (None, None)
        with _helper_window(screen) as helper:
            if not (config := _config(helper, bits, stereo) or _config(helper, 8, stereo)):
                raise self._no_config(stereo)
            window = _Window(
                self, width=width, height=height, fullscreen=not self.windowed, caption="labapp",
                visible=False, context=config.create_context(None), config=config, screen=screen,
            )  # fmt: skip
        window.switch_to()
        if self.windowed:
            spare_x, spare_y = screen.width - self.windowed[0], screen.height - self.windowed[1]
            window.set_location(screen.x + spare_x // 4 * 2, screen.y + spare_y // 4 * 2)
        window.set_visible(True)
        window.activate()
        pyglet.app.platform_event_loop.start()  # asks for a 1 ms timer
        _DLL.kernel32.SetThreadExecutionState(
            ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED | _DISPLAY_REQUIRED)
        )
        return window

    def origin(self) -> tuple[int, int]:
        x, y = self.window.get_location()
        return x - self.screen.x, y - self.screen.y

    def gamma_ramp(self) -> list[list[float]] | None:
        table = (ctypes.c_ushort * 768)()
        if not _DLL.gdi32.GetDeviceGammaRamp(ctypes.c_void_p(self.window.canvas.hdc), table):
            return None
        return [[value / 65535 for value in table[start : start + 256]] for start in (0, 256, 512)]

    def link(self) -> Link | None:
        path = getattr(self._native, "_get_display_config_path", lambda: None)()  # older pyglets lack it
        if path is None:
            return None
        info = _AdvancedColour()
        info.header.type, info.header.size = _GET_ADVANCED_COLOR_INFO, ctypes.sizeof(info)
        info.header.adapterId, info.header.id = path.targetInfo.adapterId, path.targetInfo.id
        if _user32.DisplayConfigGetDeviceInfo(ctypes.byref(info.header)):
            return None
        return Link.from_windows(info.flags, info.encoding, info.bits)

    def _place(self, args: tuple[Any, ...]) -> tuple[int, int]:
        return int(args[0]), self._height - int(args[1])  # pyglet's rows count from 1 here

    def close(self) -> None:
        _DLL.kernel32.SetThreadExecutionState(ctypes.c_uint(_CONTINUOUS))
        super().close()


def _rate(screen: Any) -> float | None:
    rate = screen.get_mode().rate
    if rate in (23, 29, 47, 59, 119):  # where the exact rate is not to be had, 59.94 is cut to 59
        return (rate + 1) / 1.001
    return float(rate) if rate > 1 else None  # 0 and 1 stand for "the hardware's default"
