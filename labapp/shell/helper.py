"""Heavy work in a process of its own.

A thread is not enough: decoders and pandas hold Python's lock for long stretches, which would freeze the
window, and a damaged file that crashes a decoder would take the shell with it.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Concatenate, ParamSpec, TypeVar

from labapp.common.log import LOG, log_path, start_log
from labapp.common.problems import InputError, refusal
from labapp.shell.commands import NO_CONSOLE, python_command

P = ParamSpec("P")
T = TypeVar("T")
Progress = Callable[[int, int], None]
_REPORT_EVERY_S = 0.1
_LONGEST_TURN_S = 0.2
_window_idle = threading.Event()
_window_idle.set()
_packing = threading.Lock()


@contextmanager
def window_first() -> Iterator[None]:
    """For the GUI thread's longer steps. Threads that share Python's lock with it wait at `give_way`."""
    outermost = _window_idle.is_set()
    _window_idle.clear()
    try:
        yield
    finally:
        if outermost:
            _window_idle.set()


def give_way() -> None:
    _window_idle.wait(_LONGEST_TURN_S)


def as_input_error(error: BaseException) -> InputError:
    """Anything that went wrong, in a form that can be shown."""
    if isinstance(error, InputError):
        return error
    LOG.error("Fault", exc_info=error)
    if isinstance(error, OSError):
        return refusal(error.filename or "", f"{error.strerror or error}.")
    cause = f"labapp met a fault of its own ({type(error).__name__}: {error})."
    return refusal("", cause, f"Please report it, with {log_path()}.")


class _Pieces(list[bytes]):
    def write(self, piece: bytes) -> None:
        """Being Python, this lets other threads run; `pickle.dumps` holds them up until it is done."""
        self.append(bytes(piece))
        if len(self) > 1:
            time.sleep(0.002)
            give_way()


def _send(pipe: IO[bytes], message: object) -> None:
    with _packing:  # several large messages at once would crowd the window out
        pickle.dump(message, pieces := _Pieces())
    pipe.writelines(pieces)
    pipe.flush()


class Helper:
    """Started by its first call. It ends when the shell does, however that happens."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def call(
        self,
        function: Callable[Concatenate[Progress, P], T],
        progress: Progress,
        *args: P.args,
        **keys: P.kwargs,
    ) -> T:
        """`function(progress, *args)` over there. It blocks: call it in a worker. Its module needs no Qt."""
        with self._lock:
            progress(0, 0)  # it may have been superseded while waiting its turn
            if self._process is None or self._process.poll() is not None:
                pipe = subprocess.PIPE
                self._process = subprocess.Popen(
                    python_command(__name__), stdin=pipe, stdout=pipe, creationflags=NO_CONSOLE
                )
            requests, replies = self._process.stdin, self._process.stdout
            assert requests and replies
            stopped: Exception | None = None
            try:
                _send(requests, (function, args, keys))
                while (reply := pickle.load(replies))[0] == "progress":
                    try:
                        progress(*reply[1])
                    except Exception as error:
                        stopped = error
                    _send(requests, stopped is None)
            except (OSError, EOFError, pickle.UnpicklingError):
                self.close()
                remedy = "A file may be damaged, or memory short. Try again."
                raise refusal("", "The work stopped unexpectedly.", remedy) from None
        if stopped or reply[0] == "failed":
            raise stopped or InputError(*reply[1])
        return reply[1]

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()


READER, CHECKER, ANALYST = Helper(), Helper(), Helper()


def _serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    reported_s = 0.0
    lock = threading.Lock()

    def progress(done: int, total: int) -> None:
        nonlocal reported_s
        with lock:
            if time.monotonic() - reported_s >= _REPORT_EVERY_S:
                wanted = False
                with suppress(OSError, EOFError):  # the shell has gone
                    _send(replies, ("progress", (done, total)))
                    wanted = pickle.load(requests)
                if not wanted:
                    raise InputError
                reported_s = time.monotonic()

    while True:
        function, args, keys = pickle.load(requests)
        try:
            reply = "done", function(progress, *args, **keys)
        except Exception as error:
            reply = "failed", as_input_error(error).problems
        _send(replies, reply)


def _main() -> None:
    import psutil

    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints must not land among the replies
    start_log(["helper"])
    with suppress(psutil.Error):  # a running session comes first
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 15))
    with suppress(EOFError, OSError, KeyboardInterrupt, pickle.UnpicklingError):
        _serve(sys.stdin.buffer, replies)
    os._exit(0)


if __name__ == "__main__":
    _main()
