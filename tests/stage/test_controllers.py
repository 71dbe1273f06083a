"""pyglet's own Controller and controls, over devices that stand in for what Linux's evdev reports."""

import sys

import pytest

if sys.platform != "linux":
    pytest.skip("the stand-ins are Linux devices", allow_module_level=True)

import pyglet

pyglet.options.shadow_window = False

import pyglet.app  # noqa: E402
from pyglet.input import AbsoluteAxis, Button, Device, DeviceOpenException  # noqa: E402
from pyglet.input.linux import evdev  # noqa: E402

from labapp.common.problems import InputError  # noqa: E402
from labapp.session.inputs import Confirm, Move, Pick, Slide  # noqa: E402
from labapp.session.seats import Seat  # noqa: E402
from labapp.stage.controllers import Controllers  # noqa: E402

# linux/input-event-codes.h
EV_KEY, EV_ABS = 1, 3
ABS_X, ABS_Y, ABS_Z, ABS_THROTTLE, ABS_HAT0X, ABS_HAT0Y = 0, 1, 2, 6, 0x10, 0x11
KEY_ESC, BTN_LEFT, BTN_TRIGGER = 1, 0x110, 0x120
BTN_A, BTN_B, BTN_X, BTN_Y, BTN_TL, BTN_TR, BTN_SELECT, BTN_START = (
    0x130,
    0x131,
    0x133,
    0x134,
    0x136,
    0x137,
    0x13A,
    0x13B,
)
XBOX_360 = "030000005e0400008e02000014010000"


class Plugged(Device):
    """Its events wait in a pipe until pyglet's loop is stepped, as a real device's do."""

    def __init__(self, name, port, axes=(), buttons=(), guid=None):
        super().__init__(None, name)
        self.phys, self.guid, self.connected, self.ff_types = port.encode(), guid or name, True, []
        self.by_code = {}
        for code, low, high in axes:
            axis = AbsoluteAxis(evdev._abs_names.get(code), low, high, inverted=code == ABS_HAT0Y)
            axis.value = 0
            self.by_code[EV_ABS, code] = axis
        self.by_code |= {(EV_KEY, code): Button(None) for code in buttons}
        for (kind, code), control in self.by_code.items():
            control.event_type, control.event_code = kind, code
        self.controls = sorted(self.by_code.values(), key=lambda control: control.event_code)
        self.waiting = []

    def get_controls(self):
        return self.controls

    def get_guid(self):
        return self.guid

    def open(self, window=None, exclusive=False):
        super().open()
        pyglet.app.platform_event_loop.select_devices.add(self)

    def close(self):
        super().close()
        pyglet.app.platform_event_loop.select_devices.discard(self)

    def fileno(self):
        return pyglet.app.platform_event_loop._notification_device.fileno()

    def poll(self):
        return bool(self.waiting)

    def select(self):
        while self.waiting:
            kind, code, value = self.waiting.pop(0)
            self.by_code[kind, code].value = value

    def move(self, code, *values):
        self.waiting += [(EV_ABS, code, value) for value in values]

    def press(self, *codes):
        self.waiting += [(EV_KEY, code, value) for code in codes for value in (1, 0)]


def gamepad(port):
    sticks = [(code, -32768, 32767) for code in range(6)]
    buttons = [BTN_A, BTN_B, BTN_X, BTN_Y, BTN_TL, BTN_TR, BTN_SELECT, BTN_START, 0x13C, 0x13D, 0x13E]
    return Plugged(
        "X-Box 360 pad", port, [*sticks, (ABS_HAT0X, -1, 1), (ABS_HAT0Y, -1, 1)], buttons, XBOX_360
    )


@pytest.fixture
def plug(monkeypatch):
    def plug(*devices, clock=lambda: 0):
        monkeypatch.setattr(evdev, "get_devices", lambda display=None: list(devices))
        return lambda *seats: Controllers(seats or [Seat("1", "controller")], clock)

    return plug


def by(seat=0, serial=1):
    return {"serial": serial, "seat": seat, "device": "controller"}


