"""A planned trial."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Role = Literal["training", "dummy", "test"]
REFERENCE = "ref"
OPEN_REFERENCE = "R"
LETTERS = "ABCDEFGHIJKLMNOPQSTUVWXYZ"  # of a group's versions


class Item(NamedTuple):
    """One stimulus in a trial."""

    source: str
    condition: str
    # "" alone; "a" (left or first) and "b" for two; "A", "B" … in a group, whose open reference is "R"
    position: str = ""
    part: Literal["test", "reference"] = "test"  # "reference" is there to compare with
    training: bool = False  # from a training row, which may share its names with a test row


@dataclass(frozen=True, slots=True)
class Trial:
    session: int
    number: int  # from 1, through all of a subject's sessions
    role: Role
    items: tuple[Item, ...]  # in order of position; empty until an adaptive method has chosen them
    caption: str = ""  # training only: the expected grade

    def at(self, position: str) -> Item:
        """The item at that position; a lone item answers to "a"."""
        return next(item for item in self.items if (item.position or "a") == position)
