"""Sets pyglet up, which must happen before its window or GL modules are first imported."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import pyglet

from labapp.common.problems import refusal

if TYPE_CHECKING:
    from labapp.stage.system.surface import Surface


def set_up_pyglet() -> None:
    pyglet.options.shadow_window = False
    pyglet.options.debug_gl = False  # it checks after every call; the compositor checks once a frame
    pyglet.options.vsync = None
    # On macOS, "real" divides a full-screen size that is already in points by the scale again.
    pyglet.options["dpi_scaling"] = "platform" if sys.platform == "darwin" else "real"


def surface_class() -> type[Surface]:
    set_up_pyglet()
    try:
        if sys.platform == "win32":
            from labapp.stage.system.windows import WindowsSurface as System
        elif sys.platform == "darwin":
            from labapp.stage.system.macos import MacSurface as System
        else:
            from labapp.stage.system.x11 import X11Surface as System
    except ImportError as error:
        remedy = "Install the graphics driver (Debian and Ubuntu: libgl1 libglu1-mesa libxrandr2)."
        raise refusal("", f"The window cannot be opened: {error}", remedy) from None
    return System
