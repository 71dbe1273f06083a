"""X11's monitors, their rates and gamma ramps. pyglet lists outputs, and so misses split or tiled ones."""

from collections.abc import Iterator
from ctypes import POINTER, Structure, byref, c_int, c_ulong, c_ushort, c_void_p, cast, string_at
from dataclasses import dataclass
from typing import Any

from pyglet.libs.x11 import xlib, xrandr

_INTERLACED = 0x10


class _MonitorInfo(Structure):
    _fields_ = (
        ("name", c_ulong),
        *((name, c_int) for name in ("primary", "automatic", "noutput", "x", "y", "width", "height")),
        *((name, c_int) for name in ("mwidth", "mheight")),
        ("outputs", POINTER(c_ulong)),
    )


class _Gamma(Structure):
    _fields_ = (("size", c_int), *((name, POINTER(c_ushort)) for name in ("red", "green", "blue")))


@dataclass(frozen=True)
class Monitor:
    name: str
    box: tuple[int, int, int, int]
    primary: bool = False
    refresh_hz: float | None = None
    crtc: int = 0


def _call(name: str, returns: Any, *args: Any) -> Any:
    library: Any = xrandr.lib
    function = library[name]  # a copy, so that pyglet's own prototypes stay as they are
    function.restype = returns
    return function(*args)


def monitors(display: Any, x_screen: int) -> list[Monitor]:
    """The primary first, then from left to right."""
    found = sorted(
        _active(display, xlib.XRootWindow(display, x_screen)), key=lambda m: (not m.primary, m.box)
    )
    whole = 0, 0, xlib.XDisplayWidth(display, x_screen), xlib.XDisplayHeight(display, x_screen)
    return found or [Monitor(f"X screen {x_screen}", whole)]


def _active(display: Any, root: int) -> Iterator[Monitor]:
    major, minor, count = c_int(), c_int(), c_int()
    if not xrandr.XRRQueryVersion(display, major, minor) or (major.value, minor.value) < (1, 5):
        return
    infos = _call("XRRGetMonitors", POINTER(_MonitorInfo), display, c_ulong(root), 1, byref(count))
    resources = xrandr.XRRGetScreenResourcesCurrent(display, root)
    for info in infos[: max(count.value, 0)] if infos else ():
        crtc, rate = _timing(display, resources, info.outputs[0]) if info.noutput and resources else (0, None)
        name = string_at(cast(xlib.XGetAtomName(display, info.name), c_void_p)).decode(errors="replace")
        yield Monitor(name, (info.x, info.y, info.width, info.height), bool(info.primary), rate, crtc)
    if resources:
        xrandr.XRRFreeScreenResources(resources)
    if infos:
        _call("XRRFreeMonitors", None, infos)


def _timing(display: Any, resources: Any, output: int) -> tuple[int, float | None]:
    if not (info := xrandr.XRRGetOutputInfo(display, resources, output)):
        return 0, None
    crtc = info.contents.crtc
    xrandr.XRRFreeOutputInfo(info)
    if not crtc or not (state := xrandr.XRRGetCrtcInfo(display, resources, crtc)):
        return 0, None
    current = state.contents.mode
    xrandr.XRRFreeCrtcInfo(state)
    for mode in resources.contents.modes[: resources.contents.nmode]:
        if mode.id == current and mode.dotClock and mode.hTotal and mode.vTotal:
            return crtc, mode.dotClock / (mode.hTotal * mode.vTotal) * (
                2 if mode.modeFlags & _INTERLACED else 1
            )
    return crtc, None


def gamma_ramp(display: Any, crtc: int) -> list[list[float]] | None:
    if not crtc or not (gamma := _call("XRRGetCrtcGamma", POINTER(_Gamma), display, c_ulong(crtc))):
        return None
    table = gamma.contents
    ramp = [[v / 65535 for v in channel[: table.size]] for channel in (table.red, table.green, table.blue)]
    _call("XRRFreeGamma", None, gamma)
    return ramp if any(ramp[1]) else None  # Xwayland may keep an empty one
