"""Saving, with its questions: unsaved work, a file changed elsewhere, and edits that votes forbid."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from labapp.common.problems import InputError, Problem
from labapp.shell.document import files, findings
from labapp.shell.document.document import Document
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.fields import finish_typing
from labapp.shell.work import Worker

Then = Callable[[], object]
COPY, DROP = "Continue as a copy", "Drop my edits"


class Saver(QObject):
    copied = Signal(Path)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(document)
        self._document, self._window = document, window
        self._worker, self._watcher = Worker(self, queue=True), Worker(self)
        self._worker.failed.connect(self._refuse)

    def save(self, then: Then | None = None) -> None:
        """`then` is called only if all is on disk."""
        finish_typing(self._window)
        self._save(then)

    def _save(self, then: Then | None, overwrite: bool = False) -> None:
        document, contents = self._document, self._document.contents
        if self._worker.busy:
            QTimer.singleShot(50, self, lambda: self._save(then, overwrite))
            return
        if not document.dirty:
            if then:
                then()
            return

        def go_on(result: files.Contents | list[Problem]) -> None:
            if isinstance(result, list):
                self.explain(result)
                return
            document.take_saved(contents, result)
            if then:
                self._save(then)  # with any edit made meanwhile

        def failed(error: InputError) -> None:
            if error.problems[0].key != files.CHANGED_ELSEWHERE:
                self._refuse(error)
                return
            text = "Saving replaces what that program wrote. To keep it, drop your edits."
            choice = dialogs.ask(self._window, error.problems[0].cause, text, DROP, "Replace it", safe=True)
            if choice == DROP:
                document.revert()
                self.follow_disk()
            elif choice:
                self._save(then, overwrite=True)

        self._worker.start(document.job(findings.save, overwrite), go_on, failed)

    def before_leaving(self, then: Then) -> None:
        finish_typing(self._window)
        if not self._document.dirty:
            then()
            return
        title = f"Save the changes to “{self._document.name}”?"
        choice = dialogs.ask(self._window, title, "", "Save", "Discard")
        if choice == "Save":
            self.save(then)
        elif choice == "Discard":
            then()

    def explain(self, conflicts: list[Problem]) -> None:
        # Another method changes many settings at once; the first of each field tells the story.
        first = {problem.key: problem for problem in reversed(conflicts)}
        causes = dialogs.listed(Problem("", p.cause) for p in conflicts if first[p.key] is p)
        text = (
            f"{causes}\n\nA copy has your edits and no votes. This experiment and its votes stay as they are."
        )
        undo = [DROP] if self._document.dirty else []
        choice = dialogs.ask(self._window, "This would change what the votes mean", text, COPY, *undo)
        if choice == COPY:
            self.copy()
        elif choice:
            self._document.revert()

    def copy(self) -> None:
        finish_typing(self._window)
        document = self._document
        folder = files.unused(document.folder.with_name(f"{document.folder.name} copy"))
        self._worker.start(document.job(findings.copy_to, folder), self.copied.emit)

    def follow_disk(self) -> None:
        """Take up what another program has saved."""
        document, before = self._document, self._document.on_disk

        def take(now: files.Contents | None) -> None:
            if now and document.on_disk is before and not self._worker.busy:
                document.take_from_disk(now)

        self._watcher.start(document.job(findings.changed_on_disk), take)

    def _refuse(self, error: InputError) -> None:
        dialogs.refuse(self._window, "The experiment was not saved", error)
