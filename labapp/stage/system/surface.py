"""The last step, from finished frame to screen. Another kind of output would offer the same methods."""

from __future__ import annotations

import ctypes
import time
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import replace
from typing import Any, Literal

import pyglet
from pyglet import gl

from labapp.common.problems import InputError, refusal
from labapp.stage.facts import FLOAT_BITS, ScreenInfo
from labapp.stage.inputs import Input, Key, Notice, Pointer
from labapp.stage.link import Link
from labapp.stage.system.keys import Meaning

MAX_QUEUED_INPUTS = 4096
Config: Any = gl.Config  # this system's own class, though declared as the abstract one
_BUTTONS: dict[int, Literal["left", "middle", "right"]] = {1: "left", 2: "middle", 4: "right"}
_NOTICES: dict[str, Literal["close", "expose", "resize", "focus", "blur"]] = {
    "on_close": "close",
    "on_expose": "expose",
    "_on_internal_resize": "resize",
    "on_activate": "focus",
    "on_deactivate": "blur",
}


class Bare:
    """Mixed into pyglet's window: none of its drawing or handlers, and every event goes to the surface."""

    _enable_event_queue = False

    def __init__(self, surface: Surface, **options: Any) -> None:
        self.surface = surface
        super().__init__(**options)

    def _create_projection(self) -> None:
        """pyglet would compile a shader that is never used."""

    def dispatch_event(self, name: str, *args: Any) -> None:
        self.surface.on_event(name, *args)


def template(bits: int, stereo: bool) -> Any:
    return Config(
        red_size=bits, green_size=bits, blue_size=bits, double_buffer=True, stereo=stereo or None,
        sample_buffers=0, major_version=3, minor_version=3, forward_compatible=True,
    )  # fmt: skip


