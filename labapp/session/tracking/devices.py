"""Opens the trackers and the marker stream that an experiment asks for."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from labapp.common.problems import refusal
from labapp.design.experiment import Experiment
from labapp.design.placement import Size
from labapp.session.tracking.tracks import Mouse, Track, to_pixels

if TYPE_CHECKING:
    from labapp.session.tracking.lsl import MarkerOutlet

MOUSE_SPAN_M = 1.0  # how far the head moves while the mouse crosses the window


@dataclass
class Devices:
    size: Size | None = None  # of the window
    gaze: Track | None = None
    head: Track | None = None  # x is in metres from the display's middle, to the viewer's right
    markers: "MarkerOutlet | None" = None
    lsl_offset_s: float | None = None

    @property
    def tracks(self) -> list[Track]:
        return [track for track in (self.gaze, self.head) if track]

    def pointed(self, time_s: float, x: int, y: int) -> None:
        if self.gaze and isinstance(self.gaze.source, Mouse):
            self.gaze.source.move(time_s, x, y)
        if self.head and self.size and isinstance(self.head.source, Mouse):
            self.head.source.move(time_s, (x / self.size[0] - 0.5) * MOUSE_SPAN_M, 0)


def open_devices(stack: ExitStack, experiment: Experiment, size: Size, subjects: int) -> Devices:
    """They close with `stack`."""
    settings, devices = experiment.file.tracking, Devices(size)
    if subjects > 1 and {settings.gaze, settings.head} & {"mouse", "lsl"}:
        raise refusal("--subject", "A tracker follows one subject.", "Run them one at a time.")
    if settings.gaze == "mouse":
        devices.gaze = Track("gaze", Mouse(), settings.silence_s)
    if settings.head == "mouse":
        devices.head = Track("head", Mouse(), settings.silence_s)
    if not settings.needs_lsl:
        return devices

    from labapp.session.tracking import lsl as streams

    lsl = streams.Lsl(experiment.path, settings.network)
    devices.lsl_offset_s = lsl.offset_s
    if settings.gaze == "lsl":
        channels = settings.gaze_x_channel, settings.gaze_y_channel
        convert = partial(to_pixels, units=settings.gaze_units, size=size)
        gaze = streams.Stream(lsl, "gaze", settings.gaze_stream, channels, convert)
        stack.callback(gaze.close)
        devices.gaze = Track("gaze", gaze, settings.silence_s)
    if settings.head == "lsl":
        head = streams.Stream(
            lsl, "head", settings.head_stream, [settings.head_channel], lambda x: (x * settings.head_scale, 0)
        )
        stack.callback(head.close)
        devices.head = Track("head", head, settings.silence_s)
    if settings.markers:
        devices.markers = streams.MarkerOutlet(lsl, settings.marker_stream)
        stack.callback(devices.markers.close)
    return devices
