"""Cards that run a command on the subjects' screen: the doctor, test patterns, rehearsal and preparing."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtWidgets import QProgressBar, QPushButton

from labapp.common.problems import Problem
from labapp.display.patterns import PATTERNS
from labapp.session.link import is_running
from labapp.shell.designer.editors import ChoiceEditor, in_words
from labapp.shell.display.child import IN_SESSION, LEFT, Child
from labapp.shell.document.document import Document
from labapp.shell.widgets.layout import Card, button, clear, column
from labapp.shell.widgets.problems import finding_label, marked, worded
from labapp.shell.widgets.text import Label

MAX_VERDICTS = 30
Event = dict[str, Any]
Verdict = tuple[str, str, str]  # severity (or "ok"), finding, remedy
_SEVERITIES = {"ok": "ok", "warning": "warning", "fail": "error"}


class CommandCard(Card):
    """Shows its command's progress, lets it be cancelled, and lists what it found."""

    def __init__(self, document: Document, title: str, purpose: str) -> None:
        super().__init__(title)
        self.document = document
        self.verdicts: list[Verdict] = []
        self.purpose = Label(purpose, "muted", wrap=True)
        self.bar = QProgressBar(textVisible=False)
        self.child = Child(self, document.folder)
        self.cancel = button("Cancel", self.child.cancel)
        self._starters: list[QPushButton] = []
        self._lines = column(spacing=5)
        self.header.addWidget(self.cancel)
        self.body.addWidget(self.purpose)
        self.body.addWidget(self.bar)
        self.body.addLayout(self._lines)
        self.child.event_came.connect(self._hear)
        self.child.ended.connect(self._end)
        self._subject = document.get("display"), document.screen
        document.changed.connect(self._forget)
        document.screen_changed.connect(self._forget)
        self._show_busy(False)

    def add_starter(self, text: str, pressed: Callable[[], object], hint: str = "") -> QPushButton:
        self._starters.append(button(text, pressed, hint=hint))
        self.header.addWidget(self._starters[-1])
        return self._starters[-1]

    def run(self, *args: object, **options: object) -> None:
        if is_running(self.document.folder):
            self.show_verdicts([("error", IN_SESSION, "")])
            return
        self.show_verdicts([])
        self.bar.setRange(0, 0)
        self._show_busy(True)
        self.child.start(*args, **options)

    def take(self, event: Event) -> None:
        """Any event but progress."""

    def show_verdicts(self, verdicts: Iterable[Verdict]) -> None:
        self.verdicts = list(verdicts)
        clear(self._lines)
        for severity, finding, remedy in self.verdicts[:MAX_VERDICTS]:
            labels = [finding_label(text, role) for text, role in ((finding, ""), (remedy, "muted")) if text]
            self._lines.addLayout(marked(severity, column(*labels, spacing=0)))

    def _show_busy(self, busy: bool) -> None:
        self.bar.setVisible(busy)
        coming, going = ([self.cancel], self._starters) if busy else (self._starters, [self.cancel])
        for each in coming:
            each.show()
        if coming and any(each.hasFocus() for each in going):
            coming[0].setFocus()
        for each in going:
            each.hide()

    def _forget(self) -> None:
        """What was found holds for one profile on one screen."""
        if (subject := (self.document.get("display"), self.document.screen)) != self._subject:
            self._subject = subject
            self.show_verdicts([])

    def _hear(self, event: Event) -> None:
        if event.get("event") == "progress":
            self.bar.setRange(0, event["total"])
            self.bar.setValue(event["done"])
        else:
            self.take(event)

    def _end(self, status: int, said: str) -> None:
        self._show_busy(False)
        if status == LEFT:
            self.show_verdicts([("advice", "Cancelled.", "")])
        elif status and all(verdict[0] != "error" for verdict in self.verdicts):
            self.show_verdicts([*self.verdicts, ("error", said[-2000:], "")])


class DoctorCard(CommandCard):
    def __init__(self, document: Document) -> None:
        purpose = "Opens a window on the subjects' screen for a moment, to see what really gets through."
        super().__init__(document, "This machine", purpose)
        self.start = self.add_starter("Run the doctor", self.examine)

    def examine(self) -> None:
        self.run("doctor", json=True, display=self.document.get("display"), screen=self.document.screen)

    def take(self, event: Event) -> None:
        self.show_verdicts(
            (
                _SEVERITIES.get(check["verdict"], "advice"),
                f"{check['name']}: {check['value']}",
                check["remedy"],
            )
            for check in event.get("checks", ())
        )


class PatternsCard(CommandCard):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Test patterns", "")
        self.choice = ChoiceEditor(
            {name: "Eye check (3D)" if name == "eyes" else in_words(name) for name in PATTERNS}
        )
        self.choice.control.setAccessibleName("Pattern")
        self.choice.edited.connect(self._explain)
        self.header.addWidget(self.choice)
        self.start = self.add_starter(
            "Show", self.show_pattern, "Left and Right step through them; Esc ends."
        )
        self.cancel.setText("Close")
        self._explain(next(iter(PATTERNS)))

    def _explain(self, name: str) -> None:
        self.choice.show_value(name)
        self.purpose.setText(f"{PATTERNS[name]} Esc ends it.")

    def show_pattern(self) -> None:
        name, document = self.choice.box.currentData(), self.document
        self.run("pattern", name, display=document.get("display"), screen=document.screen, events=True)

    def take(self, event: Event) -> None:
        if event.get("pattern") in PATTERNS:
            self.bar.hide()
            self._explain(event["pattern"])

    def _end(self, status: int, said: str) -> None:
        super()._end(0 if status == LEFT else status, said)


class PlaybackCard(CommandCard):
    def __init__(self, document: Document, after_saving: Callable[[Callable[[], object]], None]) -> None:
        purpose = (
            "Rehearsing plays the heaviest trials here. Preparing works out ahead what would be too slow."
        )
        super().__init__(document, "Playback", purpose)
        self._estimate: Event = {}
        self.rehearse = self.add_starter("Rehearse", lambda: after_saving(self._rehearse))
        self.prepare = self.add_starter("Prepare", lambda: after_saving(self._prepare))

    def _rehearse(self) -> None:
        self.run("check", self.document.path, rehearse=True, screen=self.document.screen, events=True)

    def _prepare(self) -> None:
        self.run("prepare", self.document.path, events=True)

    def take(self, event: Event) -> None:
        kind = event.get("event")
        if kind == "checked":
            problems = [Problem(**problem) for problem in event["problems"]]
            played = [("ok" if one["keeps_up"] else "error", one["text"], "") for one in event["rehearsal"]]
            telling = [p for p in problems if p.severity == "error" or p.key.startswith("playback")]
            self.show_verdicts([*played, *((p.severity, worded(p), "") for p in telling[:6])])
        elif kind == "estimate":
            self._estimate = event
            self.show_verdicts([("advice", f"Preparing {self._amount()}.", "")] if event["frames"] else [])
        elif kind == "end":
            done = (
                f"Prepared {self._amount()}." if self._estimate.get("frames") else "Nothing needs preparing."
            )
            self.show_verdicts([("ok", done, "")])

    def _amount(self) -> str:
        estimate = self._estimate
        return f"{estimate['frames']:,} frames, {estimate['bytes'] / 1e6:,.1f} MB, in {estimate['folder']}"