def test_each_pad_votes_for_its_own_seat_in_the_order_of_the_ports(plug):
    first, second = gamepad("usb-1"), gamepad("usb-2")
    seats = [Seat("a", "tablet"), Seat("b", "controller", 0), Seat("c", "controller", 1)]
    with plug(second, first)(*seats) as controllers:
        assert controllers.poll(1) == []
        first.move(ABS_HAT0Y, -1, 0, 1, 0)
        first.move(ABS_HAT0X, -1, 0)
        first.move(ABS_X, 30_000)
        second.press(BTN_TL, BTN_X, BTN_Y, BTN_B, BTN_TR, BTN_A)
        assert controllers.poll(1) == [
            *(Move(key, **by(1)) for key in ("up", "down", "left")),
            *(Pick(index, **by(2)) for index in range(5)),
            Confirm(**by(2)),
        ]
    assert not first.is_open


def test_a_held_direction_repeats_but_nothing_carries_over_to_the_next_screen(plug):
    pad, now_s = gamepad("usb-1"), [0.0]
    with plug(pad, clock=lambda: now_s[0])() as controllers:
        controllers.poll(1)
        pad.move(ABS_HAT0Y, -1)
        counts = [len(controllers.poll(1)) for now_s[0] in (0, 0.2, 0.5, 0.51, 0.6)]
        assert counts == [1, 0, 1, 0, 1]
        pad.press(BTN_A)
        assert [controllers.poll(2) for now_s[0] in (1, 2, 3)] == [[], [], []]


def test_a_slider_counts_once_it_is_really_moved(plug):
    slider = Plugged("Fader", "usb-1", [(ABS_THROTTLE, 0, 1000)])
    with plug(slider)() as controllers:
        controllers.poll(1)
        slider.move(ABS_THROTTLE, 3, 1, 4)
        assert controllers.poll(1) == []
        slider.move(ABS_THROTTLE, 500, 0, 750)
        assert controllers.poll(1) == [Slide(share, **by()) for share in (0.5, 0, 0.75)]
        controllers.poll(2)
        slider.move(ABS_THROTTLE, 752, 750)
        assert controllers.poll(2) == []
        assert controllers.poll(3, continuous=True) == [Slide(0.75, **by(serial=3))]


def test_a_board_with_unwired_axes_and_some_buttons(plug):
    axes = [(code, 0, 1000) for code in (ABS_X, ABS_Y, ABS_Z)]
    board = Plugged("Board", "usb-1", axes, range(BTN_TRIGGER, BTN_TRIGGER + 4))
    with plug(board)() as controllers:
        controllers.poll(1)
        board.move(ABS_X, 40)
        board.move(ABS_Z, 300)
        board.move(ABS_Y, 900)
        board.press(BTN_TRIGGER + 1, BTN_TRIGGER + 3, BTN_TRIGGER)
        assert controllers.poll(1) == [
            Slide(0.3, **by()),
            Move("next", **by()),
            Pick(1, **by()),
            Confirm(**by()),
        ]


def test_too_few_are_refused_and_other_devices_do_not_make_up_the_number(plug):
    others = [
        Plugged("Keyboard", "i8042", buttons=[KEY_ESC]),
        Plugged("Touchpad", "i2c", [(ABS_X, 0, 99), (ABS_Y, 0, 99)], [BTN_LEFT]),
        Plugged("Motion Sensors", "usb-1", [(code, -99, 99) for code in range(6)]),
    ]
    with pytest.raises(InputError, match=r"needed: 2\. Found: 1, X-Box 360 pad\. Plug in"):
        plug(gamepad("usb-1"), *others)(Seat("a", "controller", 0), Seat("b", "controller", 1))


def test_a_pad_that_cannot_be_opened_or_is_unplugged_is_named(plug):
    def deny():
        raise DeviceOpenException("Permission denied")

    pad = gamepad("usb-1")
    with plug(pad)() as controllers, pytest.raises(InputError, match="subject '1' was unplugged"):
        pad.connected = False
        controllers.poll(1)
    pad.open = deny
    with pytest.raises(InputError, match="Permission denied"):
        plug(pad)()
