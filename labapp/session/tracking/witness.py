"""Stamps a session's events, and adds to each answer its screens, its markers and the gaze on them."""

import json
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from labapp.design.experiment import Experiment
from labapp.design.placement import Size
from labapp.design.tracking_checks import is_free_viewing
from labapp.design.trial import Trial
from labapp.display.geometry import pixels_per_degree
from labapp.session.tracking.devices import Devices
from labapp.session.tracking.simulated import SimulatedEyes
from labapp.session.tracking.tracks import Track, longest_gap_s
from labapp.store.answers import Response
from labapp.store.gaze import GAZE, MARKERS, VIEWING, Change, Place, Screen, Viewing, gaze_bytes

if TYPE_CHECKING:
    from labapp.session.recorder import Recorder

USUAL_DISTANCE_HEIGHTS = 3


def screen_scale(experiment: Experiment, size: Size) -> tuple[float, bool]:
    """Pixels per degree, and whether they had to be assumed."""
    known = experiment.file.tracking.pixels_per_degree or pixels_per_degree(
        experiment.display, experiment.screen.distance_m, size
    )
    return known or USUAL_DISTANCE_HEIGHTS * size[1] * math.tan(math.radians(1)), not known


class Witness:
    """Takes the place of `recorder.emit`. The stage gives it `devices` and tells it of each swap."""

    def __init__(
        self,
        recorder: "Recorder",
        experiment: Experiment,
        subjects: Sequence[str],
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._recorder, self._experiment, self._subjects = recorder, experiment, subjects
        self._emit, recorder.emit = recorder.emit, self.mark
        self.clock, self.devices = clock, Devices()
        self.lit: bool | None = None  # the photodiode patch, if there is one
        self.maps: dict[str, str] = {}
        self.silent_trials: dict[int, str] = {}  # with the cause
        self.causes: dict[str, str] = {}  # why each tracker last fell silent
        self._unstored: list[list[dict[str, Any]]] = [[] for _ in subjects]
        self._screens: list[Screen] = []
        self._up: Screen | None = None
        simulates = experiment.file.tracking.gaze != "none" or is_free_viewing(experiment)
        self._eyes = SimulatedEyes(experiment) if recorder.record.simulated and simulates else None

    def clocks(self) -> dict[str, float]:
        lsl_s = self.devices.lsl_offset_s
        return {"unix": time.time() - self.clock()} | ({} if lsl_s is None else {"lsl": lsl_s})

    def mark(self, event: str, **fields: Any) -> None:
        """Send an event as a marker too, and keep it. One with no `time_s` happens now."""
        time_s = fields.setdefault("time_s", self.clock())
        fields |= {f"{name}_s": time_s + offset_s for name, offset_s in self.clocks().items()}
        if self.lit is not None and event in ("phase", "message", "paused"):
            fields["photodiode"] = self.lit
        marker = {"event": event, **fields}
        if self.devices.markers:
            self.devices.markers.send(json.dumps(marker), fields["lsl_s"])
        self._emit(event, **fields)
        for subject, unstored in zip(self._subjects, self._unstored, strict=True):
            if fields.get("subject", subject) == subject:  # erasing a subject must take every mention
                unstored.append(marker)

    def begin(self) -> None:
        """A trial starts, or starts again."""
        self._screens, self._up, self.maps = [], None, {}

    def new_screen(self, seen_s: float, places: list[Place]) -> None:
        if self._up:
            self._up.end_s = seen_s
        self._up = Screen(seen_s, seen_s, places) if places else None
        if self._up:
            self._screens.append(self._up)

    def swapped(self, seen_s: float, frame: int, shift_px: int, head_m: float | None) -> None:
        up = self._up
        if up and (not up.changes or up.changes[-1][1:] != (frame, shift_px, head_m)):
            up.changes.append(Change(round(seen_s - up.start_s, 6), frame, shift_px, head_m))

    def forget_idle_samples(self, before_s: float) -> None:
        for track in self.devices.tracks:
            track.forget(self._screens[0].start_s if self._screens else before_s)

    def attest(self, seat: int, trial: Trial, response: Response) -> Response:
        """The response, with all that was seen of its trial."""
        now_s, flags, gaze = self.clock(), [], None
        if self._up:
            self._up.end_s = max(now_s, self._up.start_s)
        screens = self._screens
        if self._eyes:
            screens = self._eyes.screens(trial)
        size = self.devices.size or (screens[0].places[0].size if screens else (1, 1))
        scale = screen_scale(self._experiment, (size[0], size[1]))
        viewing = Viewing(screens, size, *scale, self.clocks(), self.maps)
        for track in self.devices.tracks:
            track.update(now_s)
            if cause := self._silence(track):
                flags.append("tracker-silent")
                self.silent_trials[trial.number] = cause
                self._recorder.log("tracker", trial, cause)
        if self._eyes:
            gaze = self._eyes.gaze(self._subjects[seat], trial, viewing)
        elif self.devices.gaze:
            gaze = viewing.gaze_of(self.devices.gaze.samples())
            flags += ["mouse-gaze"] * (self._experiment.file.tracking.gaze == "mouse")
        more = {VIEWING: viewing.to_bytes(), MARKERS: json.dumps(self._unstored[seat]).encode()}
        self._unstored[seat] = []
        more |= {} if gaze is None else {GAZE: gaze_bytes(gaze)}
        return replace(
            response, flags=(*response.flags, *flags), attachments={**response.attachments, **more}
        )

    def _silence(self, track: Track) -> str:
        samples = track.samples()
        for screen in self._screens:
            if track.name == "head" and all(change.head_m is None for change in screen.changes):
                continue
            gap_s, length_s = (
                longest_gap_s(samples, screen.start_s, screen.end_s),
                screen.end_s - screen.start_s,
            )
            # A screen can be shorter than the limit, and still have had no position at all.
            if gap_s > track.silence_s or (gap_s >= length_s and track.position(self.clock()) is None):
                cause = self.causes.get(track.name) or track.source.silence()
                return f"No {track.name} position came for {gap_s:.1f} s. {cause}"
        return ""

    def close(self) -> None:
        """Store the markers that came after the last answer."""
        for subject, unstored in zip(self._subjects, self._unstored, strict=True):
            if unstored:
                self._recorder.log(MARKERS, None, json.dumps(unstored), subject)
            unstored.clear()
