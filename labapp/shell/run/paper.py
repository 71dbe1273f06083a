"""A grid for typing in the votes of a paper sheet."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QTableWidget, QTableWidgetItem, QWidget

from labapp.common.problems import InputError, Problem
from labapp.common.text import counted
from labapp.design.experiment import Experiment
from labapp.design.scales import Value
from labapp.session.paper import PaperRow, enter_paper_votes, paper_rows
from labapp.shell.document.document import Document
from labapp.shell.run.typed import allowed, as_typed, heading, read_answer
from labapp.shell.theme import colours
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.fields import Choice, finish_typing
from labapp.shell.widgets.layout import Sheet, column, named, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker
from labapp.store.opening import exclusive
from labapp.store.record import Record, results_path


def read_sheet(experiment: Experiment, subject: str) -> list[PaperRow]:
    with Record.open(results_path(experiment.folder)) as record:
        return paper_rows(record, experiment, subject)


def store_sheet(experiment: Experiment, subject: str, typed: dict[int, list[Value | None]]) -> int:
    path = results_path(experiment.folder)
    with exclusive(path), Record.open(path, write=True) as record:
        return enter_paper_votes(record, experiment, subject, typed)


class VoteGrid(QTableWidget):
    """Enter goes on to the next box, as the eye does on the sheet."""

    def _advance(self) -> None:
        self.setCurrentIndex(self.moveCursor(self.CursorAction.MoveNext, Qt.KeyboardModifier.NoModifier))

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        last = (self.currentRow(), self.currentColumn()) == (self.rowCount() - 1, self.columnCount() - 1)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache and not last:
            self._advance()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != self.State.EditingState:  # a box left blank
                self._advance()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and (item := self.currentItem()):
            item.setText("")
        else:
            super().keyPressEvent(event)


class PaperSheet(Sheet):
    def __init__(self, parent: QWidget, document: Document, experiment: Experiment, codes: list[str]) -> None:
        super().__init__(parent, "Type in a paper sheet", "Store the votes", "Close")
        self._document, self._experiment, self._worker = document, experiment, Worker(self, queue=True)
        self._code = ""
        self.rows: list[PaperRow] = []
        self.subject = named(Choice(), "Subject")
        self.subject.addItems(codes)
        self.subject.activated.connect(lambda _: self._choose())
        self.grid = named(VoteGrid(), "Votes")
        self.grid.setTabKeyNavigation(False)
        self.grid.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.grid.horizontalHeader().setDefaultSectionSize(150)
        self.grid.itemChanged.connect(self._mark)
        self.status, self.problems = Label(role="muted", wrap=True), ProblemList()
        self._worker.failed.connect(self._refuse)
        self.body.addLayout(
            column(row(Label("Subject"), (self.subject, 1)), self.status, (self.grid, 1), self.problems)
        )
        self._choose()

    def _choose(self) -> None:
        if not self._may_leave():
            self.subject.setCurrentText(self._code)
            return
        code = self.subject.currentText()
        self._worker.start(lambda _: read_sheet(self._experiment, code), lambda rows: self._fill(code, rows))

    def _fill(self, code: str, rows: list[PaperRow], news: str = "") -> None:
        self._code, self.rows, grid = code, rows, self.grid
        widest = max((line.entries for line in rows), key=len, default=())
        grid.clear()
        self.problems.show_problems([])
        grid.setRowCount(len(rows))
        grid.setColumnCount(len(widest))
        grid.setHorizontalHeaderLabels([f"{heading(entry)} ({allowed(entry)})" for entry in widest])
        grid.setVerticalHeaderLabels([f"Trial {line.trial.number}" for line in rows])
        for at, line in enumerate(rows):
            for across in range(len(widest)):
                item = QTableWidgetItem(
                    as_typed(line.entries[across].value) if across < len(line.entries) else ""
                )
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                if across >= len(line.entries):
                    item.setFlags(Qt.ItemFlag.NoItemFlags)
                grid.setItem(at, across, item)
        blank = [at for at, line in enumerate(rows) if line.status == "paper"]
        grid.setCurrentCell(blank[0] if blank else 0, 0)
        grid.setFocus()
        left = f"{len(blank)} of {counted(len(rows), 'trial')} still blank. Enter goes to the next box."
        self.status.setText(
            news + (left if rows else "This subject has not been shown a trial with a paper seat.")
        )

    def _mark(self, item: QTableWidgetItem) -> None:
        entries = self.rows[item.row()].entries
        bad = item.text().strip() and read_answer(entries[item.column()], item.text()) is None
        item.setForeground(QColor(colours().error if bad else colours().text))
        if bad or self.problems.problems:
            problems: list[Problem] = []
            self._typed(problems)
            self.problems.show_problems(problems)

    def _typed(self, problems: list[Problem]) -> dict[int, list[Value | None]]:
        """The trials whose boxes differ from the record."""
        typed = {}
        for at, line in enumerate(self.rows):
            values = []
            for across, entry in enumerate(line.entries):
                text = item.text().strip() if (item := self.grid.item(at, across)) else ""
                values.append(read_answer(entry, text))
                if text and values[-1] is None:
                    cause = f"'{text}' is not on the scale."
                    problems.append(Problem(f"Trial {line.trial.number}", cause, f"Type {allowed(entry)}."))
            if values != [entry.value for entry in line.entries]:
                typed[line.trial.number] = values
        return typed

    def submit(self) -> None:
        finish_typing(self)
        problems: list[Problem] = []
        typed, code, experiment = self._typed(problems), self._code, self._experiment
        self.problems.show_problems(problems)
        if problems:
            return

        def stored(result: tuple[int, list[PaperRow]]) -> None:
            self._fill(code, result[1], f"Stored {counted(result[0], 'trial')}. ")
            self._document.results_changed.emit()

        self._worker.start(
            lambda _: (store_sheet(experiment, code, typed), read_sheet(experiment, code)), stored
        )

    def _refuse(self, error: InputError) -> None:
        self.subject.setCurrentText(self._code)  # the grid still holds that subject's sheet
        self.problems.show_problems(error.problems)

    def _may_leave(self) -> bool:
        finish_typing(self)
        title = f"The votes typed for {self._code} are not stored"
        return not self._typed([]) or bool(dialogs.ask(self, title, "", "Discard them", safe=True))

    def reject(self) -> None:
        if self._may_leave():
            super().reject()
