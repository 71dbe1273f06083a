"""The open experiment's subjects, kept up to date as they are edited and as they vote."""

import time
from collections.abc import Callable, Mapping

from PySide6.QtCore import QObject, QTimer, Signal

from labapp.common.problems import InputError, Problem
from labapp.design.sections import SubjectSettings
from labapp.shell.document.document import Document
from labapp.shell.work import Worker
from labapp.store import roster
from labapp.store.record import Record, results_path
from labapp.store.runs import add_to_log
from labapp.store.subjects import Subject

_REST_FACTOR = 5  # a large record is read less often


class People(QObject):
    changed = Signal()
    failed = Signal(object)  # an InputError, from a write

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.subjects: list[Subject] = []
        self.problems: list[Problem] = []
        self.known = self._again = False
        self._reader, self._writer = Worker(self), Worker(self, queue=True)
        self._writer.failed.connect(self.failed)
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(lambda: self.read() if self._again else None)
        document.results_changed.connect(self.read)
        self.read()

    @property
    def settings(self) -> SubjectSettings:
        experiment = self._document.experiment
        return experiment.file.subjects if experiment else SubjectSettings()

    def find(self, code: str) -> Subject | None:
        return next((subject for subject in self.subjects if subject.code == code), None)

    def read(self) -> None:
        self._again = self._reader.busy or self._rest.isActive()
        if self._again:
            return
        started_s, folder = time.monotonic(), self._document.folder

        def take(found: list[Subject] | InputError) -> None:
            self._rest.start(
                0 if not self.known else round(1000 * _REST_FACTOR * (time.monotonic() - started_s))
            )
            if isinstance(found, InputError):
                self.problems = list(found.problems)
            else:
                self.subjects, self.problems = found, []
            self.known = True
            self.changed.emit()

        self._reader.start(lambda _: roster.read_roster(folder), take, take)

    def store(
        self, answers: Mapping[str, Mapping[str, str]], then: Callable[[], object] | None = None
    ) -> None:
        def stored() -> None:
            for code, fields in answers.items():  # at once, since reading a large record takes a while
                if (subject := self.find(code)) is None:
                    self.subjects.append(subject := Subject(code))
                subject.fields.update(fields)

        self._write(lambda: roster.store_subjects(self._document.folder, answers), stored, then)

    def add_note(self, codes: list[str], text: str, then: Callable[[], object] | None = None) -> None:
        """Outside a session. During one, the session writes the notes."""

        def write() -> None:
            with Record.open(results_path(self._document.folder), write=True) as record:
                add_to_log(record, None, codes, None, "note", text)

        self._write(write, lambda: None, then)

    def erase(self, code: str, then: Callable[[], object] | None = None) -> None:
        def erased() -> None:
            self.subjects = [subject for subject in self.subjects if subject.code != code]
            self._document.results_changed.emit()

        self._write(lambda: roster.erase(self._document.folder, code), erased, then)

    def _write(
        self, job: Callable[[], None], apply: Callable[[], None], then: Callable[[], object] | None
    ) -> None:
        def done(_: None) -> None:
            if self._reader.busy:  # what it brings is older than this write
                self._reader.cancel()
                self._again = False
                self._reader.start(lambda _: None, lambda _: self.read())
            apply()
            self.changed.emit()
            if then:
                then()

        self._writer.start(lambda _: job(), done)

    def close(self) -> None:
        self._rest.stop()
        self._reader.cancel()
        self._writer.drain()
