"""Who sits down, and what each votes with."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from labapp.common.problems import Problem, collect
from labapp.common.text import clean
from labapp.design.experiment import Experiment
from labapp.session.seats import MAX_SEATS, assign_seats, check_seats
from labapp.shell.document.people import People
from labapp.shell.subjects.questionnaire import Questionnaire, has_form
from labapp.shell.widgets.fields import Choice
from labapp.shell.widgets.layout import Card, button, column, named, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label, set_role
from labapp.store import roster, subject_fields
from labapp.store.subjects import Subject

DEVICE_NAMES = {
    "keyboard": "Keyboard and mouse",
    "keys": "A row of keys",
    "keypad": "The keypad",
    "controller": "Controller or slider",
    "tablet": "Tablet or phone",
    "operator": "Says it to you",
    "paper": "Paper sheet",
}


class SeatRow(QWidget):
    changed = Signal()

    def __init__(self, people: People, remove: Callable[["SeatRow"], None]) -> None:
        super().__init__()
        self._people = people
        self.subject = named(Choice(8, editable=True), "Subject's code")
        self.subject.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.subject.setCompleter(None)  # type: ignore[arg-type]  # it would turn S1 into S10, another subject
        self.device = named(Choice(0), "Votes with")
        for device, name in DEVICE_NAMES.items():
            self.device.addItem(name, device)
        self.remove = button("Remove", lambda: remove(self), "link")
        self.standing = Label(wrap=True)
        self.form = button("Questionnaire…", self._hand_over, "link")
        first = row((self.subject, 1), self.device, self.remove)
        self.setLayout(column(first, row((self.standing, 1), self.form), spacing=2))
        self.subject.editTextChanged.connect(self.changed)
        self.device.currentIndexChanged.connect(self.changed)

    @property
    def code(self) -> str:
        return clean(self.subject.currentText())

    def offer(self, codes: list[str]) -> None:
        if codes != [self.subject.itemText(at) for at in range(self.subject.count())]:
            typed = self.subject.currentText()
            self.subject.blockSignals(True)
            self.subject.clear()
            self.subject.addItems(codes)
            self.subject.setCurrentIndex(self.subject.findText(typed))
            self.subject.setEditText(typed)
            self.subject.blockSignals(False)

    def describe(self) -> None:
        known, settings = self._people.find(self.code), self._people.settings
        subject = known or Subject(self.code)
        concerns = [problem.cause for problem in subject_fields.concerns(subject, settings)]
        standing = roster.progress_text(subject).capitalize() if known else "A new subject"
        self.standing.setText(" ".join([f"{standing}.", *concerns]))
        set_role(self.standing, "warning" if concerns or subject.finished else "muted")
        self.form.setVisible(bool(self.code) and has_form(settings, "before"))

    def _hand_over(self) -> None:
        Questionnaire(self.window(), self._people, self.code, "before").cover()


class Seating(Card):
    changed = Signal()

    def __init__(self, people: People) -> None:
        self._list, self.problems = column(spacing=8), ProblemList()
        super().__init__("Who sits down", self._list, self.problems)
        self._people = people
        self._experiment: Experiment | None = None
        self._suggested: dict[SeatRow, str] = {}
        self.rows: list[SeatRow] = []
        self._add = button("Add a seat", self.add_seat, "link", "Several subjects can vote at once")
        self.header.addWidget(self._add)
        self.add_seat()

    @property
    def codes(self) -> list[str]:
        return [seat.code for seat in self.rows]

    @property
    def devices(self) -> list[str]:
        return [seat.device.currentData() for seat in self.rows]

    def add_seat(self) -> SeatRow:
        seat = SeatRow(self._people, self._remove)
        for other in self.rows:  # the keyboard shows its votes on the screen, so it is for a subject alone
            if other.device.currentData() == "keyboard":
                other.device.setCurrentIndex(other.device.findData("keys"))
            seat.device.setCurrentIndex(other.device.currentIndex())
        self.rows.append(seat)
        self._suggested[seat] = ""
        self._list.addWidget(seat)
        seat.changed.connect(self._judge)
        self.refresh(self._experiment)
        return seat

    def _remove(self, seat: SeatRow) -> None:
        self.rows.remove(seat)
        del self._suggested[seat]
        seat.deleteLater()
        if self.devices == ["keys"]:
            self.rows[0].device.setCurrentIndex(0)
        self._judge()

    def take_seats(self, seats: list[tuple[str, str]]) -> None:
        """Those of a session that another shell started, so that Start resumes it."""
        while len(self.rows) > len(seats):
            self._remove(self.rows[-1])
        while len(self.rows) < len(seats):
            self.add_seat()
        for seat, (code, device) in zip(self.rows, seats, strict=True):
            seat.subject.setEditText(code)
            seat.device.setCurrentIndex(max(0, seat.device.findData(device)))

    def move_on(self) -> None:
        """Offer the next subjects in place of those who have finished."""
        for seat in self.rows:
            if (subject := self._people.find(seat.code)) and subject.finished:
                self._suggested[seat] = ""
                seat.subject.setEditText("")

    def refresh(self, experiment: Experiment | None) -> None:
        self._experiment, subjects = experiment, self._people.subjects
        codes = [subject.code for subject in subjects]
        for seat in self.rows:
            seat.offer(codes)
            if self._people.known and not seat.code and not self._suggested[seat]:
                seated = [code for code in self.codes if code]
                waiting = (s.code for s in subjects if not roster.trials_done(s) and s.code not in seated)
                self._suggested[seat] = next(waiting, None) or roster.next_code(codes + seated)
                seat.subject.setEditText(self._suggested[seat])
        self._judge()

    def _judge(self) -> None:
        problems: list[Problem] = []
        with collect(problems):
            seats = assign_seats(self.codes, self.devices) if self._people.known else []
            if self._experiment:
                check_seats(seats, self._experiment)
        self.problems.show_problems(problems)
        for seat in self.rows:
            seat.describe()
            seat.remove.setVisible(len(self.rows) > 1)
        self._add.setEnabled(len(self.rows) < MAX_SEATS)
        self.changed.emit()
