"""Any stimulus as the display would emit it."""

from typing import cast

from PySide6.QtCore import QRectF, QStringListModel, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPaintEvent, QShortcut
from PySide6.QtWidgets import QCheckBox, QDialog, QSlider, QWidget

from labapp.common.problems import InputError
from labapp.display.picture import FALSE_COLOUR_STOPS
from labapp.shell.designer.jobs import RENDERER, Source
from labapp.shell.display.emission import Emission, Mode, emit, nits_text
from labapp.shell.display.picture_view import PictureView, to_image
from labapp.shell.document.document import Document
from labapp.shell.theme import colours
from labapp.shell.widgets.fields import Choice
from labapp.shell.widgets.layout import boxed, button, column, row
from labapp.shell.widgets.problems import worded
from labapp.shell.widgets.text import ElidedLabel, Label, tip
from labapp.shell.work import Worker

_MODES = {"light": "Light", "false-colour": "False colour", "backlight": "Backlight"}
_HOW = "Point at a pixel to read it. The wheel zooms; drag to move."
_STEPS_A_STOP = 2


class FalseColourKey(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(30)

    def paintEvent(self, event: QPaintEvent) -> None:
        bar = QRectF(30, 2, self.width() - 90, 10)
        ramp = QLinearGradient(bar.topLeft(), bar.topRight())
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().muted))
            for index, (nits, colour) in enumerate(FALSE_COLOUR_STOPS):
                share = index / (len(FALSE_COLOUR_STOPS) - 1)
                ramp.setColorAt(share, QColor(*colour))
                text = f"{nits_text(nits)} cd/m²" if share == 1 else nits_text(nits)
                painter.drawText(
                    QRectF(bar.left() + share * bar.width() - 60, 13, 120, 17),
                    Qt.AlignmentFlag.AlignCenter,
                    text,
                )
            painter.fillRect(bar, ramp)


def _slider(name: str, low: int, high: int) -> QSlider:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setRange(low, high)
    slider.setAccessibleName(name)
    return slider


