"""The third step: the display, and whether it gives the light that is asked of it."""

from dataclasses import replace

from PySide6.QtCore import Qt

from labapp.common.problems import Problem
from labapp.common.text import counted
from labapp.display.profile import DisplayProfile
from labapp.shell.designer.forms import problems_by_key
from labapp.shell.designer.remedies import folded
from labapp.shell.display.checks import DoctorCard, PatternsCard, PlaybackCard
from labapp.shell.display.profile_card import ProfileCard
from labapp.shell.display.room_card import RoomCard
from labapp.shell.display.viewer import Viewer, open_viewer
from labapp.shell.display.wizard import Wizard
from labapp.shell.document.document import Document
from labapp.shell.page import Page
from labapp.shell.widgets.layout import Card, button, column, row, scrolled
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label


def calibration_in_words(profile: DisplayProfile) -> str:
    if profile.calibration is None:
        return "Never measured."
    days = int(profile.calibration_age_days() or 0)
    age = f"{counted(days, 'day')} ago" if days > 0 else "less than a day ago"
    meter = {"typed": "typed readings"}.get(profile.calibration.instrument, profile.calibration.instrument)
    return f"Measured {age} ({profile.calibration.date:%Y-%m-%d}){f', with {meter}' if meter else ''}."


class DisplayPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Display", "What light the subjects get, and how you know.")
        self.profile, self.room = ProfileCard(document), RoomCard(document)
        self.doctor, self.patterns = DoctorCard(document), PatternsCard(document)
        self.playback = PlaybackCard(document, self.after_saving)
        self.age, self.stale = Label(wrap=True), ProblemList(1)
        self.calibrate = button(
            "Calibrate…", lambda: self.open_wizard(False), hint="Measure it, and write its profile"
        )
        self.verify = button(
            "Verify…", lambda: self.open_wizard(True), hint="Measure whether the profile holds"
        )
        calibration = Card("Calibration", self.age, self.stale)
        calibration.header.addWidget(self.calibrate)
        calibration.header.addWidget(self.verify)
        self.view = self.add_action("View the stimuli as emitted", self.open_viewer)
        self.add_action("Next: Subjects", lambda: self.go_to.emit("Subjects"), main=True)
        left = column(self.profile, self.room, None, spacing=12)
        right = column(calibration, self.patterns, self.playback, self.doctor, None, spacing=12)
        self.body.addLayout(row((scrolled(left), 6), (scrolled(right), 5), spacing=12), 1)
        document.problems_changed.connect(self.refresh_soon)

    def refresh(self) -> None:
        document, experiment = self.document, self.document.experiment
        self.profile.refresh()
        self.room.refresh()
        found = problems_by_key(document).get("display", [])
        ageing = [
            problem for problem in found if problem.severity == "advice" and "calibration" in problem.cause
        ]
        self.stale.show_problems(replace(problem, remedy="") for problem in ageing)
        kinds = folded((problem for problem in found if problem not in ageing), {})
        self.profile.problems.show_problems(_one_for_all(kind.problems) for kind in kinds)
        self.age.setText(calibration_in_words(experiment.display) if experiment else "")
        for action in (self.calibrate, self.verify, self.view):
            action.setEnabled(experiment is not None)

    def open_wizard(self, verifying: bool) -> Wizard:
        wizard = Wizard(self, self.document, verifying)
        wizard.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        wizard.open()
        return wizard

    def open_viewer(self) -> Viewer:
        return open_viewer(self, self.document, 0)


def _one_for_all(problems: list[Problem]) -> Problem:
    first = problems[0]
    first = replace(first, where="") if first.severity != "error" else first  # it names its picture
    return (
        replace(first, remedy=f"{first.remedy} ({len(problems) - 1:,} more like it)")
        if problems[1:]
        else first
    )
