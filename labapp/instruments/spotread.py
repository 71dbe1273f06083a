"""Any instrument that ArgyllCMS drives, through one run of its `spotread` a reading."""

import os
import re
import shutil
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress

import psutil

from labapp.common.problems import InputError, refusal
from labapp.instruments.meter import OVER_RANGE, Reading, parse_reading

MAX_OUTPUT_BYTES = 2**20
_RESULT = re.compile(r"Result is XYZ: *(\S+) +(\S+) +([^\s,]+),")
# After most of these it waits for a key, so its output is watched, not its exit.
_FAILURES = {
    r"(?i:saturated|too bright|over ?range)": OVER_RANGE,
    r"needs (a )?calibration": (
        "The instrument needs its own calibration.",
        "Run spotread -e by hand once to do that, then add --spotread-option=-N.",
    ),
    r"No instrument at port|Unknown, inappropriate or no instrument|usage: spotread": (
        "It finds no instrument, or does not know an option.",
        "Plug the instrument in, and check --port and --spotread-option.",
    ),
    r"initialisation failed|Failed to initialise": (
        "The instrument does not start.",
        "Plug it in again, and close other programs that use it.",
    ),
    r"Spot read failed|Got fatal error": ("The reading failed.", "Check the cable and the probe's position."),
}


class Spotread:
    name = "spotread"

    def __init__(self, program: str, options: Sequence[str], time_limit_s: float) -> None:
        self.time_limit_s: float | None = time_limit_s
        # -O goes last: it would take a following word for a file to write.
        self._command = [program, "-e", "-x", *options, "-O"]
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = threading.Event()

    def open(self) -> None:
        if not (program := shutil.which(self._command[0])):
            remedy = "Install ArgyllCMS, or give the program's place with --spotread."
            raise refusal(self.name, f"The program '{self._command[0]}' is not found.", remedy)
        self._command[0] = program

    def read(self, label: str) -> Reading:
        with subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,  # left open and silent: at an end of file it would retry for ever
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, "ARGYLL_NOT_INTERACTIVE": "1"},
        ) as process:
            self._process = process
            try:
                reading = self._watch(process)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(2)  # it lets go of the instrument as it ends
                return reading
            finally:
                self._kill()

    def _watch(self, process: subprocess.Popen[bytes]) -> Reading:
        assert process.stdout is not None
        output = ""
        while not self._closed.is_set() and len(output) < MAX_OUTPUT_BYTES:
            if not (chunk := os.read(process.stdout.fileno(), 65_536)):
                break
            output += chunk.decode("latin-1")
            if found := _RESULT.search(output):
                return parse_reading(found.groups(), "XYZ", self.name, found[0])
            self._raise_failure(output.rpartition("\n")[0])
        self._raise_failure(output)
        raise self._refusal(
            "It ended without a reading.", "Try spotread -e by hand.", output.strip().split("\n")[-1]
        )

    def _raise_failure(self, output: str) -> None:
        for pattern, (cause, remedy) in _FAILURES.items():
            if line := next((line for line in output.split("\n") if re.search(pattern, line)), None):
                raise self._refusal(cause, remedy, line)

    def _refusal(self, cause: str, remedy: str, line: str) -> InputError:
        return refusal(self.name, f"{cause} It says {line.strip()[:200]!r}." if line else cause, remedy)

    def close(self) -> None:
        self._closed.set()
        self._kill()

    def _kill(self) -> None:
        if (process := self._process) and process.poll() is None:
            with suppress(psutil.Error):  # it may be a script that starts the real one
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()
