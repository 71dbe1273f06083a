"""A session as the run console sees it, and the console's commands as inputs."""

import time
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, get_args, get_type_hints

from labapp.design.length import trial_seconds
from labapp.session.inputs import Command, Confirm, Input
from labapp.session.messages import describe_keys
from labapp.session.scene import Scene
from labapp.session.session import Session

_ACTIONS = get_args(get_type_hints(Command)["action"])
_MAX_NOTE_LENGTH = 10_000


class Status:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._keys = [describe_keys(seat, session.experiment) for seat in session.seats]
        self._seconds: dict[int, float] = {}
        self._left: tuple[object, int] = (None, 0)
        self._break_started: float | None = None

    def of(self, scene: Scene, links: Mapping[int, str], connected: set[int]) -> dict[str, Any]:
        session = self._session
        schedule, recorder, trial = session.schedule, session.recorder, session.trial
        self._break_started = (self._break_started or time.time()) if session.stop == "break" else None
        status = "paused" if session.paused else "waiting" if scene.message else "running"
        entries = (
            [asdict(entry) for entry in session.task.form.entries] if scene.voting and session.task else []
        )
        return {
            "status": "ended" if session.finished else status,
            "message": scene.message.kind if scene.message else None,
            "fault": session.fault,
            "rehearsal": recorder.record.path is None,
            "simulated": recorder.record.simulated,
            "session": trial.session if trial else schedule.previous.session if schedule.previous else None,
            "sessions": schedule.sessions[-1],
            "trial": trial.number if trial and not session.stop else None,
            "role": trial.role if trial else None,
            "done": schedule.done,
            "total": schedule.done + len(schedule.queue),
            "seconds_left": self._seconds_left(),
            "break_started": self._break_started,
            "break_s": session.experiment.timing["break"],
            "stimuli": [{"source": p.item.source, "condition": p.item.condition} for p in scene.pictures],
            "dropped_frames": recorder.dropped_frames,
            "flagged_trials": list(recorder.flagged_trials),
            "serial": scene.serial,
            "warnings": list(session.warnings),
            "entries": entries,
            "seats": [
                {
                    "subject": seat.subject,
                    "device": seat.device,
                    "waiting": scene.voting and not (scene.ballots[n].confirmed or scene.ballots[n].absent),
                    "url": links.get(n),
                    "connected": n in connected,
                    "keys": self._keys[n],
                }
                for n, seat in enumerate(session.seats)
            ],
        }

    def _seconds_left(self) -> int:
        session = self._session
        first = session.trial
        if self._left[0] is not first:
            coming = [trial for trial in session.schedule.queue if first and trial.session == first.session]
            for trial in coming:
                if trial.number not in self._seconds:
                    self._seconds[trial.number] = trial_seconds(session.experiment, trial)
            self._left = (first, round(sum(self._seconds[trial.number] for trial in coming)))
        return self._left[1]


def parse_command(message: Mapping[str, Any]) -> Input | Command | None:
    """None for anything that is not a well-formed command."""
    action, trial, text = message.get("action"), message.get("trial"), message.get("text", "")
    if action == "vote":
        seat, serial, values = message.get("seat"), message.get("serial"), message.get("values")
        if isinstance(seat, int) and isinstance(serial, int) and isinstance(values, list):
            return Confirm(tuple(values), serial=serial, seat=seat, device="operator")
    elif action in _ACTIONS and isinstance(trial, int | None) and isinstance(text, str):
        return Command(message["action"], trial, text[:_MAX_NOTE_LENGTH].encode(errors="replace").decode())
    return None
