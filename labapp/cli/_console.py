"""Standard input and output of a measuring run."""

import os
import queue
import sys
import threading
from contextlib import suppress

from labapp.cli._common import print_problems
from labapp.common.problems import Problem

_MAX_LINE_BYTES = 4096


class Console:
    """Talks to a person on a terminal, or to a program in JSON lines."""

    def __init__(self, events: bool) -> None:
        from labapp.session.events import EventWriter

        self.events = events
        self._writer = EventWriter(sys.stdout if events else None)
        self.send = self._writer.send
        self.cancelled = threading.Event()
        self._lines: queue.Queue[str | None] = queue.Queue()

    def listen(self) -> None:
        # From a copy: on Windows, a read that waits on standard input can stall the loading of libraries.
        descriptor = os.dup(0)
        with open(os.devnull) as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), 0)
        threading.Thread(target=self._read, args=(descriptor,), daemon=True).start()

    def _read(self, descriptor: int) -> None:
        with suppress(OSError), os.fdopen(descriptor, "rb", buffering=0) as source:
            while data := source.readline(_MAX_LINE_BYTES):
                line = data.decode(errors="replace").strip()
                if line.casefold() == "cancel":
                    self.cancelled.set()
                    break
                self._lines.put(line)
        self._lines.put(None)

    def ask(self, label: str, complaint: str) -> str:
        from labapp.instruments.meter import Cancelled

        self.send("request", label=label, complaint=complaint)
        if not self.events:
            print(f"{complaint}\n{label}: ".lstrip(), end="", file=sys.stderr, flush=True)
        if (line := self._lines.get()) is None:
            raise Cancelled
        return line

    def say(self, text: str) -> None:
        if not self.events:
            print(text)

    def report(self, problems: list[Problem]) -> None:
        print_problems(problems)
        for problem in problems:
            self.send("notice", severity=problem.severity, text=str(problem))

    def close(self) -> None:
        self._writer.close()
