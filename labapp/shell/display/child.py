"""A labapp command as a child process, followed by its events."""

import json
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, QTimer, Signal

from labapp.shell.commands import labapp_command

LEFT = 3  # the exit status of work that was stopped before its end
IN_SESSION = "A session is running, and this would disturb it. Try again when it has ended."
_GRACE_MS = 4000


class Child(QObject):
    """One command at a time. It is killed with its parent, so no window of ours is left on the display."""

    event_came = Signal(object)  # each JSON object on standard output
    ended = Signal(int, str)  # the exit status, and standard error

    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self._cancelled = False
        self._process = process = QProcess(self)
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONIOENCODING", "utf-8")
        process.setProcessEnvironment(environment)
        process.setWorkingDirectory(str(folder))  # where the experiment's own paths start
        process.readyReadStandardOutput.connect(self._read)
        process.finished.connect(self._finish)
        process.errorOccurred.connect(self._fail)
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(process.kill)

    @property
    def running(self) -> bool:
        return self._process.state() != QProcess.ProcessState.NotRunning

    def start(self, *args: object, **options: object) -> None:
        """An option of None or False is left out, and one of True is a bare flag."""
        flags = [
            f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
            for name, value in options.items()
            if value is not None and value is not False
        ]
        if not self.running:
            self._cancelled = False
            program, *arguments = labapp_command(*args, *flags)
            self._process.start(program, arguments)

    def send(self, line: str) -> None:
        self._process.write(f"{line}\n".encode())

    def cancel(self, listens: bool = False) -> None:
        """One that listens is asked first, so that it can let go of its instrument."""
        if self.running:
            self._cancelled = True
            if listens:
                self.send("cancel")
                self._grace.start()
            else:
                self._process.kill()

    def _read(self) -> None:
        while self._process.canReadLine():
            event = None
            with suppress(ValueError):
                event = json.loads(bytes(self._process.readLine().data()))
            if isinstance(event, dict):
                self.event_came.emit(event)

    def _finish(self, status: int, how: QProcess.ExitStatus) -> None:
        self._grace.stop()
        self._read()
        said = bytes(self._process.readAllStandardError().data()).decode(errors="replace").strip()
        if how == QProcess.ExitStatus.CrashExit:
            status, said = (LEFT, "") if self._cancelled else (1, said or "The command stopped unexpectedly.")
        self.ended.emit(status, said)

    def _fail(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.ended.emit(1, f"The command could not be started ({self._process.errorString()}).")
