"""Calibrating and verifying, step by step. The measuring itself is `labapp calibrate` or `labapp verify`."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import (
    QDialog,
    QListWidget,
    QProgressBar,
    QStackedWidget,
    QWidget,
)

from labapp.session.link import is_running
from labapp.shell.designer.preview import ScreenView
from labapp.shell.display.child import IN_SESSION, LEFT, Child
from labapp.shell.display.emission import nits_text
from labapp.shell.display.profile_card import profile_path
from labapp.shell.display.reading_entry import ReadingEntry, Strip
from labapp.shell.display.wizard_setup import Setup
from labapp.shell.document.document import Document
from labapp.shell.widgets.layout import Banner, boxed, button, column, row
from labapp.shell.widgets.text import ElidedLabel, Label, set_role


class Wizard(QDialog):
    def __init__(self, parent: QWidget, document: Document, verifying: bool) -> None:
        super().__init__(parent)
        self.document, self.verifying = document, verifying
        self.display = str(document.get("display"))
        stem = Path(self.display).stem
        # A name stays free until its run is complete, so an unfinished run is found again by it.
        self.output = (
            document.folder / f"{stem}.verification.png"
            if verifying
            else profile_path(document.folder, f"{stem.partition('-measured')[0]}-measured")
        )
        self._result: dict[str, Any] = {}
        self._notices: list[str] = []
        self._closing = False
        self.child = Child(self, document.folder)
        self.child.event_came.connect(self._hear)
        self.child.ended.connect(self._end)
        self.setWindowTitle("Verify the display" if verifying else "Calibrate the display")

        self.heading, self.news, self.setup = Label(role="title"), Banner(), Setup(verifying)
        self.patch, self.count, self.bar = (
            ElidedLabel(role="heading"),
            Label(role="muted"),
            QProgressBar(textVisible=False),
        )
        self.entry, self.strip = ReadingEntry(), Strip(self)
        self.strip.rejected.connect(lambda: self.child.cancel(listens=True))
        for entry in (self.entry, self.strip.entry):
            entry.answered.connect(self._answer)
        self.readings = QListWidget()
        self.readings.setAccessibleName("Readings so far")
        self.verdict, self.remarks = Label(wrap=True), Label(role="warning", wrap=True)
        self.plot = ScreenView(QSize(825, 300), "#ffffff")
        self.pages = QStackedWidget()
        self.pages.addWidget(self.setup)
        self.pages.addWidget(
            boxed(column(row((self.patch, 1), self.count), self.bar, self.entry, (self.readings, 1)))
        )
        self.pages.addWidget(boxed(column(self.verdict, self.remarks, (self.plot, 1))))

        self.leave, self.stop = (
            button("Close", self.reject),
            button("Stop", lambda: self.child.cancel(listens=True)),
        )
        self.restart = button(
            "Start again", lambda: self.measure(restart=True), hint="Sets the old readings aside"
        )
        self.start = button("Start", self.measure, "primary")
        self.adopt = button("Use this profile", self._adopt, "primary")
        actions = (self.leave, self.stop, self.restart, self.start, self.adopt)
        for each in actions:
            each.setAutoDefault(False)  # Enter is for readings
        layout = column(self.heading, self.news, (self.pages, 1), row(None, *actions), spacing=12)
        layout.setContentsMargins(20, 16, 20, 14)
        self.setLayout(layout)
        self.resize(860, 540)
        self._turn_to(0)
        if self._unfinished():
            self.news.say("An earlier run was not finished. Its readings are kept.")

    def _unfinished(self) -> bool:
        return self.output.with_name(f"{self.output.stem}.readings.json").exists()

    def _shares_screen(self) -> bool:
        """Whether the patches cover this window. Screen 1 is the primary one."""
        return (self.document.screen or 1) == 1 and self.screen() == QGuiApplication.primaryScreen()

    def _turn_to(self, page: int) -> None:
        self.strip.hide()
        self.pages.setCurrentIndex(page)
        self.heading.setText(("Set up", "Measuring", "Result")[page])
        self.news.say("")
        self.start.setText("Resume" if self._unfinished() else "Start")
        for each, shown in (
            (self.leave, page != 1),
            (self.stop, page == 1),
            (self.restart, page == 0 and self._unfinished()),
            (self.start, page == 0),
            (self.adopt, page == 2 and not self.verifying),
        ):
            each.setVisible(shown)

    def measure(self, restart: bool = False) -> None:
        if is_running(self.document.folder):
            self.news.say(IN_SESSION, "error")
            return
        self._result, self._notices = {}, []
        self._turn_to(1)
        self.patch.setText("Opening the window…")
        self.count.clear()
        self.bar.setRange(0, 0)
        self.entry.hide()
        self.readings.clear()
        self.child.start(
            "verify" if self.verifying else "calibrate",
            display=self.display,
            output=self.output,
            screen=self.document.screen,
            restart=restart,
            events=True,
            **self.setup.options(),
        )

    def _answer(self, text: str) -> None:
        if text.casefold() == "back":
            self.readings.takeItem(0)
        self.child.send(text)

    def _hear(self, event: dict[str, Any]) -> None:
        kind = event.get("event")
        if kind == "patch":
            self.patch.setText(event["label"])
        elif kind == "request" and not self._shares_screen():
            self.entry.ask(event["label"], event["complaint"])
        elif kind == "request":
            self.strip.appear()
            self.strip.entry.ask(f"{event['label']} ({self.count.text()} done)", event["complaint"])
        elif kind == "reading":
            colour = ", x {:.4f}, y {:.4f}".format(*event["xy"]) if event.get("xy") else ""
            self.readings.insertItem(0, f"{event['label']}:  {nits_text(event['nits'])} cd/m²{colour}")
        elif kind == "progress":
            self.bar.setRange(0, event["total"])
            self.bar.setValue(event["done"])
            self.count.setText(f"{event['done']} of {event['total']}")
        elif kind == "notice" and event["severity"] != "advice":
            self._notices.append(event["text"])
        elif kind == "result":
            self._result = event

    def _end(self, status: int, said: str) -> None:
        if self._closing:
            super().reject()
        elif self._result:
            self._show_result(self._result)
        else:
            self._turn_to(0)
            kept = " The readings so far are kept." if self._unfinished() else ""
            self.news.say(*((f"Stopped.{kept}", "") if status == LEFT else (said[-1500:], "error")))

    def _show_result(self, result: dict[str, Any]) -> None:
        self._turn_to(2)
        if self.verifying:
            from labapp.instruments.verify import Verification

            advice = "" if result["passed"] else " Let the display warm up, and calibrate it."
            self.verdict.setText(Verification.model_validate(result["verification"]).summary() + advice)
        else:
            span = f"{nits_text(result['black'])} to {nits_text(result['peak'])} cd/m²"
            self.verdict.setText(
                f"The display gives {span}. Its profile is {self.output.name}; verify it next."
            )
        set_role(self.verdict, "ok" if result.get("passed", True) else "error")
        self.remarks.setText("\n".join(self._notices[:4]))
        self.remarks.setVisible(bool(self._notices))
        self.plot.show_image(QImage(result["plot"]))

    def _adopt(self) -> None:
        self.document.set("display", self.output.name)
        self.accept()

    def reject(self) -> None:
        if self.child.running:
            self._closing = True
            self.child.cancel(listens=True)
        else:
            super().reject()
