"""What photometers on a serial port share: the port, lines of text, and time limits."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

import serial

from labapp.common.problems import InputError, refusal
from labapp.instruments.meter import Cancelled, garbled

MAX_REPLY_BYTES = 4096
_POLL_S = 0.05


def serial_ports() -> list[str]:
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports())


class SerialMeter:
    SETTINGS: ClassVar[dict[str, Any]]
    FAREWELL: ClassVar[str] = ""  # gives the instrument's keys back to its user
    SILENCE_REMEDY: ClassVar[str] = "Check that it is on, and that this is its port."
    CHARACTER_GAP_S: ClassVar[float] = 0.0

    def __init__(self, name: str, port: str, time_limit_s: float) -> None:
        self.name, self.port = name, port
        self.time_limit_s: float | None = time_limit_s
        self.where = f"{name} on {port}"
        self._limit_s = time_limit_s
        self._line: serial.Serial | None = None
        self._closing = threading.Event()
        self._busy = threading.Lock()

    def connect(self) -> None:
        try:
            self._line = serial.Serial(
                self.port, timeout=_POLL_S, write_timeout=2, exclusive=True, **self.SETTINGS
            )
        except Exception as error:  # pyserial lets each system's own errors through
            ports = serial_ports()
            remedy = f"Ports here: {', '.join(ports)}." if ports else "No serial port is found; plug it in."
            raise refusal(self.where, f"The port cannot be opened ({error}).", remedy) from None

    def send(self, command: str) -> None:
        with self._port() as line:
            line.reset_input_buffer()  # a late reply must not be taken for this command's
            self._write(line, command)

    def receive(self) -> str:
        """The next line that is not blank."""
        reply, deadline = b"", time.monotonic() + self._limit_s
        while not (reply.endswith((b"\r", b"\n")) and reply.strip()):
            if time.monotonic() > deadline:
                raise refusal(
                    self.where, f"It did not answer within {self._limit_s:g} s.", self.SILENCE_REMEDY
                )
            if len(reply) > MAX_REPLY_BYTES:
                raise garbled(self.where, reply.decode("latin-1"))
            with self._port() as line:
                reply += line.read(1)
        return reply.decode("latin-1").strip()

    def ask(self, command: str) -> str:
        self.send(command)
        return self.receive()

    def fault(self, code: str, known: dict[str, tuple[str, str]], reply: str) -> InputError:
        if code in known:
            return refusal(self.where, f"It reports {code}. {known[code][0]}", known[code][1])
        cause = f"It answers {reply[:80]!r}."
        return refusal(self.where, cause, "Look that up in its manual, and check that --instrument names it.")

    def close(self) -> None:
        self._closing.set()
        if self._line and self._busy.acquire(timeout=3):
            with suppress(Exception):  # it may be unplugged
                self._write(self._line, self.FAREWELL)
            with suppress(Exception):
                self._line.close()
            self._line = None
            self._busy.release()

    def _write(self, line: serial.Serial, command: str) -> None:
        for part in command if self.CHARACTER_GAP_S else [command]:
            line.write(part.encode("ascii"))
            time.sleep(self.CHARACTER_GAP_S)

    @contextmanager
    def _port(self) -> Iterator[serial.Serial]:
        with self._busy:
            if self._closing.is_set() or self._line is None:
                raise Cancelled
            try:
                yield self._line
            except Exception as error:  # as in connect
                raise refusal(self.where, f"The connection is lost ({error}).", "Plug it in again.") from None
