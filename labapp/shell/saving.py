"""Saving, with its questions: unsaved work, a file changed elsewhere, and edits that votes forbid."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from labapp.common.problems import InputError, Problem
from labapp.shell.document import files, findings
from labapp.shell.document.document import Document
from labapp.shell.document.toml_edit import with_key
from labapp.shell.widgets import dialogs
from labapp.shell.work import Worker

Then = Callable[[], object]
COPY = "Continue as a copy"


class Saver(QObject):
    copied = Signal(Path)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(document)
        self._document, self._window = document, window
        self._worker, self._watcher = Worker(self), Worker(self)
        self._worker.failed.connect(self._refuse)

    def save(self, then: Then | None = None) -> None:
        """`then` is called only if all is on disk."""
        document = self._document
        if not document.dirty:
            if then:
                then()
            return
        path, contents, on_disk = document.path, document.contents, document.on_disk

        def conflicts(_: object) -> list[Problem]:
            experiment = findings.load(path, contents, on_disk)[0]
            return findings.conflicts(experiment) if experiment else []

        def go_on(found: list[Problem]) -> None:
            if document.contents != contents:  # edited meanwhile
                self.save(then)
            elif found:
                self.explain(found)
            elif self._write() and then:
                then()

        self._worker.start(conflicts, go_on)

    def before_leaving(self, then: Then) -> None:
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
        causes = dialogs.listed(Problem("", problem.cause) for problem in conflicts)
        text = (
            f"{causes}\n\nA copy has your edits and no votes. This experiment and its votes stay as they are."
        )
        undo = ["Drop my edits"] if self._document.dirty else []
        choice = dialogs.ask(self._window, "This would change what the votes mean", text, COPY, *undo)
        if choice == COPY:
            self.copy()
        elif choice:
            self._document.revert()

    def copy(self) -> None:
        document = self._document
        folder = files.unused(document.folder.with_name(f"{document.folder.name} copy"))
        contents = replace(document.contents, text=with_key(document.text, "name", f"{document.name} (copy)"))
        self._worker.start(
            lambda _: findings.copy_to(folder, document.path, contents, document.on_disk), self.copied.emit
        )

    def follow_disk(self) -> None:
        """Take up what another program has saved."""
        document, before = self._document, self._document.on_disk

        def take(now: files.Contents) -> None:
            if document.on_disk is before:
                document.take_from_disk(now)

        self._watcher.start(lambda _: files.read_contents(document.path), take)

    def _write(self, overwrite: bool = False) -> bool:
        try:
            self._document.save(overwrite)
        except InputError as error:
            if error.problems[0].key != "changed":
                self._refuse(error)
                return False
            text = "Saving replaces what that program wrote. To keep it, drop your edits."
            choice = dialogs.ask(self._window, error.problems[0].cause, text, "Drop my edits", "Replace it")
            if choice == "Drop my edits":
                self._document.revert()
                self.follow_disk()
            return choice == "Replace it" and self._write(overwrite=True)
        return True

    def _refuse(self, error: InputError) -> None:
        dialogs.refuse(self._window, "The experiment was not saved", error)
