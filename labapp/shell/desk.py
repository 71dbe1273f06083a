"""One open experiment: the steps bar and its pages."""

import importlib
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from labapp.common.problems import InputError
from labapp.common.text import counted
from labapp.shell.document.document import Document
from labapp.shell.document.files import Opened
from labapp.shell.document.people import People
from labapp.shell.helper import window_first
from labapp.shell.page import Page
from labapp.shell.run.follower import Follower
from labapp.shell.saving import COPY, Saver
from labapp.shell.steps import PAGES, StepsBar, lay_groundwork, step_of, tally
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.layout import Banner, Card, Empty, Sheet, boxed, button, column, row, scrolled
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker
from labapp.store.roster import trials_done

_BREATH_MS = 10  # input gets a turn between importing, building and painting a page
_MAX_FINDINGS_A_STEP = 25


class Desk(QWidget):
    said = Signal(str)
    open_wanted = Signal(Path)

    def __init__(self, opened: Opened) -> None:
        super().__init__()
        document = self.document = Document(opened, self)
        self.people, self.follower = People(document), Follower(document)
        self.people.failed.connect(lambda error: dialogs.refuse(self, "The subjects were not changed", error))
        self.saver = Saver(document, self)
        self.saver.copied.connect(self._open_copy)
        self.pages: dict[str, Page] = {}
        self.step = ""
        self.bar, self._stack, self._blank = StepsBar(), QStackedWidget(), QWidget()
        self._stack.addWidget(self._blank)
        self._importer = Worker(self)
        self.recovered = Banner(button("Keep", self.saver.save), button("Discard", document.revert))
        self.conflict = Banner(
            button("Why?", lambda: self.saver.explain(document.conflicts)), button(COPY, self.saver.copy)
        )
        self._banners = boxed(column(self.recovered, self.conflict))
        self._banners.setContentsMargins(22, 10, 22, 0)
        self.setLayout(row(self.bar, (column(self._banners, (self._stack, 1), spacing=0), 1), spacing=0))

        self.bar.chosen.connect(self.go_to)
        self.bar.findings_wanted.connect(self.show_findings)
        document.check_progressed.connect(self.bar.show_progress)
        for signal in (
            document.changed,
            document.problems_changed,
            self.people.changed,
            self.follower.changed,
        ):
            signal.connect(self._describe)
        self.follower.joined.connect(lambda: self.go_to("Run"))
        self._describe()

    def go_to(self, step: str) -> None:
        self.step = step
        self.bar.buttons[step].setChecked(True)
        self._importer.cancel()
        if step in self.pages:
            with window_first():
                self._stack.setCurrentWidget(self.pages[step])
            if not self.bar.buttons[step].hasFocus():  # else the arrow keys are walking the bar
                self.pages[step].setFocus()
            return
        self._stack.setCurrentWidget(self._blank)
        if not self.bar.buttons[step].hasFocus():
            self._blank.setFocus()
        self._importer.start(lambda _: lay_groundwork(step), self._import_page, self._cannot_build)

    @window_first()
    def _import_page(self, _: None) -> None:
        step = self.step
        module, name = PAGES[step].split(":")
        kind = getattr(importlib.import_module(module), name)
        QTimer.singleShot(_BREATH_MS, self, lambda: self._build(step, kind))

    @window_first()
    def _build(self, step: str, kind: type) -> None:
        if step != self.step or step in self.pages:
            return
        both = (self.people, self.follower)
        needs = {"Subjects": (self.people,), "Run": both, "Results": both}
        page = self.pages[self.step] = kind(self.document, *needs.get(self.step, ()))
        page.go_to.connect(self.go_to)
        page.said.connect(self.said)
        page.save_wanted.connect(self.saver.save)
        self._stack.addWidget(page)
        QTimer.singleShot(_BREATH_MS, self, lambda: self.go_to(self.step))

    def _cannot_build(self, error: InputError) -> None:
        self._stack.setCurrentIndex(self._stack.addWidget(Empty("This page cannot be shown", str(error))))

    def catch_up(self) -> None:
        """With what other programs have done while this one was behind them."""
        self.saver.follow_disk()
        self.people.read()
        self.document.revisited.emit()
        if self.document.errors and not self.document.checking:  # a missing file may be back
            self.document.recheck()

    def _open_copy(self, path: Path) -> None:
        self.document.revert()
        self.open_wanted.emit(path)

    def _describe(self) -> None:
        document, bar, subjects = self.document, self.bar, self.people.subjects
        experiment, state = document.experiment, self.follower.state
        bar.name.setText(document.name if len(document.name) <= 60 else f"{document.name[:59]}…")
        bar.state.setText("Unsaved changes" if document.dirty else "Saved")
        bar.show_problems(document.problems, document.checking)
        bar.set_note("Stimuli", counted(len(document.rows), "file"))
        bar.set_note("Method", Path(str(document.get("protocol", ""))).stem.upper())
        bar.set_note("Display", experiment.display.name if experiment else str(document.get("display", "")))
        bar.set_note("Subjects", counted(len(subjects), "subject") if subjects else "None yet")
        idle = f"{sum(subject.finished for subject in subjects):,} finished"
        bar.set_note(
            "Run", f"{state['status'].capitalize()}, {state['done']} of {state['total']}" if state else idle
        )
        trials = sum(map(trials_done, subjects))
        bar.set_note("Results", counted(trials, "trial") if trials else "No votes yet")
        recovered = document.recovered and document.dirty
        since = (
            " The files were edited since: keeping these changes replaces that edit."
            * document.draft_outdated
        )
        news = f"Unsaved changes from last time have been brought back.{since}"
        self.recovered.say(news * recovered, "warning" if since else "")
        warning = "This experiment has votes, and these edits would change what they mean."
        self.conflict.say(warning * bool(document.conflicts), "warning")
        self._banners.setVisible(recovered or bool(document.conflicts))

    def show_findings(self) -> None:
        problems = self.document.problems
        dialog = Sheet(self, f"The check found {tally(problems) or 'no problems'}", "Close", cancel="")

        def go(step: str) -> None:
            dialog.accept()
            self.go_to(step)

        cards = column(spacing=10)
        for step in PAGES:
            if own := [problem for problem in problems if step_of(problem) == step]:
                listed = ProblemList(_MAX_FINDINGS_A_STEP)
                card = Card(step, listed)
                card.header.addWidget(button(f"Go to {step}", partial(go, step), "link"))
                listed.show_problems(own)
                cards.addWidget(card)
        cards.addStretch()
        note = Label("Errors stop a session. Warnings may spoil the result. Tips may improve it.", "muted")
        dialog.body.addLayout(column(note, (scrolled(cards), 1)))
        dialog.present(760, min(620, 170 + 75 * len(problems)))

    def shut(self) -> None:
        """A running session goes on."""
        self.follower.close()
        self.people.close()
        self.document.close()
