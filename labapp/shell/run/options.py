"""Where the session is shown, and which part of the plan it takes."""

from PySide6.QtWidgets import QCheckBox

from labapp.common.problems import InputError
from labapp.shell import preferences
from labapp.shell.document.document import Document
from labapp.shell.screens import describe, known_screens
from labapp.shell.widgets.fields import Choice, Number
from labapp.shell.widgets.layout import Card, add_field, form, named, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label, tip
from labapp.shell.work import Worker
from labapp.stage.facts import ScreenInfo

_WINDOW_SIZES = ("1280x720", "1920x1080", "2560x1440", "3840x2160")


class Options(Card):
    def __init__(self, document: Document) -> None:
        fields, self.problems = form(), ProblemList()
        self.network = QCheckBox("Let tablets join from the network")
        self._network_note = Label(
            "Off, only this machine can open the voting page. On, any device on the network that has a "
            "seat's QR code can.",
            "muted",
            wrap=True,
        )
        super().__init__("Where and what", fields, self.problems, self.network, self._network_note)
        self._document = document
        self.screens = Choice(12)
        self.screens.addItem("The main screen", None)
        self.screens.activated.connect(lambda _: setattr(document, "screen", self.screens.currentData()))
        self.windowed = QCheckBox("In a window of")
        self.window_size = named(Choice(0, editable=True), "Window size")
        self.window_size.addItems(_WINDOW_SIZES)
        self.window_size.setEditText(preferences.get("window_size", _WINDOW_SIZES[0]))
        self.window_size.setEnabled(False)
        self.windowed.toggled.connect(self.window_size.setEnabled)
        self.session = named(Choice(), "Session")
        self.slot = named(Number(0, 100_000, 0), "Slot")
        self.slot.setSpecialValueText("Next free")
        self.slot.setToolTip(tip("The enrolment number, which balances orders and sides across subjects"))
        add_field(fields, "Screen", self.screens)
        add_field(fields, "", row(self.windowed, self.window_size, None))
        add_field(fields, "Session", row((self.session, 1), Label("Slot"), self.slot))
        self._worker = Worker(self)
        document.screen_changed.connect(self._find_screens)
        self._find_screens()

    def _find_screens(self) -> None:
        self._show_screen()
        self._worker.start(lambda _: known_screens(), self._list_screens, self._no_screens)

    def _list_screens(self, screens: list[ScreenInfo]) -> None:
        self.problems.show_problems([])
        while self.screens.count() > 1:
            self.screens.removeItem(1)
        for screen in screens:
            self.screens.addItem(describe(screen), screen.number)
        self._show_screen()

    def _no_screens(self, error: InputError) -> None:
        self.problems.show_problems(error.problems)

    def _show_screen(self) -> None:
        number = self._document.screen
        if number and self.screens.findData(number) < 0:  # never another screen in silence
            self.screens.addItem(f"{number}: not found", number)
        self.screens.setCurrentIndex(self.screens.findData(number) if number else 0)

    def offer_network(self, offered: bool) -> None:
        self.network.setVisible(offered)
        self._network_note.setVisible(offered)

    def offer_sessions(self, numbers: list[int]) -> None:
        if [None, *numbers] != [self.session.itemData(at) for at in range(self.session.count())]:
            chosen = self.session.currentData()
            self.session.clear()
            self.session.addItem("All that remain", None)
            for number in numbers:
                self.session.addItem(f"Only session {number}", number)
            self.session.setCurrentIndex(max(0, self.session.findData(chosen)))

    def arguments(self) -> list[str]:
        size = self.window_size.currentText().strip()
        preferences.put("window_size", size)
        flags = {
            "screen": self._document.screen,
            "windowed": self.windowed.isChecked() and (size or _WINDOW_SIZES[0]),
            "session": self.session.currentData(),
            "slot": int(self.slot.value()),
        }
        network = ["--network"] * (self.network.isChecked() and not self.network.isHidden())
        return [f"--{name}={value}" for name, value in flags.items() if value] + network
