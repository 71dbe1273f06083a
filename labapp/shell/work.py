"""Slow work off the GUI thread."""

import atexit
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QImage
from shiboken6 import isValid

from labapp.common.problems import InputError
from labapp.shell.helper import Progress, as_input_error, give_way

T = TypeVar("T")


class _Mailbox(QObject):
    """Threads signal through this one lasting object. To emit from one that is being deleted would crash."""

    _posted = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self._lock, self._open = threading.Lock(), True
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        atexit.register(self._shut)

    def post(self, owner: QObject, call: Callable[[], object]) -> None:
        """From any thread: have `call` made on the GUI thread, if `owner` is still there by then."""
        with self._lock:
            if self._open:
                self._posted.emit([owner], call)  # in a list, so that Qt does not look inside it

    def _deliver(self, owners: list[QObject], call: Callable[[], object]) -> None:
        if isValid(owners[0]):
            call()

    def _shut(self) -> None:
        with self._lock:
            self._open = False


post = _Mailbox().post
_ = QImage.Format  # PySide sets classes up on first use, which must not be in a job


class _Superseded(Exception):
    pass


class Worker(QObject):
    """Runs one job at a time on a thread, and calls back on the GUI thread.

    A new job supersedes the last: its result is dropped, and its next call of `progress` stops it.
    With `queue`, every job runs, in order. Nothing is called back once `parent` has gone.
    """

    progressed = Signal(int, int)
    busy_changed = Signal(bool)
    failed = Signal(object)  # an InputError, from a job with no `failed` of its own

    def __init__(self, parent: QObject, queue: bool = False) -> None:
        super().__init__(parent)
        self._queue = queue
        self._waiting: list[tuple[Any, ...]] = []
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def start(
        self,
        job: Callable[[Progress], T],
        done: Callable[[T], object] | None = None,
        failed: Callable[[InputError], object] | None = None,
    ) -> None:
        if not self._queue:
            self.cancel()
        self._waiting.append((job, done, failed or self.failed.emit))
        if not self.busy:
            self._next()
            self.busy_changed.emit(True)

    def cancel(self) -> None:
        self._waiting.clear()
        self._stop.set()

    def drain(self) -> None:
        """Wait for the running job and do the waiting ones here, with no callbacks. For closing down."""
        if self._thread:
            self._thread.join()
        jobs, self._waiting = self._waiting, []
        for job, *_ in jobs:
            with suppress(InputError):
                job(lambda done, total: None)

    def _next(self) -> None:
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(self._stop, *self._waiting.pop(0)), daemon=True
        )
        self._thread.start()

    def _run(self, stop: threading.Event, job: Callable[[Progress], Any], done: Any, failed: Any) -> None:
        reported = -1

        def progress(count: int, total: int) -> None:
            nonlocal reported
            if stop.is_set() or not isValid(self):
                raise _Superseded
            if (percent := 100 * count // max(total, 1)) != reported:
                reported = percent
                post(self, lambda: self.progressed.emit(count, total))

        try:
            give_way()
            ending = done, job(progress)
        except _Superseded:
            ending = None, None
        except Exception as error:
            ending = failed, as_input_error(error)
        post(self, lambda: self._finish(*ending))

    def _finish(self, callback: Any, value: Any) -> None:
        wanted = not self._stop.is_set()
        self._thread = None
        if self._waiting:
            self._next()
        else:
            self.busy_changed.emit(False)
        if wanted and callback:
            callback(value)
