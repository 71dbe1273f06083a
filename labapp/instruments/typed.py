"""Any other photometer: the experimenter reads it and types what it says."""

import re
from collections.abc import Callable

from labapp.common.problems import InputError
from labapp.common.text import clean, comma_is_ambiguous
from labapp.instruments.meter import TOO_DARK, Reading, TakeBack, parse_reading

HOW_TO_TYPE = "Type the luminance in cd/m², then x and y if you have them; or dark, back or cancel."


def parse_typed(line: str) -> Reading:
    """Raises ValueError with what to tell the typist."""
    text = re.sub(r"(cd/m[2²]|nits?)\b", " ", clean(line).casefold()).strip()
    if text == "dark":
        return TOO_DARK
    fields = re.split(r"[\s;,]+" if "." in text and text.count(",") != 1 else r",?[\s;]+", text)
    if comma_is_ambiguous(fields[0]):
        raise ValueError(f"The comma in {fields[0]} may mark thousands or decimals. Use a point.")
    try:
        if not fields[0].startswith(("-", "−")):
            return parse_reading(fields, "Y" if len(fields) == 1 else "Yxy", "", line)
    except InputError:
        pass
    raise ValueError(f"'{line.strip()[:60]}' is not a reading. {HOW_TO_TYPE}")


class TypedMeter:
    name = "typed"
    time_limit_s: float | None = None

    def __init__(self, ask: Callable[[str, str], str]) -> None:
        """`ask(label, complaint about the last answer)` returns a line, or raises Cancelled."""
        self._ask = ask

    def open(self) -> None:
        """There is nothing to connect to."""

    def read(self, label: str) -> Reading:
        complaint = ""
        while clean(line := self._ask(label, complaint)).casefold() != "back":
            try:
                return parse_typed(line)
            except ValueError as error:
                complaint = str(error)
        raise TakeBack

    def close(self) -> None:
        """Nor anything to let go of."""
