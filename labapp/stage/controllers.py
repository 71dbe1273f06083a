"""Game controllers, USB sliders and button boxes as seats."""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self

from labapp.common.problems import refusal
from labapp.session.inputs import Confirm, Input, Key, Move, Pick, Slide
from labapp.session.seats import Seat

Action = Callable[..., Input]  # an input that lacks only its serial, seat and device

_REPEAT_AFTER_S, _REPEAT_EVERY_S = 0.4, 0.04
# Shares of a slider's travel. Analogue sliders tremble, and a tremble must not pass for an answer.
_TRAVEL_TO_CLAIM, _TRAVEL_TO_TOUCH = 0.1, 0.02
_JOYSTICK_BUTTONS = range(0x120, 0x140)  # Linux's BTN_JOYSTICK and BTN_GAMEPAD blocks
_GAMEPAD_BUTTONS: dict[str, Action] = {
    "a": Confirm,
    "start": Confirm,
    "back": partial(Move, "next"),
    # An arc over the pad from left to right, for subjects whose votes are not shown on the screen.
    **{name: partial(Pick, n) for n, name in enumerate(["leftshoulder", "x", "y", "b", "rightshoulder"])},
}
_DIRECTIONS: dict[tuple[int, int], Key] = {(0, 1): "up", (0, -1): "down", (-1, 0): "left", (1, 0): "right"}


class _Unit:
    """One device, and what it has done since it was last asked."""

    def __init__(self, device: Any) -> None:
        self.device = device
        self.actions: list[Action] = []

    def start_screen(self, continuous: bool) -> None:
        self.actions.clear()

    def take(self, now_s: float) -> list[Action]:
        actions, self.actions = self.actions, []
        return actions


class _Gamepad(_Unit):
    def __init__(self, controller: Any) -> None:
        super().__init__(controller.device)
        self._controller = controller  # it turns the device's controls into named buttons
        self._direction: Key | None = None
        self._held = False
        self._repeat_s: float | None = None
        controller.push_handlers(on_button_press=self._on_button, on_dpad_motion=self._on_dpad)

    def _on_button(self, _: object, name: str) -> None:
        if name in _GAMEPAD_BUTTONS:
            self.actions.append(_GAMEPAD_BUTTONS[name])

    def _on_dpad(self, _: object, vector: Any) -> None:
        direction = _DIRECTIONS.get((round(vector.x), round(vector.y)))
        if direction is None and (vector.x or vector.y):
            return  # a thumb that rolls through a diagonal has not pressed again
        if direction != self._direction:
            self._direction, self._held, self._repeat_s = direction, direction is not None, None
            self.actions += [partial(Move, direction)] if direction else []

    def start_screen(self, continuous: bool) -> None:
        super().start_screen(continuous)
        self._held = False

    def take(self, now_s: float) -> list[Action]:
        if self._held and self._direction:
            if self._repeat_s is None:
                self._repeat_s = now_s + _REPEAT_AFTER_S
            elif now_s >= self._repeat_s:
                self._repeat_s = now_s + _REPEAT_EVERY_S
                self.actions.append(partial(Move, self._direction))
        return super().take(now_s)


class _Box(_Unit):
    """Any other device. Its slider is the first axis to be moved: boards report axes that they lack."""

    def __init__(self, device: Any) -> None:
        super().__init__(device)
        axes, buttons = _axes_and_buttons(device)
        self._rest = {axis: axis.value for axis in axes}
        self._slider = axes[0] if len(axes) == 1 else None
        self._touched = False
        for axis in axes:
            axis.push_handlers(on_change=partial(self._on_axis, axis))
        first: list[Action] = [Confirm, partial(Move, "next")]
        for number, button in enumerate(buttons):
            action = first[number] if number < len(first) else partial(Pick, number - len(first))
            button.push_handlers(on_press=partial(self._on_button, action))

    def _on_button(self, action: Action) -> None:
        self.actions.append(action)

    def _on_axis(self, axis: Any, value: float) -> None:
        if self._rest[axis] is None:  # Windows tells no position until the first change
            self._rest[axis] = value
        travel = abs(value - self._rest[axis]) / (axis.max - axis.min)
        if self._slider is None and travel > _TRAVEL_TO_CLAIM:
            self._slider = axis
        if axis is self._slider and (self._touched or travel > _TRAVEL_TO_TOUCH):
            self._slide(axis)

    def _slide(self, axis: Any) -> None:
        self._touched = True
        self.actions.append(partial(Slide, min(1, max(0, (axis.value - axis.min) / (axis.max - axis.min)))))

    def start_screen(self, continuous: bool) -> None:
        super().start_screen(continuous)
        self._touched = False
        if self._slider is not None and self._slider.value is not None:
            self._rest[self._slider] = self._slider.value
            if continuous:
                self._slide(self._slider)


