"""Starts a session as a process of its own, and follows whichever session runs in the experiment's folder."""

import re
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from labapp.session.link import LinkClient, private_dir
from labapp.shell.commands import NO_CONSOLE, labapp_command
from labapp.shell.document.document import Document
from labapp.shell.helper import as_input_error
from labapp.shell.run.ending import Ending
from labapp.shell.work import post

Json = dict[str, Any]
_LOOK_EVERY_S = 0.2
_MAX_MESSAGE_BYTES = 20_000


class Follower(QObject):
    changed = Signal()
    joined = Signal()
    ended = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.state: Json = {}
        self.ending: Ending | None = None
        self.earlier_trial: int | None = None
        self._last_state: Json = {}
        self._complete: bool | None = None
        self._client: LinkClient | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._errors = Path()
        self._closed = threading.Event()
        self._watch = QTimer(self, interval=100)
        self._watch.timeout.connect(self._finish)
        threading.Thread(target=self._listen, args=(document.folder,), daemon=True).start()

    @property
    def active(self) -> bool:
        return bool(self.state or self._process)

    def launch(self, arguments: Sequence[str]) -> None:
        """Detached and with no pipe, so that it neither ends with the shell nor waits for it."""
        self._errors = private_dir("runs", self._document.folder) / f"{time.time_ns()}.txt"
        detached: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            # With DETACHED_PROCESS, a venv's launcher opens a console, and closing that ends the session.
            detached = {"creationflags": NO_CONSOLE | subprocess.CREATE_NEW_PROCESS_GROUP}
        try:
            self._errors.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._forget_messages()
            with self._errors.open("wb") as errors:
                command = labapp_command("run", self._document.path, *arguments)
                nothing = subprocess.DEVNULL
                self._process = subprocess.Popen(
                    command, stdin=nothing, stdout=nothing, stderr=errors, **detached
                )
        except OSError as error:
            self.ending = Ending(2, None, str(as_input_error(error)), {})
        else:
            self.ending, self._last_state, self._complete = None, {}, None
            self._watch.start()
        self.changed.emit()

    def send(self, action: str, **fields: object) -> None:
        if client := self._client:
            client.send({"action": action, **fields})

    def cancel(self) -> None:
        """Before the session is up there is no vote to lose."""
        if self.state:
            self.send("leave")
        elif self._process:
            self._process.terminate()

    def close(self) -> None:
        self._closed.set()
        self._watch.stop()
        if client := self._client:
            client.close()

    def _listen(self, folder: Path) -> None:
        while not self._closed.is_set():
            if client := LinkClient.connect(folder):
                self._client = client
                with client:
                    while not self._closed.is_set() and (event := client.receive()) is not None:
                        post(self, partial(self._take, event))
                self._client = None
                post(self, partial(self._take, None))
            self._closed.wait(_LOOK_EVERY_S)

    def _take(self, event: Json | None) -> None:
        """None once the session has gone."""
        if self._closed.is_set():
            return
        if event is None:
            self.state = {}
            self._finish()
        elif event.get("event") == "state":
            self._take_state(event)
        elif event.get("event") == "vote":
            self._document.results_changed.emit()
        elif event.get("event") == "end":
            self._complete = event.get("complete")

    def _take_state(self, state: Json) -> None:
        before, self.state, self._last_state = self.state, state, state
        if not before:
            self.ending = self.earlier_trial = self._complete = None
            self._document.results_changed.emit()
            self.joined.emit()
        elif state["done"] != before["done"]:
            self.earlier_trial = before["trial"] if state["done"] > before["done"] else None
        self.changed.emit()

    def _finish(self) -> None:
        """Once both the link and, if it is ours, the process have gone."""
        status, message = None, ""
        if self._process:
            if (status := self._process.poll()) is None or self.state:
                return
            with suppress(OSError):
                message = self._errors.read_bytes()[-_MAX_MESSAGE_BYTES:].decode(errors="replace")
                message = re.sub(r"(?m)^ALSA lib .*\n", "", message).strip()  # Linux's sound library chatters
        elif not self._last_state:
            return
        self._watch.stop()
        self._forget_messages()
        self.ending = Ending(status, self._complete, message, self._last_state)
        self._process, self._last_state = None, {}
        self._document.results_changed.emit()
        self.ended.emit()
        self.changed.emit()

    def _forget_messages(self) -> None:
        """They can name subjects, who must stay erasable."""
        for path in private_dir("runs", self._document.folder).glob("*.txt"):
            with suppress(OSError):
                path.unlink()
