"""From a folder of files to an experiment, with no questions asked unless it cannot be written there."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from labapp.common.problems import InputError
from labapp.shell.designer.jobs import THUMBNAILER, make_experiment
from labapp.shell.widgets import dialogs
from labapp.shell.work import Worker

FIRST_PROTOCOL = "acr"  # it asks nothing of the stimuli, so any folder gives a test that runs
_ELSEWHERE = "Save it in another folder…"


def new_experiment(
    parent: QWidget, folder: Path, done: Callable[[Path], None], target: Path | None = None
) -> None:
    """Writes experiment.toml and stimuli.csv into `target`, or beside the files, then calls `done`."""
    worker, home = Worker(parent), target or folder

    def ended() -> None:
        parent.unsetCursor()
        worker.deleteLater()

    def made(path: Path) -> None:
        ended()
        done(path)

    def failed(error: InputError) -> None:
        ended()
        title = "No experiment could be made"
        if not any(problem.where.endswith((".csv", ".toml", ".sqlite")) for problem in error.problems):
            dialogs.refuse(parent, title, error)
        elif dialogs.ask(parent, title, dialogs.listed(error.problems), _ELSEWHERE) and (
            other := dialogs.pick_folder(parent, "Where to keep the experiment and its results", Path.home())
        ):
            new_experiment(parent, folder, done, other)

    parent.setCursor(Qt.CursorShape.BusyCursor)
    worker.start(
        lambda progress: THUMBNAILER.call(make_experiment, progress, folder, home, FIRST_PROTOCOL),
        made,
        failed,
    )
