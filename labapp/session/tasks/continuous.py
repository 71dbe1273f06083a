"""Continuous rating (SSCQE, SDSCE): sliders are read against the frame number while a clip plays."""

from dataclasses import replace
from math import pi, sin

from labapp.design.scales import Value
from labapp.media.clip import probe
from labapp.session.inputs import Answer, Confirm, Input
from labapp.session.observer import Observer, on_scale
from labapp.session.scene import Progress, Scene
from labapp.session.tasks.task import Setting
from labapp.session.tasks.timeline import CLEAR, TimelineTask
from labapp.store.answers import Response, Status, Vote


class ContinuousTask(TimelineTask):
    timed = False
    devices = ("keyboard", "controller", "tablet", "simulated")

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        # The last clip takes the votes, and its end ends the trial.
        self._first_voting = max(index for index, phase in enumerate(self.phases) if phase.show)
        self.phases[self._first_voting + 1 :] = [CLEAR]
        self._controls = True
        (self._item,) = self.form.targets[0].items
        self._samples: list[tuple[int, list[Value | None]]] = []  # a frame, and each seat's slider
        self._fps = 0.0
        self._laps = self._frame = self._reached = 0
        self._seek = (0, 0.0)

    @property
    def _waiting(self) -> bool:
        return False

    def scene(self, now_s: float) -> Scene:
        scene = super().scene(now_s)
        if not (scene.voting and scene.play):
            return scene
        return replace(scene, name="continuous", play=replace(scene.play, seek=self._seek))

    def played(self, progress: Progress) -> None:
        super().played(progress)
        if progress.take != self.take or self._index != self._first_voting or not progress.shown:
            return
        self._fps = self._fps or probe(self.spec(self._item)).fps or 1
        self._laps += progress.frame < self._frame
        self._frame = progress.frame
        self._reached = self._laps * progress.frames + progress.frame
        step = self._fps / min(self.experiment.task.sample_hz, self._fps)
        while (frame := round(len(self._samples) * step)) <= self._reached:
            self._samples.append((frame, [ballot.values[0] for ballot in self.ballots]))

    def handle(self, action: Input, now_s: float) -> None:
        if not isinstance(action, Confirm):
            super().handle(action, now_s)

    def resume(self) -> None:
        # Minutes of rating are not thrown away: the clip goes on from where it stopped.
        self._seek = (1, self._reached / (self._fps or 1))
        self.new_screen()

    def close(self, now_s: float, status: Status = "missed") -> None:
        for seat in sorted(self.setting.answering) if status != "skipped" else ():
            touched = any(values[seat] is not None for _, values in self._samples)
            self.cast_ballot(seat, now_s, "voted" if touched else "missed")
        super().close(now_s, status)

    def response(self, seat: int, status: Status) -> Response:
        question, votes = self.form.entries[0].question, []
        for frame, values in (self._samples if status != "skipped" else []) or [
            (0, [None] * len(self.ballots))
        ]:
            value, at = values[seat], {"frame": frame, "time_s": round(frame / (self._fps or 1), 4)}
            votes.append(Vote(question, self._item, score=None if value is None else float(value), extra=at))
        return replace(super().response(seat, status), votes=votes)

    def simulate(self, seat: int, observer: Observer) -> list[Input]:
        if self.voting_serial is None or self.phase is CLEAR:
            return []
        loss = 1 - observer.true_quality(self._item)
        swell = sin(2 * pi * self.progress.frame / self.progress.frames)
        value = on_scale(self.form.entries[0].scale, observer.perceive(self._item) + 0.4 * loss * swell)
        return [Answer(0, value, serial=self.serial, seat=seat, device="simulated")]