class Surface(ABC):
    """A window with a current OpenGL 3.3 core context, whose default framebuffer is what the screen gets."""

    def __init__(self, screen: ScreenInfo, windowed: tuple[int, int] | None, bits: int, stereo: bool) -> None:
        self.screen, self.windowed = screen, windowed
        self.inputs: deque[Input] = deque(maxlen=MAX_QUEUED_INPUTS)
        self.exposed = False
        self._held: set[int] = set()
        self._height = 0
        self._synced: bool | None = None
        try:
            self.window = self._open(bits, stereo)
        except (gl.ContextException, gl.ConfigException, gl.lib.MissingFunctionException) as error:
            raise self._no_opengl(str(error)) from None
        self.window.set_mouse_visible(False)
        self._known_size = self.size
        self._height = self.size[1]
        if (version := self.window.context.get_info().get_version()) < (3, 3):
            self.close()
            raise self._no_opengl(f"it has {version[0]}.{version[1]}")

    @staticmethod
    @abstractmethod
    def screens() -> list[ScreenInfo]: ...

    @abstractmethod
    def _open(self, bits: int, stereo: bool) -> Any:
        """The nearest that the system has to `bits`: the caller checks what it got."""

    @abstractmethod
    def origin(self) -> tuple[int, int]:
        """The window's top left, in device pixels from that of the chosen screen."""

    @abstractmethod
    def gamma_ramp(self) -> list[list[float]] | None:
        """The graphics card's table for red, green and blue, 0 to 1, where it can be read."""

    def link(self) -> Link | None:
        return None

    def _no_opengl(self, detail: str) -> InputError:
        cause = f"The graphics driver does not offer OpenGL 3.3 ({detail})."
        return refusal(f"Screen {self.screen.number}", cause, "Install the graphics card's own driver.")

    def _no_config(self, stereo: bool) -> InputError:
        if not stereo:
            return self._no_opengl("no usable pixel format")
        remedy = "Turn stereo on in the driver (professional cards only), or choose another `stereo` packing."
        return refusal(f"Screen {self.screen.number}", "The driver offers no quad-buffer stereo.", remedy)

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.window.get_framebuffer_size()
        return width, height

    @property
    def driver(self) -> str:
        names = (gl.GL_VENDOR, gl.GL_RENDERER, gl.GL_VERSION)
        return "; ".join(ctypes.string_at(gl.glGetString(name)).decode(errors="replace") for name in names)

    def bits(self) -> int:
        """Per channel, as the framebuffer itself reports them; 16 only where it is float."""

        def read(name: int) -> int:
            value = gl.GLint()
            gl.glGetFramebufferAttachmentParameteriv(gl.GL_FRAMEBUFFER, gl.GL_BACK_LEFT, name, value)
            return value.value

        gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, 0)
        sizes = (f"GL_FRAMEBUFFER_ATTACHMENT_{channel}_SIZE" for channel in ("RED", "GREEN", "BLUE"))
        bits = min(read(getattr(gl, name)) for name in sizes)
        if read(gl.GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE) == gl.GL_FLOAT:
            return FLOAT_BITS if bits >= FLOAT_BITS else 0
        return min(bits, self.screen.bits)

    def finish(self) -> None:
        gl.glFinish()

    def swap(self, synced: bool = True) -> None:
        """With `synced`, return at the refresh that shows the frame, where the driver can."""
        if synced != self._synced:
            self.window.context.set_vsync(synced)  # the window's own call turns it off in a window on Windows
            self._synced = synced
        self.window.flip()
        if synced:
            # Drivers queue swaps. A write to the new back buffer cannot finish before this one has.
            gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, 0)
            gl.glEnable(gl.GL_SCISSOR_TEST)
            gl.glScissor(0, 0, 1, 1)
            gl.glClear(gl.GL_COLOR_BUFFER_BIT)
            gl.glDisable(gl.GL_SCISSOR_TEST)
            gl.glFinish()

    def pump(self, timeout_s: float = 0, before_s: float | None = None) -> None:
        """Queue the system's events, waiting up to `timeout_s` for the first. `before_s` caps their times."""
        loop, known = pyglet.app.platform_event_loop, len(self.inputs)
        loop.step(timeout_s)
        self._drain()
        if before_s is not None:
            for n in range(known, len(self.inputs)):
                self.inputs[n] = replace(self.inputs[n], time_s=min(self.inputs[n].time_s, before_s))

    def _drain(self) -> None:  # noqa: B027
        """For systems whose step takes one event alone."""

    def activate(self) -> None:
        self.window.activate()

    def wake(self) -> None:
        pyglet.app.platform_event_loop.notify()

    def close(self) -> None:
        self.window.close()

    def on_key(self, code: int, key: Meaning, down: bool, repeat: bool, shift: bool, ctrl: bool) -> None:
        repeat = down and (repeat or code in self._held)
        (self._held.add if down else self._held.discard)(code)
        if key.name:
            self.inputs.append(
                Key(key.name, down, time.perf_counter(), repeat, shift, ctrl, key.keypad, key.place)
            )

    def on_event(self, name: str, *args: Any) -> None:
        now_s = time.perf_counter()
        if name == "_on_internal_resize" and (not self._height or self.size == self._known_size):
            return
        if name in _NOTICES:
            self.exposed |= name in ("on_expose", "_on_internal_resize")
            if name == "on_deactivate":
                self._held.clear()  # their releases will go to another window
            self.inputs.append(Notice(_NOTICES[name], now_s))
        elif name in ("on_mouse_motion", "on_mouse_drag"):
            held = next((n for bit, n in _BUTTONS.items() if len(args) > 4 and args[4] & bit), None)
            self.inputs.append(Pointer("move", *self._place(args), now_s, held or ""))
        elif name in ("on_mouse_press", "on_mouse_release") and args[2] in _BUTTONS:
            action: Literal["press", "release"] = "press" if name == "on_mouse_press" else "release"
            self.inputs.append(Pointer(action, *self._place(args), now_s, _BUTTONS[args[2]]))
        elif name == "on_mouse_scroll" and args[3]:
            self.inputs.append(Pointer("wheel", *self._place(args), now_s, steps=args[3]))

    def _place(self, args: tuple[Any, ...]) -> tuple[int, int]:
        return int(args[0]), self._height - 1 - int(args[1])
