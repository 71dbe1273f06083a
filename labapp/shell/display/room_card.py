"""Which screen the subjects look at, and from how far."""

from dataclasses import replace

from labapp.common.problems import InputError, Problem
from labapp.design.experiment import Experiment
from labapp.display import geometry
from labapp.shell import screens
from labapp.shell.designer.editors import ChoiceEditor
from labapp.shell.designer.forms import LABEL_PX, KeyForm
from labapp.shell.document.document import Document
from labapp.shell.steps import ROOM_KEYS
from labapp.shell.widgets.layout import Card, button, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker
from labapp.stage.facts import ScreenInfo


class RoomCard(Card):
    def __init__(self, document: Document) -> None:
        super().__init__("Screen and room")
        self.document = document
        self.screens: list[ScreenInfo] = []
        self._faults: list[Problem] = []
        self.choice, self.problems, self.form = ChoiceEditor({}), ProblemList(3), KeyForm(document)
        self.choice.control.setAccessibleName("The subjects' screen")
        self.choice.edited.connect(lambda number: setattr(document, "screen", number))
        self.density = Label(role="muted", wrap=True)
        self.design = button("", self._sit_at_design_distance, "link")
        self._design_m: float | None = None
        self.worker = Worker(self)
        label = Label("Subjects' screen")
        label.setFixedWidth(LABEL_PX - 2)
        again = button("Look again", lambda: self.find_screens(True), "link", "After plugging a display in")
        self.body.addLayout(row(label, (self.choice, 1), again))
        self.body.addWidget(self.problems)
        self.body.addWidget(self.form)
        self.body.addLayout(row((self.density, 1), self.design))
        document.screen_changed.connect(self.refresh)
        self.find_screens()

    def find_screens(self, again: bool = False) -> None:
        def found(attached: list[ScreenInfo]) -> None:
            self._take(attached, [])
            if again:
                self.document.follow_screens()

        def failed(error: InputError) -> None:
            self._take([], [replace(problem, severity="warning") for problem in error.problems])

        self.worker.start(lambda _: screens.known_screens(again), found, failed)

    def _take(self, found: list[ScreenInfo], faults: list[Problem]) -> None:
        self.screens, self._faults = found, faults
        self.refresh()

    def refresh(self) -> None:
        number, experiment = self.document.screen, self.document.experiment
        options: dict[int | None, str] = {None: "Looking…" if self.worker.busy else "Not chosen"}
        options |= {screen.number: screens.describe(screen) for screen in self.screens}
        options.setdefault(number, f"{number}: {'…' if self.worker.busy else 'not plugged in'}")
        self.choice.set_options(options)
        self.choice.show_value(number)
        self.form.show_keys(ROOM_KEYS)
        screen = next((screen for screen in self.screens if screen.number == number), None)
        size = (screen.width, screen.height) if screen else None
        faults = self._faults
        if experiment and screen:
            faults = screens.screen_faults(experiment.display, screen, size)
        self.problems.show_problems(replace(fault, where="") for fault in faults)
        self._show_geometry(experiment, size)

    def _show_geometry(self, experiment: Experiment | None, size: tuple[int, int] | None) -> None:
        self._design_m = geometry.distance_for(experiment.display, size=size) if experiment else None
        text = "Pixels per degree need the screen's size: give its diagonal and resolution under Adjust."
        if experiment and self._design_m:
            seen = experiment.display, experiment.screen.distance_m, size
            density, heights = geometry.pixels_per_degree(*seen), geometry.distance_in_heights(*seen)
            text = f"{density:.1f} pixels per degree, from {heights:.2f} picture heights." if density else ""
            self.design.setText(f"Use the design distance, {self._design_m:.2f} m")
        self.density.setText(text)
        chosen = experiment.screen.distance_m if experiment else None
        self.design.setVisible(bool(self._design_m and round(self._design_m, 2) != chosen))

    def _sit_at_design_distance(self) -> None:
        self.document.set("screen.distance_m", round(self._design_m or 0, 2) or None)
