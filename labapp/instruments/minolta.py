"""Konica Minolta LS-100, CS-100A and CS-2000."""

import re
from typing import Any, ClassVar

from labapp.common.problems import refusal
from labapp.instruments.meter import OVER_RANGE, TOO_DARK, Reading, parse_reading
from labapp.instruments.serial_meter import SerialMeter

_HAND_HELD_FAULTS = {
    **dict.fromkeys(("ER10", "ER12", "ER19", "OK11", "OK12"), OVER_RANGE),
    "ER20": ("Its memory has failed.", "It needs repair."),
    "ER30": ("Its battery is flat.", "Change the battery."),
}
_UNDER_RANGE = "OK13"


class Ls100(SerialMeter):
    """Luminance only."""

    SETTINGS: ClassVar[dict[str, Any]] = {"baudrate": 4800, "bytesize": 7, "parity": "E", "stopbits": 2}
    SILENCE_REMEDY = "Switch it on with its F key held down, and check that this is its port."

    def open(self) -> None:
        self.connect()
        reply = self.ask("MDS,04\r\n")  # absolute readings, not differences
        if not reply.startswith("OK"):
            raise self.fault(reply[:4], _HAND_HELD_FAULTS, reply)

    def read(self, label: str) -> Reading:
        reply = self.ask("MES\r\n")
        if reply.startswith(_UNDER_RANGE):
            return TOO_DARK
        if not reply.startswith("OK") or reply[:4] in _HAND_HELD_FAULTS:
            raise self.fault(reply[:4], _HAND_HELD_FAULTS, reply)
        return self._parse(re.split(r"[\s,]+", reply)[1:], reply)

    def _parse(self, fields: list[str], reply: str) -> Reading:
        return parse_reading(fields[-1:], "Y", self.where, reply)


class Cs100(Ls100):
    def _parse(self, fields: list[str], reply: str) -> Reading:
        return parse_reading(fields, "Yxy", self.where, reply)


class Cs2000(SerialMeter):
    SETTINGS: ClassVar[dict[str, Any]] = {"baudrate": 115_200}
    FAREWELL = "RMTS,0\r\n"

    def open(self) -> None:
        self.connect()
        self._fields(self.ask("RMTS,1\r\n"))

    def read(self, label: str) -> Reading:
        seconds = "".join(self._fields(self.ask("MEAS,1\r\n")))
        if seconds.isdecimal() and float(seconds) > self._limit_s:
            self.send("MEAS,0\r\n")
            cause = f"It needs {float(seconds):g} s for this patch, and the limit is {self._limit_s:g} s."
            raise refusal(
                self.where, cause, "Raise --time-limit, or choose a faster speed on the instrument."
            )
        self._fields(self.receive())
        reply = self.ask("MEDR,2,0,01\r\n")
        return parse_reading(self._fields(reply), "XYZ", self.where, reply)

    def _fields(self, reply: str) -> list[str]:
        status, *fields = reply.split(",")
        if status != "OK00":
            raise self.fault(status, {"ER10": OVER_RANGE}, reply)
        return fields
