"""Shows the fixation-point pattern before a session's first trial, and reports the tracker's error."""

import sys

from labapp.session.session import Session
from labapp.session.tracking.pattern import LEAD_S, Fixed, Verdict, judge
from labapp.session.tracking.witness import Witness, screen_scale
from labapp.stage.layers import Layer
from labapp.stage.screens.fixation import fixation_point, pattern_lead


class PatternCheck:
    def __init__(self, session: Session, witness: Witness, size: tuple[int, int]) -> None:
        self._session, self._witness, self._size = session, witness, size
        self._settings = session.experiment.file.tracking
        self._points = [] if session.hurry else self._settings.points(size)
        self._checked: int | None = None  # the session
        self._step = -1  # 0 is the lead, then come the points; -1 while none is up
        self._onsets_s: list[float] = []
        self.verdict: Verdict | None = None

    @property
    def since_s(self) -> float | None:
        return self._onsets_s[0] if self._onsets_s else None

    def layers(self, due_s: float) -> list[Layer] | None:
        """What to show by `due_s` in place of the trial, if anything."""
        session, task = self._session, self._session.task
        if not self._points or task is None or session.paused:
            self._step, self._onsets_s = -1, []
            if session.paused and self.verdict and not self.verdict.passed:
                self._checked = None  # the pause may have served to calibrate the tracker again
            return None
        if self._checked == task.trial.session:
            return None
        length_s = self._settings.point_s if self._step else LEAD_S
        if self._step < 0 or (self._onsets_s[self._step :] and due_s >= self._onsets_s[-1] + length_s):
            self._step += 1
        if self._step > len(self._points):
            self._judge(task.trial.session, due_s)
            self._checked, self._step, self._onsets_s = task.trial.session, -1, []
            return None
        if self._step == 0:
            return pattern_lead(session.experiment, self._size)
        return [fixation_point(session.experiment, self._size, *self._points[self._step - 1])]

    def swapped(self, seen_s: float) -> None:
        if self._step == len(self._onsets_s):
            self._onsets_s.append(seen_s)
            if self._step:
                x, y = self._points[self._step - 1]
                self._witness.mark("point", number=self._step, x=x, y=y, time_s=seen_s)

    def _judge(self, number: int, end_s: float) -> None:
        session, track = self._session, self._witness.devices.gaze
        if track is None:
            return
        times_s = [*self._onsets_s[1:], end_s]
        points = [Fixed(*point, *times_s[n : n + 2]) for n, point in enumerate(self._points)]
        scale, _ = screen_scale(session.experiment, self._size)
        self.verdict = verdict = judge(points, track.samples(), scale, self._settings.max_error_deg)
        self._witness.mark(
            "tracker-check",
            session=number,
            error_deg=verdict.error_deg,
            errors_deg=verdict.errors_deg,
            passed=verdict.passed,
        )
        session.recorder.log("tracker", session.trial, verdict.text)
        print(verdict.text, file=sys.stderr)
