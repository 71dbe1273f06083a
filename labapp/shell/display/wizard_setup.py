"""The calibration wizard's first page: the instrument, and how to measure."""

from typing import Any

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from labapp.instruments.catalogue import INSTRUMENTS
from labapp.instruments.serial_meter import serial_ports
from labapp.shell import preferences
from labapp.shell.designer.editors import ChoiceEditor
from labapp.shell.widgets.fields import Choice, Number
from labapp.shell.widgets.layout import add_field, column, form
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker

_BEFORE = (
    "Let the display warm up for half an hour, light the room as for the test, "
    "and aim the photometer at the middle of the subjects' screen."
)
_WINDOW = "960x540"


class Setup(QWidget):
    """The choices are remembered for this machine, since a run resumes only with the same ones."""

    def __init__(self, verifying: bool) -> None:
        super().__init__()
        last = preferences.get("photometer", {})
        self._verifying = verifying
        self.instrument = ChoiceEditor({name: model.title for name, model in INSTRUMENTS.items()})
        self.instrument.show_value(
            last.get("instrument") if last.get("instrument") in INSTRUMENTS else "typed"
        )
        self.instrument.edited.connect(lambda: self._show_needed())
        self.port = Choice(editable=True)
        self.port.setEditText(last.get("port") or "")
        self.program = QLineEdit(last.get("spotread") or "spotread")
        self.patch = Number(0.1, 100, last.get("patch") or 10, " % of the screen", 1)
        self.peak = Number(0, 100_000, last.get("peak") or 0, " cd/m²")
        self.peak.setSpecialValueText("the display's peak")
        self.settle = Number(0, 600, last.get("settle", 1), " s", 1)
        self.steps = Number(1 if verifying else 4, 256, 0)  # one below the least stands for the usual
        self.steps.setValue(0 if verifying else last.get("steps") or 0)
        self.steps.setSpecialValueText("the usual number")
        self.tolerance = Number(0.1, 100, 2, " %", 1)
        self.windowed = QCheckBox("Show the patches in a window")
        self.windowed.setChecked(bool(last.get("windowed")))
        self._form = form()
        fields = {
            "Photometer": self.instrument,
            "Port": self.port,
            "Program": self.program,
            "Patch size": self.patch,
            "Greys to read": self.steps,
            "Measure up to": self.peak,
            "Wait before reading": self.settle,
            "Error allowed": self.tolerance,
        }
        for title, field in fields.items():
            field.setMaximumWidth(440)
            add_field(self._form, title, field)
        self.one_screen = Label(
            "There is only one screen, which the patches will cover. Typed readings then go in a strip along "
            "its bottom, whose light may reach the photometer. Esc stops, and keeps the readings.",
            "warning",
            wrap=True,
        )
        self.setLayout(
            column(Label(_BEFORE, wrap=True), self._form, self.windowed, self.one_screen, None, spacing=12)
        )
        self.windowed.toggled.connect(lambda: self._show_needed())
        self._show_needed()
        Worker(self).start(lambda _: serial_ports(), self._take_ports)

    def _take_ports(self, ports: list[str]) -> None:
        typed = self.port.currentText()
        self.port.addItems(ports)
        self.port.setEditText(typed)

    def _show_needed(self) -> None:
        name = self.instrument.box.currentData()
        self._form.setRowVisible(self.port, name != "typed")
        self._form.setRowVisible(self.program, name == "spotread")
        self._form.setRowVisible(self.patch, not self._verifying)  # verified as it was calibrated
        self._form.setRowVisible(self.tolerance, self._verifying)
        self.one_screen.setVisible(len(QGuiApplication.screens()) == 1 and not self.windowed.isChecked())

    def options(self) -> dict[str, Any]:
        """As flags of the command."""
        name = self.instrument.box.currentData()
        chosen = {
            "instrument": name,
            "port": (self.port.currentText().strip() or None) if name != "typed" else None,
            "spotread": self.program.text().strip() if name == "spotread" else None,
            "patch": self.patch.value(),
            "peak": self.peak.value() or None,
            "settle": self.settle.value(),
            "windowed": _WINDOW if self.windowed.isChecked() else None,
        }
        steps = {"steps": int(self.steps.value()) if self.steps.value() > self.steps.minimum() else None}
        preferences.put(
            "photometer", preferences.get("photometer", {}) | chosen | ({} if self._verifying else steps)
        )
        return (
            chosen | steps | ({"patch": None, "tolerance": self.tolerance.value()} if self._verifying else {})
        )
