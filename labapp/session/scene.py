"""What the subject should see, as plain data. The stage decides how it looks."""

from dataclasses import dataclass
from typing import Literal

from labapp.design.scales import Scale, Value
from labapp.design.trial import Item
from labapp.media.spec import ClipSpec


@dataclass(frozen=True)
class Picture:
    item: Item
    spec: ClipSpec
    label: str = ""  # drawn beside it where there is room


@dataclass(frozen=True)
class Play:
    """How the scene's pictures run. They start again whenever `take` changes."""

    take: int
    length_s: float | None = None  # None: to the video's end
    loop: bool = False
    paused: bool = False
    keep_position: bool = False  # where the pictures change within a take
    seek: tuple[int, float] = (0, 0.0)  # a count of jumps, and where the last one led, in seconds


@dataclass(frozen=True)
class Progress:
    """The stage's account of the current take, as of the last swap."""

    take: int = -1
    frame: int = 0
    frames: int = 1
    position_s: float = 0
    duration_s: float = 0
    ended: bool = False  # a video has had its full time, or has come round once
    shown: int = 0
    late: int = 0
    dropped: int = 0
    elapsed_s: float = 0  # on screen
    items: tuple[Item, ...] = ()  # whose frame that was
    seeks: int = 0  # how many of the scene's jumps have been made


@dataclass(frozen=True)
class Entry:
    """One thing to answer. It never names a condition, so it is safe to send to a tablet."""

    question: str
    text: str
    scale: Scale
    position: str = ""  # the picture that it rates, where the subject knows it by a letter
    options: tuple[tuple[str, str], ...] = ()  # a choice's values and their labels
    value: Value | None = None
    enabled: bool = True

    @property
    def numbered(self) -> bool:
        """A choice among more than two pictures, which go by number."""
        return "c" in dict(self.options)


@dataclass(frozen=True)
class BallotView:
    """One seat's answers so far."""

    entries: tuple[Entry, ...]
    focus: int = 0
    complete: bool = False
    confirmed: bool = False
    absent: bool = False  # votes on paper, or has answered this trial already
    refused: bool = False  # confirming was tried too early


@dataclass(frozen=True)
class Message:
    kind: Literal["instructions", "break", "end", "pause"]
    title: str
    body: str = ""
    prompt: str = ""  # how to go on; empty while that is not yet possible
    eye_check: str = ""  # what to look for in the pattern that tells the eyes apart, if that is shown


@dataclass(frozen=True)
class Switcher:
    """The pictures that the subject can call up."""

    positions: tuple[str, ...]
    current: str
    video: bool = False


@dataclass(frozen=True)
class Scene:
    """`serial` changes with each new screen. Inputs carry the serial of the screen that they answer."""

    serial: int = 0
    name: str = "grey"
    trial: int | None = None
    pictures: tuple[Picture, ...] = ()  # left to right
    columns: int = 0  # of a grid; 0 is one row
    zoom: int = 1  # the pictures' middles, enlarged to the same size
    alternating: bool = False  # pictures change in place within this one screen
    play: Play | None = None
    caption: str = ""
    note: str = ""  # a small line: training's expected grade, or the reference's side
    message: Message | None = None
    ballots: tuple[BallotView, ...] = ()  # one a seat, while votes are taken
    seconds_left: int | None = None
    switcher: Switcher | None = None
    controls: bool = False  # keep room for controls below the pictures, so that they never jump
    task: object = None  # what a task's own screen needs; its type picks that screen

    @property
    def voting(self) -> bool:
        return bool(self.ballots)
