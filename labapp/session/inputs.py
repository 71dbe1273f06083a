"""Everything that can be said to a session, by keys, mouse, tablets, the operator or a simulation."""

from dataclasses import dataclass
from typing import Literal

from labapp.design.scales import Value

Key = Literal[
    "up", "down", "left", "right", "page_up", "page_down", "home", "end", "next", "previous", "minus"
]
ToolName = Literal["brush", "eraser", "hide", "undo", "clear"]


@dataclass(frozen=True, kw_only=True)
class Input:
    """A subject's action. It counts only on the screen whose serial it carries."""

    serial: int
    seat: int = 0
    device: str = "keyboard"  # recorded with the vote


@dataclass(frozen=True)
class Answer(Input):
    entry: int
    value: Value


@dataclass(frozen=True)
class Move(Input):
    """Acts on the entry in focus, as its scale sees fit."""

    key: Key


@dataclass(frozen=True)
class Digit(Input):
    digit: int


@dataclass(frozen=True)
class Pick(Input):
    """The nth grade from the bottom, or the nth option, from 0. The focus then moves on unseen."""

    index: int


@dataclass(frozen=True)
class Slide(Input):
    """A physical slider: where it stands, from 0 at the bottom to 1 at the top."""

    share: float


@dataclass(frozen=True)
class Confirm(Input):
    """Casts the ballot, or goes on from a message. With `values`, one an entry, it sets them first."""

    values: tuple[Value | None, ...] | None = None


@dataclass(frozen=True)
class EyesSwapped(Input):
    """In the eye check, the left eye sees the right one's letter."""


@dataclass(frozen=True)
class Select(Input):
    position: str


@dataclass(frozen=True)
class PlayPause(Input):
    pass


@dataclass(frozen=True)
class Seek(Input):
    share: float


@dataclass(frozen=True)
class Stroke(Input):
    """The brush reaches this pixel of the picture."""

    x: int
    y: int
    first: bool = False
    erase: bool = False


@dataclass(frozen=True)
class Tool(Input):
    name: ToolName


@dataclass(frozen=True)
class Command:
    """Steers the session as a whole. `skip` and `repeat` apply to `trial` only, if it is given."""

    action: Literal["pause", "resume", "leave", "skip", "repeat", "continue", "note"]
    trial: int | None = None
    text: str = ""
