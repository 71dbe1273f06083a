"""What every photometer offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from labapp.common.problems import InputError, refusal
from labapp.common.text import parse_number
from labapp.display.colour import XY, xyz_to_xy
from labapp.display.sections import MAX_NITS

OVER_RANGE = (
    "The patch is too bright for it (over range).",
    "Use a smaller aperture or a filter that the instrument knows of, or measure less far with --peak.",
)


@dataclass(frozen=True)
class Reading:
    nits: float
    xy: XY | None = None
    too_dark: bool = False


TOO_DARK = Reading(0.0, too_dark=True)


class Cancelled(Exception):
    """The experimenter stopped the run."""


class TakeBack(Exception):
    """The experimenter wants to type the last reading again."""


class Photometer(Protocol):
    """`open` and `read` block, and run on a worker thread. `close` comes from another and ends them."""

    name: str
    time_limit_s: float | None  # for `open`, and for each `read`

    def open(self) -> None: ...

    def read(self, label: str) -> Reading: ...

    def close(self) -> None: ...


def garbled(where: str, reply: str) -> InputError:
    cause = f"Its reply, {reply[:80]!r}, is not a reading."
    return refusal(where, cause, "Check that --instrument names this model, and the cable.")


def parse_reading(fields: Sequence[str], form: str, where: str, reply: str) -> Reading:
    """`form` is `Y`, `Yxy` or `XYZ`. Slightly negative light is an instrument's noise about black."""
    numbers = [number for field in fields if (number := parse_number(field)) is not None]
    if len(numbers) != len(fields) or len(fields) != len(form):
        raise garbled(where, reply)
    nits = numbers[form.index("Y")]
    if min(numbers) < -1 or nits > MAX_NITS or max(numbers) > 100 * MAX_NITS:
        raise garbled(where, reply)
    if form == "Y" or nits <= 0:
        return Reading(max(nits, 0.0))
    x, y = numbers[1:] if form == "Yxy" else xyz_to_xy([max(number, 0) for number in numbers])
    if x < 0 or y <= 0 or x + y > 1.001:
        raise garbled(where, reply)
    return Reading(nits, (round(x, 6), max(round(y, 6), 1e-6)))
