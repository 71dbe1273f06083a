"""The control link between a running session and the shell: JSON lines over a local socket.

A session leaves its address and a secret in a file that only this user can read. The socket is a Unix
one in a private folder; on Windows, where Python has none, it is a loopback port and the secret guards it.
"""

import hashlib
import hmac
import json
import os
import secrets
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from labapp.common.log import LOG, user_dir
from labapp.common.problems import InputError, Problem
from labapp.common.text import clean, write_atomically
from labapp.session.events import LineQueue

MAX_LINE_BYTES = 4 * 2**20
_MAX_SOCKET_PATH_BYTES = 100  # macOS allows 104, Linux 108
_UNIX_SOCKETS = sys.platform != "win32"
_GREETING_WAIT_S = 2.0
_FLUSH_WAIT_S = 0.5

Json = dict[str, Any]


def private_dir(kind: str, folder: Path) -> Path:
    """Where this user keeps secrets about an experiment. Its own folder may be shared or synced."""
    name = clean(os.path.normcase(folder.resolve()))
    name = name.casefold() if sys.platform == "darwin" else name
    return user_dir("state") / kind / hashlib.sha256(os.fsencode(name)).hexdigest()[:24]


def write_private(path: Path, data: Json) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_atomically(path, json.dumps(data))


def _line(message: Json) -> bytes:
    return json.dumps(message, default=str).encode() + b"\n"


class _Channel:
    """One end of a connection. Writing never blocks."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.outbox = LineQueue(connection.sendall)
        self._received = bytearray()

    def read(self) -> Json | None:
        """The next object, or None once the other end has gone or has sent anything else."""
        with suppress(OSError, ValueError, RecursionError):
            while (end := self._received.find(b"\n")) < 0:
                if len(self._received) > MAX_LINE_BYTES or not (more := self.connection.recv(2**16)):
                    return None
                self._received += more
            line, self._received = self._received[:end], self._received[end + 1 :]
            if isinstance(message := json.loads(line), dict):
                return message
        return None

    def read_greeting(self, secret: str) -> bool:
        with suppress(OSError):
            self.connection.settimeout(_GREETING_WAIT_S)
            given = str((self.read() or {}).get("secret"))
            self.connection.settimeout(None)
            return given.isascii() and hmac.compare_digest(given, secret)
        return False

    def close(self, wait_s: float = 0) -> None:
        self.outbox.close(wait_s)
        with suppress(OSError):
            self.connection.shutdown(socket.SHUT_RDWR)  # wakes a thread that is reading or writing
        self.connection.close()


class LinkServer:
    """The session's end. `on_command` is called on a thread of the link."""

    def __init__(self, folder: Path, on_command: Callable[[Json], None]) -> None:
        self.problem: Problem | None = None
        self._on_command = on_command
        self._lock = threading.Lock()
        self._listeners: list[_Channel] = []
        self._state: bytes | None = None
        self._closed = False
        # One secret each way: whoever takes over a dead session's port must not pass for a session.
        self._ask, self._answer = secrets.token_hex(16), secrets.token_hex(16)
        self._card = private_dir("links", folder) / f"{time.time_ns()}-{os.getpid()}.json"
        self._address: str | int = 0
        try:
            door, self._address = _listen()
            threading.Thread(target=self._accept, args=(door,), daemon=True).start()
            write_private(self._card, {"address": self._address, "ask": self._ask, "answer": self._answer})
        except (OSError, InputError) as error:  # the session itself needs no link
            cause = f"The shell cannot follow this session ({error})."
            self.problem = Problem(str(self._card.parent), cause, "Check the folder and the disk.", "warning")
            LOG.warning("%s", self.problem)

    def send(self, event: str, **fields: Any) -> None:
        line = _line({"event": event, **fields})
        with self._lock:
            if event == "state":
                self._state = line
            for listener in self._listeners:
                listener.outbox.put(line)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            listeners, self._listeners = self._listeners, []
        _remove(self._card, self._address)
        for listener in listeners:
            listener.close(_FLUSH_WAIT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accept(self, door: socket.socket) -> None:
        door.settimeout(0.25)  # not every system wakes `accept` when its socket is closed
        with door:
            while not self._closed:
                try:
                    channel = _Channel(door.accept()[0])
                except OSError as error:
                    time.sleep(0 if isinstance(error, TimeoutError) else 0.25)
                else:
                    threading.Thread(target=self._serve, args=(channel,), daemon=True).start()

    def _serve(self, channel: _Channel) -> None:
        if channel.read_greeting(self._ask) and self._admit(channel):
            while (command := channel.read()) is not None:
                try:
                    self._on_command(command)
                except Exception as error:  # a script's bad command must not cost it the events
                    LOG.warning("A command on the link failed: %s", type(error).__name__)
        with self._lock, suppress(ValueError):
            self._listeners.remove(channel)
        channel.close(_FLUSH_WAIT_S)

    def _admit(self, channel: _Channel) -> bool:
        with self._lock:
            if not self._closed:
                channel.outbox.put(_line({"secret": self._answer}) + (self._state or b""))
                self._listeners.append(channel)
            return not self._closed


class LinkClient:
    """The shell's end, or a script's."""

    def __init__(self, channel: _Channel) -> None:
        self._channel = channel
        self._ended = False

    @classmethod
    def connect(cls, folder: Path) -> Self | None:
        """Joins the session that is running in an experiment's folder; the newest, if there are several."""
        for card in sorted(private_dir("links", folder).glob("*.json"), reverse=True):
            if channel := _join(card):
                return cls(channel)
        return None

    def send(self, command: Json) -> bool:
        """Never blocks. False once the session is known to have gone."""
        self._channel.outbox.put(_line(command))
        return self._channel.outbox.alive and not self._ended

    def receive(self) -> Json | None:
        """Waits for the next event. None when the session has ended, or `close` has been called."""
        event = self._channel.read()
        self._ended = event is None
        return event

    def close(self) -> None:
        self._channel.close(_FLUSH_WAIT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def is_running(folder: Path) -> bool:
    if client := LinkClient.connect(folder):
        client.close()
    return client is not None


def _listen() -> tuple[socket.socket, str | int]:
    if not _UNIX_SOCKETS:
        door = socket.create_server(("127.0.0.1", 0))
        return door, door.getsockname()[1]
    short = len(os.fsencode(tempfile.gettempdir())) + len("/labapp-12345678/link") <= _MAX_SOCKET_PATH_BYTES
    path = str(Path(tempfile.mkdtemp(prefix="labapp-", dir=None if short else "/tmp"), "link"))
    return socket.create_server(path, family=socket.AF_UNIX), path


def _join(card: Path) -> _Channel | None:
    try:
        details = json.loads(card.read_bytes())
        address, ask, answer = details["address"], details["ask"], details["answer"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    connection = socket.socket(socket.AF_UNIX if isinstance(address, str) else socket.AF_INET)
    try:
        connection.settimeout(2 * _GREETING_WAIT_S)  # Windows takes two seconds to refuse
        connection.connect(address if isinstance(address, str) else ("127.0.0.1", address))
    except OSError as error:
        connection.close()
        if isinstance(error, ConnectionRefusedError | FileNotFoundError):
            _remove(card, address)  # left by a session that was killed
        return None
    channel = _Channel(connection)
    channel.outbox.put(_line({"secret": ask}))
    if channel.read_greeting(answer):
        return channel
    channel.close()
    return None


def _remove(card: Path, address: str | int) -> None:
    with suppress(OSError):
        card.unlink()
    if isinstance(address, str):
        with suppress(OSError):
            Path(address).unlink()
            Path(address).parent.rmdir()
