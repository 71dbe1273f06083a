"""Joins trackers, markers and the photodiode patch to the main loop. Only runs that use them import this."""

import sys
from collections.abc import Sequence
from contextlib import suppress

from labapp.common.problems import InputError
from labapp.common.text import parse_number, some_of
from labapp.design.stimuli import Stimulus
from labapp.design.tracking_checks import tracked_rows
from labapp.design.trial import Item
from labapp.session.scene import Scene
from labapp.session.session import Session
from labapp.session.tracking.devices import Devices
from labapp.session.tracking.maps import AidLoader
from labapp.stage.cache import ORIGINS, Origin
from labapp.stage.inputs import Pointer
from labapp.stage.layers import Layer, Picture
from labapp.stage.running.tracking_pattern import PatternCheck
from labapp.stage.running.tracking_steer import Steerer
from labapp.stage.screens.fixation import fixation_point, photodiode_patch
from labapp.store.gaze import Place
from labapp.store.subjects import list_subjects

_KEPT_S = 1.0  # of samples from before anything is shown


class Tracking:
    def __init__(self, session: Session, devices: Devices, size: tuple[int, int]) -> None:
        assert session.recorder.witness is not None
        self._session, self._witness, self._size = session, session.recorder.witness, size
        self._experiment, self._settings = session.experiment, session.experiment.file.tracking
        self._witness.devices = self._devices = devices
        self._rows = set(tracked_rows(session.experiment))
        self._aids = AidLoader(session.experiment.display)
        self._pattern = PatternCheck(session, self._witness, size)
        self._steerer: Steerer | None = None
        self._look: object = None  # the screen that is up
        self._lit, self._frame = False, 0
        self._silent: set[str] = set()
        self._warnings: list[str] = []
        self._started_s = self._witness.clock()
        self._eye_spacing_mm = self._eye_spacing()

    @property
    def moving(self) -> bool:
        return self._steerer is not None

    def pointed(self, event: Pointer) -> None:
        self._devices.pointed(event.time_s, event.x, event.y)

    def interlude(self, due_s: float) -> list[Layer] | None:
        """Takes in the trackers' samples. Returns what to show in place of the session, if anything."""
        now_s, session = self._witness.clock(), self._session
        for track in self._devices.tracks:
            track.update(now_s)
        self._witness.forget_idle_samples(self._pattern.since_s or now_s - _KEPT_S)
        if self._rows:
            queue = session.schedule.queue
            coming = (item for index in range(min(2, len(queue))) for item in queue[index].items)
            self._aids.keep_only(row for item in coming if (row := self._row(item)))
        layers = self._pattern.layers(due_s)
        self._warn(now_s)
        return layers

    def ready(self) -> bool:
        """Whether the maps of the trial in hand are loaded."""
        rows = map(self._row, self._session.task.trial.items if self._rows and self._session.task else ())
        return all(self._aids.get(row) for row in rows if row)

    def expected(self, scene: Scene, layers: Sequence[Layer]) -> list[Layer]:
        """The layers with the fixation point and the patch, as they would be at the next swap."""
        settings, size, added = self._settings, self._size, list[Layer]()
        plain = not (scene.pictures or scene.message or scene.voting or scene.caption)
        if settings.fixation_point and plain and (scene.trial is not None or not layers):
            added.append(fixation_point(self._experiment, size, size[0] // 2, size[1] // 2))
        if settings.photodiode != "none":
            added.append(photodiode_patch(self._experiment, size, self._would_light(scene)))
        return [*layers, *added]

    def layers(self, scene: Scene, layers: Sequence[Layer]) -> list[Layer]:
        """What goes to the window. Call it once a swap, and `swapped` after that."""
        self._frame = _frame_of(layers)
        if _look_of(scene) != self._look:
            row = self._row(scene.pictures[0].item) if scene.pictures else None
            aids = self._aids.get(row) if row else None
            self._steerer = Steerer(self._experiment, aids, self._eye_spacing_mm) if aids else None
            self._witness.maps |= aids.checksums if aids else {}
        if self._steerer:
            now_s, gaze, head = self._witness.clock(), self._devices.gaze, self._devices.head
            positions = [track.position(now_s) if track else None for track in (gaze, head)]
            at = next(index for index, layer in enumerate(layers) if isinstance(layer, Picture))
            picture = layers[at]
            assert isinstance(picture, Picture)
            layers = [
                *layers[:at],
                *self._steerer.layers(picture, self._frame, *positions),
                *layers[at + 1 :],
            ]
        return self.expected(scene, layers)

    def swapped(self, scene: Scene, layers: Sequence[Layer], seen_s: float) -> None:
        if _look_of(scene) != self._look:
            self._lit, self._look = self._would_light(scene), _look_of(scene)
            # A message's picture is the eye check, and no stimulus.
            pictures = [layer for layer in layers if isinstance(layer, Picture) and not scene.message]
            places = [
                _place(shown.item, layer) for shown, layer in zip(scene.pictures, pictures, strict=True)
            ]
            self._witness.new_screen(seen_s, places)
            if places and (verdict := self._pattern.verdict) and not verdict.passed:
                self._session.recorder.flags.add("tracker-error")
            if self._settings.photodiode != "none":
                self._witness.lit = self._lit
                if any(layers[-1].rect.cut(picture.rect) for picture in pictures):
                    self._session.recorder.flags.add("patch-over-picture")
        steerer, frame = self._steerer, self._frame
        self._witness.swapped(seen_s, frame, *((steerer.shift_px, steerer.head_m) if steerer else (0, None)))
        self._pattern.swapped(seen_s)

    def close(self) -> None:
        self._aids.close()
        with suppress(InputError):  # a record that fails has said so already, where it mattered
            self._witness.close()

    def _row(self, item: Item) -> Stimulus | None:
        row = self._experiment.find(item.source, item.condition, item.training)
        return row if row in self._rows else None

    def _would_light(self, scene: Scene) -> bool:
        """A picture that follows another at once turns the patch over, so that every onset is an edge."""
        return self._lit if _look_of(scene) == self._look else bool(scene.pictures) and not self._lit

    def _eye_spacing(self) -> float:
        session, usual_mm = self._session, self._settings.eye_spacing_mm
        subjects = list_subjects(session.recorder.record) if self._settings.head != "none" else []
        typed = next(
            (s.fields.get("eye_spacing_mm") for s in subjects if s.code == session.seats[0].subject), ""
        )
        if typed and not 30 <= (parse_number(typed) or 0) <= 90:
            warning = f"An eye spacing of '{typed}' is not 30 to 90 mm; {usual_mm:g} is used."
            print(f"warning: {warning}", file=sys.stderr)
            session.warnings.append(warning)
            return usual_mm
        return parse_number(typed or "") or usual_mm

    def _warn(self, now_s: float) -> None:
        """Keep the console's warnings current, and report each silence as it starts and ends."""
        witness, warnings = self._witness, []
        for track in self._devices.tracks:
            silent = track.position(now_s) is None and now_s - self._started_s > track.silence_s
            if silent:
                cause = track.source.silence()
                warnings.append(f"No {track.name} position is coming. {cause}")
                if track.name not in self._silent or cause != witness.causes[track.name]:
                    witness.causes[track.name] = cause
                    witness.mark("tracker", tracker=track.name, silent=True, cause=cause)
                self._silent.add(track.name)
            elif track.name in self._silent:
                self._silent.remove(track.name)
                witness.mark("tracker", tracker=track.name, silent=False, cause="")
        if (outlet := self._devices.markers) and not outlet.heard:
            warnings.append(f"No program is receiving the marker stream '{outlet.name}'.")
        if (verdict := self._pattern.verdict) and not verdict.passed:
            warnings.append(f"{verdict.text} Trials are flagged. Pause, calibrate, and go on to check again.")
        if trials := witness.silent_trials:
            cause = next(reversed(trials.values()))
            warnings.append(
                f"Flagged for a silent tracker: trial {some_of([*map(str, trials)], 12)}. {cause}"
            )
        if warnings != self._warnings:
            for warning in (warning for warning in warnings if warning not in self._warnings):
                print(f"warning: {warning}", file=sys.stderr)
            session = self._session
            session.warnings = [w for w in session.warnings if w not in self._warnings] + warnings
            self._warnings = warnings


def _look_of(scene: Scene) -> object:
    return scene.serial, None if scene.alternating else scene.pictures


def _frame_of(layers: Sequence[Layer]) -> int:
    pictures = (layer for layer in layers if isinstance(layer, Picture))
    return max((ORIGINS.get(picture.views[0], Origin()).index for picture in pictures), default=0)


def _place(item: Item, picture: Picture) -> Place:
    size = picture.views[0].width, picture.views[0].height
    return Place(
        item.source, item.condition, item.position, size, picture.rect, picture.part[:2], picture.zoom
    )
