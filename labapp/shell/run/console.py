"""The running session, as the operator sees it. Conditions stay hidden unless asked for."""

import time
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QGridLayout, QLineEdit, QProgressBar, QWidget

from labapp.common.problems import Problem
from labapp.common.text import some_of
from labapp.shell.run.follower import Follower, Json
from labapp.shell.run.seat_panel import SeatPanel
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.layout import Card, button, clear, column, named, row, scrolled
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import ElidedLabel, Label, set_role

_SEATS_ACROSS = 3
_MESSAGES = {"instructions": "Reading the instructions", "break": "On a break", "end": "Finished"}


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    return f"{minutes}:{rest:02d}"


def headline(state: Json) -> str:
    if state["status"] == "paused":
        return "Paused by a fault" if state["fault"] else "Paused"
    if state["message"] or state["trial"] is None:
        return _MESSAGES.get(state["message"], "Finished")
    return f"Trial {state['trial']}" + {"training": ", training", "dummy": ", a dummy"}.get(state["role"], "")


class Figure(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.value, self.name = Label("–", "figure"), ElidedLabel(name, "muted")
        self.setLayout(column(self.value, self.name, spacing=0))


class Console(QWidget):
    noted = Signal(str)
    note_left = Signal(object, str)  # the last state of a session that ended during its typing

    def __init__(self, follower: Follower) -> None:
        super().__init__()
        self._follower = follower
        self.title, self.kind = Label(role="title"), Label(role="warning")
        self.bar = QProgressBar(textVisible=False)
        names = ("Trials done", "Time left", "Session", "Dropped frames", "Break")
        self.figures = {name: Figure(name) for name in names}
        self.problems = ProblemList()
        self.go_on = button("Go on", lambda: follower.send("continue"), hint="As the subject's Space does")
        self.repeat = button(
            "Repeat this trial", lambda: follower.send("repeat", trial=follower.state["trial"])
        )
        self.back = button("Repeat the last", lambda: follower.send("repeat", trial=follower.earlier_trial))
        self.skip = button("Skip…", self._skip)
        self.unblind, self.stimuli = QCheckBox("Show conditions"), ElidedLabel(role="muted")
        self.unblind.toggled.connect(self.refresh)
        self.note = named(
            QLineEdit(placeholderText="A note on this trial, to be listed under Subjects"), "Note"
        )
        self.note.returnPressed.connect(self._add_note)
        progress = Card(
            "",
            row(self.title, None, self.kind),
            self.bar,
            row(*((figure, 1) for figure in self.figures.values())),
            row(self.go_on, self.repeat, self.back, self.skip, None, self.stimuli, self.unblind),
            row((self.note, 1), button("Add note", self._add_note)),
            self.problems,  # last, so that one that comes as the pointer clicks moves no button
        )
        progress.body.setSpacing(12)
        # While this window is in front it gets the subject's keys too. Their Space must press nothing.
        for control in progress.findChildren(QAbstractButton):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.panels: list[SeatPanel] = []
        self._seated: list[tuple[str, str]] = []
        self._grid = QGridLayout()
        self._grid.setSpacing(12)
        self.setLayout(column(progress, (scrolled(column(self._grid, None)), 1), spacing=12))
        self._ticker = QTimer(self, interval=500)
        self._ticker.timeout.connect(self._show_break)
        follower.ended.connect(self._reset)

    def _reset(self) -> None:
        self.unblind.setChecked(False)
        self._seated = []
        if (text := self.note.text().strip()) and (ending := self._follower.ending):
            self.note.clear()  # or it would go to the next subject
            self.note_left.emit(ending.state, text)

    def refresh(self) -> None:
        if not (state := self._follower.state):
            return
        self.title.setText(headline(state))
        kind = (
            "Rehearsal: nothing is stored" if state["rehearsal"] else "Simulated votes" * state["simulated"]
        )
        self.kind.setText(kind)
        self.bar.setRange(0, max(state["total"], 1))
        self.bar.setValue(state["done"])
        figures = self.figures
        figures["Trials done"].value.setText(f"{state['done']} of {state['total']}")
        figures["Time left"].value.setText(clock_text(state["seconds_left"]))
        figures["Session"].value.setText(f"{state['session'] or 1} of {state['sessions']}")
        figures["Dropped frames"].value.setText(f"{state['dropped_frames']:,}")
        flagged = some_of([str(number) for number in state["flagged_trials"]])
        figures["Dropped frames"].name.setText(
            f"Dropped frames, in trial {flagged}" if flagged else "Dropped frames"
        )
        set_role(figures["Dropped frames"].name, "warning" if state["dropped_frames"] else "muted")
        self._show_break()
        faults = [Problem("", state["fault"], "Resume tries the trial again.")] if state["fault"] else []
        self.problems.show_problems(
            faults + [Problem("", text, severity="warning") for text in state["warnings"]]
        )

        on_paper = bool(state["entries"]) and all(seat["device"] == "paper" for seat in state["seats"])
        may_go_on = state["status"] == "waiting" or on_paper
        if self.go_on.hasFocus() and not may_go_on:
            self.setFocus()  # or it would pass to Repeat
        self.go_on.setEnabled(may_go_on)
        self.repeat.setEnabled(state["trial"] is not None)
        self.skip.setEnabled(state["trial"] is not None)
        self.back.setEnabled(self._follower.earlier_trial is not None)
        shown = "  |  ".join(f"{item['source']}, {item['condition']}" for item in state["stimuli"])
        self.stimuli.setText((shown or "No stimulus on screen") if self.unblind.isChecked() else "")
        self._show_seats(state)

    def _show_break(self) -> None:
        state, figure = self._follower.state, self.figures["Break"]
        started = state.get("break_started")
        rested_s = time.time() - started if started else 0
        left_s = state.get("break_s", 0) - rested_s
        figure.value.setText(clock_text(left_s if left_s > 0 else rested_s) if started else "–")
        figure.name.setText("Break" if not started else "Break left" if left_s > 0 else "Break so far")
        if not started:
            self._ticker.stop()
        elif not self._ticker.isActive():
            self._ticker.start()

    def _show_seats(self, state: Json) -> None:
        if (seated := [(seat["subject"], seat["device"]) for seat in state["seats"]]) != self._seated:
            clear(self._grid)
            self._seated, self.panels = seated, [SeatPanel(seat) for seat in state["seats"]]
            for at, panel in enumerate(self.panels):
                panel.voted.connect(partial(self._vote, at))
                self._grid.addWidget(panel, *divmod(at, _SEATS_ACROSS))
            for at in range(_SEATS_ACROSS):
                self._grid.setColumnStretch(at, int(at < len(seated)))
        before = [field for panel in self.panels for field in panel.fields]
        for panel, seat in zip(self.panels, state["seats"], strict=True):
            panel.show_seat(seat, state)
        fields = [field for panel in self.panels for field in panel.fields]
        if fields != before and not self.note.text() and self.focusWidget() not in fields:
            (fields[0] if fields else self).setFocus()  # never a button, which the next key would press

    def _vote(self, seat: int, serial: int, values: list[object]) -> None:
        self._follower.send("vote", seat=seat, serial=serial, values=values)

    def _skip(self) -> None:
        trial = self._follower.state["trial"]
        text = "It is recorded as skipped, with no vote, and is not shown again."
        if dialogs.ask(self, f"Skip trial {trial}?", text, "Skip"):
            self._follower.send("skip", trial=trial)

    def _add_note(self) -> None:
        if (text := self.note.text().strip()) and self._follower.state:
            self._follower.send("note", text=text)
            self.note.clear()
            self.setFocus()
            self.noted.emit(text)
