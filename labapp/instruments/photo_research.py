"""Photo Research PR-655 and PR-670."""

import time
from typing import Any, ClassVar

from labapp.common.problems import refusal
from labapp.common.text import parse_number
from labapp.instruments.meter import OVER_RANGE, TOO_DARK, Reading, garbled, parse_reading
from labapp.instruments.serial_meter import SerialMeter

_TOO_DARK_STATUS = -8
_LUMINANCE, _METRIC = "0", "1"
_UNITS_FIELD = 5  # of the set-up report, after its status


class Pr655(SerialMeter):
    SETTINGS: ClassVar[dict[str, Any]] = {"baudrate": 9600}
    FAREWELL = "Q"
    CHARACTER_GAP_S = 0.05  # it drops characters that come faster
    RESET_S: ClassVar[float] = 0.5

    def open(self) -> None:
        self.connect()
        self.send("Q")  # it does not answer PHOTO while an earlier run has left it in remote mode
        time.sleep(self.RESET_S)
        if "REMOTE" not in (reply := self.ask("PHOTO")):
            raise garbled(self.where, reply)
        # A reading's unit field says "luminance" for foot-lamberts and cd/m² alike, so ask the set-up.
        self._fields(self.ask("SU1\r"))
        if self._fields(self.ask("D601\r"))[_UNITS_FIELD:][:1] != [_METRIC]:
            raise refusal(self.where, "It is set to foot-lamberts.", "Choose metric units in its set-up.")

    def read(self, label: str) -> Reading:
        reply = self.ask("M2\r")  # measures, then reports as D2 would
        if parse_number(reply.split(",")[0]) == _TOO_DARK_STATUS:
            return TOO_DARK
        fields = self._fields(reply)
        reading = parse_reading(fields[1:], "XYZ", self.where, reply)
        if fields[0] != _LUMINANCE:
            raise refusal(
                self.where, "It is not measuring luminance.", "Fit a lens, and select it in its set-up."
            )
        return reading

    def _fields(self, reply: str) -> list[str]:
        first, *fields = (field.strip() for field in reply.split(","))
        if (status := parse_number(first)) is None:
            raise garbled(self.where, reply)
        if status != 0:
            raise self.fault(f"{status:g}", {"-2": OVER_RANGE}, reply)
        return fields
