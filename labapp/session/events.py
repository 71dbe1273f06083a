"""Events as JSON lines, written so that no reader can hold up the session."""

import json
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from typing import IO, Any

_MAX_WAITING_LINES = 50_000
_CLOSE_WAIT_S = 2.0


class LineQueue:
    """Hands lines to `write` on a thread of its own. A reader that stalls for good loses the newest."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self._write = write
        self._lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def put(self, line: bytes) -> None:
        if self.alive and self._lines.qsize() < _MAX_WAITING_LINES:
            self._lines.put(line)

    def close(self, wait_s: float = _CLOSE_WAIT_S) -> None:
        self._lines.put(None)
        self._thread.join(wait_s)

    def _drain(self) -> None:
        with suppress(OSError, ValueError):  # the reader went away
            while (line := self._lines.get()) is not None:
                self._write(line)


class EventWriter:
    """Writes one JSON object a line to `stream`, or nothing if it is None."""

    def __init__(self, stream: IO[Any] | None) -> None:
        self._descriptor = stream.fileno() if stream else -1
        self._lines = LineQueue(self._write) if stream else None

    def send(self, event: str, **fields: Any) -> None:
        if self._lines:
            self._lines.put(json.dumps({"event": event, **fields}).encode() + b"\n")

    def close(self) -> None:
        if self._lines:
            self._lines.close()

    def _write(self, line: bytes) -> None:
        # Unbuffered: a stalled buffered stream would hold its lock, and the process could not exit.
        while line:
            line = line[os.write(self._descriptor, line) :]


@contextmanager
def event_writer(events: bool) -> Iterator[EventWriter]:
    """With `events`, standard output is theirs alone: whatever is printed goes to standard error."""
    stream = sys.stdout
    with (
        closing(EventWriter(stream if events else None)) as writer,
        redirect_stdout(sys.stderr if events else stream),
    ):
        yield writer
