"""Before a session, its seats and screen; during one, the console."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QProgressBar, QStackedWidget

from labapp.shell.commands import run_labapp
from labapp.shell.document.document import Document
from labapp.shell.document.people import People
from labapp.shell.menus import add_item, reveal
from labapp.shell.page import Page
from labapp.shell.run.console import Console
from labapp.shell.run.coverage import Coverage
from labapp.shell.run.ending import verdict
from labapp.shell.run.follower import Follower, Json
from labapp.shell.run.options import Options
from labapp.shell.run.paper import PaperSheet
from labapp.shell.run.seating import Seating
from labapp.shell.subjects.questionnaire import Questionnaire
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.layout import (
    Banner,
    Card,
    Empty,
    Sheet,
    boxed,
    button,
    column,
    named,
    row,
    scrolled,
)
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label, no_mnemonic, tip
from labapp.shell.work import Worker
from labapp.store import subject_fields
from labapp.store.subjects import free_simulated_codes

_SIMULATED_PANEL = 6


class RunPage(Page):
    def __init__(self, document: Document, people: People, follower: Follower) -> None:
        super().__init__(document, "Run")
        self._people, self._follower, self._worker = people, follower, Worker(self, queue=True)
        self._worker.failed.connect(partial(dialogs.refuse, self, "That could not be done"))
        self._just_ended: list[str] = []

        menu = QMenu(self)
        add_item(menu, "Print paper sheets…", self.print_sheets)
        add_item(menu, "Type in a paper sheet…", self.type_in)
        menu.addSeparator()
        add_item(menu, f"Run {_SIMULATED_PANEL} simulated observers", self.simulate)
        self.more = self.add_action("More", None)
        self.more.setMenu(menu)
        self.rehearsal = self.add_action("Rehearse", partial(self.launch, "--rehearse"))
        self.rehearsal.setToolTip(tip("Go through it as a subject would. Nothing is stored."))
        self.start = self.add_action("Start session", self.launch, main=True)
        self.leave = self.add_action("Leave…", self._leave)
        self.pause = self.add_action("Pause", self._toggle_pause, main=True)
        for action in (self.leave, self.pause):
            action.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # see Console
        self.start.setShortcut(QKeySequence("F5"))
        self.start.setToolTip(tip("F5"))

        self.after = button("", self._hand_over)
        self.results = button("See the results", partial(self.go_to.emit, "Results"))
        self.details = button("Details…", self._show_details)
        self.banner = Banner(self.details, self.after, self.results)
        self.seating, self.options, self.coverage = Seating(people), Options(document), Coverage()
        self.findings, self._ready = ProblemList(3), Label(role="muted", wrap=True)
        left = scrolled(column(self.seating, self.options, None, spacing=12))
        left.setFixedWidth(max(480, 26 * self.fontMetrics().height()))
        right = column(Card("Before you start", self._ready, self.findings), (self.coverage, 1), spacing=12)
        waiting = named(QProgressBar(textVisible=False, maximum=0), "Waiting", 220)
        self.console = Console(follower)
        self.console.noted.connect(self._noted)
        self.console.note_left.connect(self._keep_note)
        self._stack = QStackedWidget()
        self._stack.addWidget(boxed(row(left, (right, 1), spacing=12)))
        self._stack.addWidget(Empty("One moment", "Waiting for the subject's window.", waiting))
        self._stack.addWidget(self.console)
        self.body.addLayout(column(self.banner, (self._stack, 1), spacing=12))

        self.seating.changed.connect(self._enable)
        for signal in (people.changed, document.problems_changed, follower.changed):
            signal.connect(self.refresh_soon)
        follower.ended.connect(self._note_ending)

    def refresh(self) -> None:
        follower, document = self._follower, self.document
        if (view := 2 if follower.state else 1 if follower.active else 0) != self._stack.currentIndex():
            self._stack.setCurrentIndex(view)
            self.setFocus()
        for action in (self.more, self.rehearsal, self.start):
            action.setVisible(not follower.active)
        self.leave.setVisible(follower.active)
        self.pause.setVisible(bool(follower.state))
        self.banner.say(*(verdict(follower.ending) if follower.ending and not follower.active else ("", "")))
        if follower.active:
            self.subtitle.setText("The session goes on even if this window is closed")
            self.pause.setText("Resume" if follower.state.get("status") == "paused" else "Pause")
            self.pause.setShortcut(QKeySequence("F6"))  # a new text clears it
            self.console.refresh()
            return
        summary = document.summary
        self.subtitle.setText(str(summary) if summary else "Seat the subjects, and start")
        self.options.offer_sessions([session.number for session in summary.sessions] if summary else [])
        if any((subject := self._people.find(code)) and subject.finished for code in self._just_ended):
            self._just_ended = []
            self.seating.move_on()
            self.options.slot.setValue(0)  # it was theirs
        self.seating.refresh(document.experiment)
        self.findings.show_problems(document.problems + self._people.problems)
        ready = "Mend the errors first." if document.errors else "Ready to run."
        self._ready.setText("Checking the files…" if document.checking else ready)
        awaited = self._awaits_form()
        self.after.setText(no_mnemonic(f"Questionnaire for {awaited}"))
        self.after.setVisible(awaited is not None)
        ended = follower.ending.state if follower.ending else {}
        said = follower.ending.message if follower.ending else ""
        self.details.setVisible(bool(said) and said not in self.banner.label.text())
        self.results.setVisible(bool(ended and ended["done"] and not ended["rehearsal"]))
        if document.experiment and not document.loading:
            self.coverage.count(document.experiment)

    def _enable(self) -> None:
        document = self.document
        # While a check is under way its old errors may be mended; `labapp run` checks for itself.
        sound = document.experiment is not None and (document.checking or not document.errors)
        seated = self._people.known and not self.seating.problems.problems
        self.start.setEnabled(sound and seated)
        self.rehearsal.setEnabled(sound and seated)
        self.options.offer_network("tablet" in self.seating.devices)

    def _show_details(self) -> None:
        sheet = Sheet(self, "All that the session said", "Close", cancel="")
        text = QPlainTextEdit(readOnly=True)
        text.setPlainText(self._follower.ending.message if self._follower.ending else "")
        sheet.body.addWidget(text)
        sheet.present(820, 420)

    def _noted(self, text: str) -> None:
        self.said.emit(f"Noted: {text}")
        self._people.read()

    def _keep_note(self, state: Json, text: str) -> None:
        if state and not (state["rehearsal"] or state["simulated"]):
            self._people.add_note(
                [seat["subject"] for seat in state["seats"]], text, partial(self._noted, text)
            )

    def _note_ending(self) -> None:
        state = self._follower.ending.state if self._follower.ending else {}
        if state and not state["simulated"]:
            self.seating.take_seats([(seat["subject"], seat["device"]) for seat in state["seats"]])
            self._just_ended = self.seating.codes

    def launch(self, *flags: str) -> None:
        seats = [f"--seat={device}" for device in self.seating.devices]
        self._run([*self._subject_flags(self.seating.codes), *seats, *flags])

    def simulate(self) -> None:
        def new_codes(_: object) -> list[str]:
            return free_simulated_codes(self.document.folder, _SIMULATED_PANEL)

        self._worker.start(new_codes, lambda codes: self._run([*self._subject_flags(codes), "--simulate"]))

    @staticmethod
    def _subject_flags(codes: list[str]) -> list[str]:
        return [f"--subject={code}" for code in codes]

    def _run(self, arguments: list[str]) -> None:
        def start() -> None:
            if not self._follower.active:
                self._follower.launch([*arguments, *self.options.arguments()])

        self.after_saving(start)

    def _toggle_pause(self) -> None:
        self._follower.send("resume" if self._follower.state.get("status") == "paused" else "pause")

    def _leave(self) -> None:
        text = "Every vote given so far is stored, and the session can be resumed at any time."
        over = not self._follower.state or self._follower.state["message"] == "end"
        if over or dialogs.ask(self, "Leave the session?", text, "Leave"):
            self._follower.cancel()

    def _awaits_form(self) -> str | None:
        ending = self._follower.ending
        real = ending and ending.state and not (ending.state["rehearsal"] or ending.state["simulated"])
        for seat in ending.state["seats"] if ending and real else ():
            subject = self._people.find(seat["subject"])
            if (
                subject
                and subject.finished
                and subject_fields.unanswered(subject, self._people.settings, "after")
            ):
                return subject.code
        return None

    def _hand_over(self) -> None:
        if code := self._awaits_form():
            Questionnaire(self, self._people, code, "after").cover()

    def print_sheets(self) -> None:
        """For those seated, in the browser, which prints them."""
        document, flags = self.document, self._subject_flags(self.seating.codes)
        if self.options.slot.value():
            flags.append(f"--slot={int(self.options.slot.value())}")
        if target := dialogs.pick_target(
            self, "Save the sheets for printing", document.folder / "sheets.html"
        ):
            job = partial(run_labapp, "sheets", document.path, *flags, "-o", target)
            self.after_saving(lambda: self._worker.start(lambda _: job(), lambda _: self._printed(target)))

    def _printed(self, sheets: Path) -> None:
        self.document.results_changed.emit()  # their order is now fixed
        self.said.emit(f"Wrote {sheets}. Print it from the browser at actual size.")
        reveal(sheets)

    def type_in(self) -> None:
        codes = [subject.code for subject in self._people.subjects if subject.sessions]
        if codes and (experiment := self.document.experiment):
            sheet = PaperSheet(self, self.document, experiment, codes[::-1])
            sheet.present(620, 640, sheet.grid)
        else:
            dialogs.tell(
                self, "There is no sheet to type in", "Run a session with a “Paper sheet” seat first."
            )
