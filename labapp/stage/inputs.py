"""What the window reports, as plain data. Times are on `time.perf_counter`."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Key:
    """`name` is 0 to 9, a to z, f1 to f12, enter, space, escape, tab, backspace, delete, up, down,
    left, right, pageup, pagedown, home, end, plus, minus, bracketleft or bracketright."""

    name: str
    down: bool
    time_s: float
    repeat: bool = False  # auto-repeat, or held since before the window had the keyboard
    shift: bool = False
    ctrl: bool = False
    keypad: bool = False
    place: str = ""  # the letter that a US keyboard has there, whatever this one's layout


@dataclass(frozen=True)
class Pointer:
    """The mouse or a finger, in the coordinates of layers."""

    action: Literal["move", "press", "release", "wheel"]
    x: int
    y: int
    time_s: float
    button: Literal["", "left", "middle", "right"] = ""  # for a move, the button that is held
    steps: float = 0  # of the wheel; up is positive


@dataclass(frozen=True)
class Notice:
    kind: Literal["close", "expose", "resize", "focus", "blur"]
    time_s: float


Input = Key | Pointer | Notice