class Viewer(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.document = document
        self.emission: Emission | None = None
        self._asked: object = None
        self.emitter, self.drawer = Worker(self), Worker(self)
        self.picture, self.key = PictureView(), FalseColourKey()
        self.stimulus, self.mode, self.eye = Choice(), Choice(), Choice()
        self._names = QStringListModel(self)
        self.stimulus.setModel(self._names)
        for name, box in (("Stimulus", self.stimulus), ("Show", self.mode), ("View", self.eye)):
            box.setAccessibleName(name)
        self.exposure = _slider("Exposure", -10 * _STEPS_A_STOP, 10 * _STEPS_A_STOP)
        self.exposure.setFixedWidth(130)
        self.exposure.setPageStep(_STEPS_A_STOP)
        self.frame = _slider("Frame", 0, 0)
        self.clipped = QCheckBox("Mark clipped")
        self.clipped.setToolTip(tip("Magenta: too bright or too saturated for the display."))
        self.stops, self.zoom, self.frame_number = (
            Label(role="muted"),
            Label(role="muted"),
            Label(role="muted"),
        )
        self.stops.setFixedWidth(self.fontMetrics().horizontalAdvance("−10.5 stops"))
        self.zoom.setFixedWidth(self.fontMetrics().horizontalAdvance("6400% "))
        self.figures, self.reading = ElidedLabel(), ElidedLabel(_HOW, "muted")
        self._frames = boxed(row((self.frame, 1), self.frame_number))
        buttons = [
            button("‹", lambda: self._step(-1), hint="The stimulus before (Ctrl+Left)"),
            button("›", lambda: self._step(1), hint="The next stimulus (Ctrl+Right)"),
            button("Fit", self.picture.fit, hint="The whole picture (0)"),
            button("1:1", lambda: self.picture.set_zoom(1), hint="Pixel for pixel (1; + and − zoom)"),
        ]
        for each in buttons:
            each.setAutoDefault(False)
        tools = row(
            buttons[0], (self.stimulus, 1), buttons[1], self.eye, self.mode, Label("Exposure"), self.exposure,
            self.stops, self.clipped, *buttons[2:], self.zoom, spacing=6,
        )  # fmt: skip
        layout = column(
            tools, (self.picture, 1), self.key, self._frames, self.figures, self.reading, spacing=6
        )
        layout.setContentsMargins(10, 10, 10, 8)
        self.setLayout(layout)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.resize(self.screen().availableSize().boundedTo(parent.window().size()) * 0.9)
        for widget in (self.key, self._frames, self.eye):
            widget.hide()
        self._connect()

    def _connect(self) -> None:
        for signal in (self.stimulus.activated, self.eye.activated, self.frame.valueChanged):
            signal.connect(lambda: self._emit())
        for signal in (self.mode.activated, self.exposure.valueChanged, self.clipped.toggled):
            signal.connect(lambda: self._draw())
        self.picture.pointed.connect(self._read)
        self.picture.zoomed.connect(lambda zoom: self.zoom.setText(f"{zoom:.0%}"))
        self.document.loaded.connect(self._follow)
        keys = {
            "Ctrl+Left": lambda: self._step(-1),
            "Ctrl+Right": lambda: self._step(1),
            "0": self.picture.fit,
            "1": lambda: self.picture.set_zoom(1),
            "+": lambda: self.picture.step_zoom(1),
            "=": lambda: self.picture.step_zoom(1),
            "-": lambda: self.picture.step_zoom(-1),
        }
        for key, action in keys.items():
            QShortcut(key, self).activated.connect(action)

    def show_row(self, index: int) -> None:
        rows = self.document.rows
        names = [f"{cells['source']} / {cells['condition']}" for cells in rows]
        if names != self._names.stringList():
            self._names.setStringList(names)
        self.stimulus.setCurrentIndex(min(max(index, 0), len(rows) - 1))
        self._emit()

    def _follow(self) -> None:
        if self.isVisible():
            self.show_row(self.stimulus.currentIndex())

    def _step(self, by: int) -> None:
        self.show_row((self.stimulus.currentIndex() + by) % max(self.stimulus.count(), 1))

    def _emit(self) -> None:
        document, index = self.document, self.stimulus.currentIndex()
        experiment = document.experiment
        if experiment is None or not 0 <= index < len(document.rows):
            self._say(
                "Reading…" if document.loading else "There is nothing to show until the errors are mended."
            )
            return
        self.setWindowTitle(f"As {experiment.display.name} would emit it")
        source = Source.of(document.rows[index], document.folder, experiment.file.media)
        view = max(self.eye.currentIndex(), 0)
        asked = source, experiment.display, self.frame.value(), view, experiment.screen.background
        if asked != self._asked:
            self._asked = asked
            self.figures.setText("Working out the light…")
            self.emitter.start(
                lambda progress: RENDERER.call(emit, progress, *asked), self._take, self._refused
            )

    def _refused(self, error: InputError) -> None:
        self._say("\n".join(map(worded, error.problems[:4])))

    def _say(self, message: str) -> None:
        self.emitter.cancel()
        self.drawer.cancel()
        self.emission = self._asked = None
        self.picture.show_message(message)
        self.figures.clear()

    def _take(self, emission: Emission) -> None:
        self.emission, info = emission, emission.info
        self.frame.setMaximum(info.frames - 1)
        self._frames.setVisible(info.frames > 1)
        self.frame_number.setText(f"Frame {self.frame.value():,} (0 to {info.frames - 1:,})")
        eyes = ["Left eye", "Right eye"] if info.views == 2 else [f"View {n}" for n in range(info.views)]
        _refill(self.eye, dict(enumerate(eyes)))
        self.eye.setVisible(info.views > 1)
        _refill(
            self.mode, {k: v for k, v in _MODES.items() if k != "backlight" or emission.watts is not None}
        )
        parts = [
            f"{info.width}×{info.height}",
            f"peak {nits_text(emission.peak_nits)} cd/m²",
            f"mean {nits_text(emission.mean_nits)} cd/m²",
            f"{emission.clipped_share:.2%} clipped",
        ]
        if emission.watts is not None and (panel := emission.profile.dual_modulation):
            parts.append(f"backlight {emission.watts:,.0f} W of {panel.max_watts:,.0f}")
        self.figures.setText("  ·  ".join(parts))
        self._draw()

    def _draw(self) -> None:
        mode, stops = cast(Mode, self.mode.currentData()), self.exposure.value() / _STEPS_A_STOP
        self.stops.setText(f"{stops:+g} stops".replace("-", "−") if stops else "0 stops")
        self.key.setVisible(mode == "false-colour")
        self.exposure.setEnabled(mode != "false-colour")
        if emission := self.emission:
            marked = self.clipped.isChecked()

            def draw(progress: object) -> QImage:
                return to_image(emission.drawn(mode, stops, marked))

            self.drawer.start(draw, self.picture.show_image, self._refused)

    def _read(self, x: int, y: int) -> None:
        emission = self.emission
        inside = emission and 0 <= y < emission.light.shape[0] and x < emission.light.shape[1]
        self.reading.setText(emission.reading(x, y) if emission and inside else _HOW)

    def done(self, result: int) -> None:
        self._say("")  # lets go of the pictures
        super().done(result)


def _refill(box: Choice, options: dict) -> None:
    if list(options.values()) != [box.itemText(n) for n in range(box.count())]:
        old = box.currentData()
        box.clear()
        for value, text in options.items():
            box.addItem(text, value)
        box.select(old if old in options else next(iter(options)))


def open_viewer(page: QWidget, document: Document, index: int) -> Viewer:
    """One for each page, which goes with it."""
    viewer = page.findChild(Viewer) or Viewer(page, document)
    viewer.show()
    viewer.raise_()
    viewer.picture.setFocus()
    viewer.show_row(index)
    return viewer