class Controllers:
    """The devices of the seats that vote with one. Make it after the window, which Windows needs."""

    def __init__(self, seats: Sequence[Seat], clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock = clock
        self._serial: int | None = None
        self._seats = seats
        self._units: dict[int, _Unit] = {}
        wanted = {index: seat.unit for index, seat in enumerate(seats) if seat.device == "controller"}
        found = _plugged_in() if wanted else []
        if (needed := max(wanted.values(), default=-1) + 1) > len(found):
            names = "".join(f", {unit.device.name}" for unit in found)
            cause = f"Controllers needed: {needed}. Found: {len(found)}{names}."
            rights = " On Linux, this user must be able to read /dev/input (the group `input`)."
            raise refusal("--seat", cause, "Plug in one a seat." + rights * (sys.platform == "linux"))
        for index, unit in wanted.items():
            self._open(index, found[unit])

    def poll(self, serial: int, continuous: bool = False) -> list[Input]:
        """What was done on the screen with this serial. On a `continuous` one, a slider at rest counts."""
        if self._units:
            _pump()
        inputs = []
        for index, unit in self._units.items():
            if not getattr(unit.device, "connected", True):
                cause = f"The controller of subject '{self._seats[index].subject}' was unplugged."
                remedy = "Plug it into the same port, leave the session, and run the same command again."
                raise refusal(unit.device.name, cause, remedy)
            if serial != self._serial:  # whatever is waiting was done before this screen appeared
                unit.start_screen(continuous)
            inputs += [do(serial=serial, seat=index, device="controller") for do in unit.take(self._clock())]
        self._serial = serial
        return inputs

    def close(self) -> None:
        while self._units:
            with suppress(OSError):
                self._units.popitem()[1].device.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, index: int, unit: _Unit) -> None:
        from pyglet.input import DeviceException

        try:
            unit.device.open()
        except (DeviceException, OSError) as error:
            self.close()
            remedy = "Close other programs that use it, and check its permissions."
            raise refusal(unit.device.name, f"The controller cannot be opened ({error}).", remedy) from None
        self._units[index] = unit


def _pump() -> None:
    import pyglet.app

    loop: Any = pyglet.app.platform_event_loop
    for _ in range(32):  # a step may serve one device alone, and on macOS it is true when idle
        if bool(loop.step(0)) == (sys.platform == "darwin"):
            return


def _axes_and_buttons(device: Any) -> tuple[list[Any], list[Any]]:
    from pyglet.input import AbsoluteAxis, Button

    controls = device.get_controls()
    axes = [c for c in controls if isinstance(c, AbsoluteAxis) and c.max > c.min and "hat" not in str(c.name)]
    return axes, [control for control in controls if isinstance(control, Button)]


def _is_box(device: Any) -> bool:
    """Of Linux's input devices: not a keyboard, a touchpad or a motion sensor."""
    axes, buttons = _axes_and_buttons(device)
    return buttons[0].event_code in _JOYSTICK_BUTTONS if buttons else 1 <= len(axes) <= 2


def _plugged_in() -> list[_Unit]:
    import pyglet.input

    gamepads, others = [], []
    with warnings.catch_warnings(), suppress(FileNotFoundError):  # there may be no /dev/input
        warnings.simplefilter("ignore")  # of devices that are no gamepad that pyglet knows
        gamepads = pyglet.input.get_controllers()
        if sys.platform == "linux":
            from pyglet.input.linux import evdev

            # get_joysticks() would miss a plain slider: it wants two axes and a button.
            others = [device for device in evdev.get_devices() if _is_box(device)]
        else:
            others = [joystick.device for joystick in pyglet.input.get_joysticks()]
    known = {gamepad.device.get_guid() for gamepad in gamepads}
    units = [*map(_Gamepad, gamepads), *(_Box(device) for device in others if device.get_guid() not in known)]
    # By USB port where the system names it, so that each subject has the same device after a restart.
    return sorted(units, key=lambda unit: (str(getattr(unit.device, "phys", "")), str(unit.device.name)))
