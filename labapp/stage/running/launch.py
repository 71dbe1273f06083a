"""Checks everything, opens the window, and runs a session to its end."""

import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from labapp.common.problems import InputError, Problem, collect, raise_errors
from labapp.design.check import check_for_run
from labapp.design.experiment import Experiment
from labapp.design.load import read_experiment
from labapp.design.tracking_checks import is_watched
from labapp.session.events import EventWriter
from labapp.session.inputs import Command
from labapp.session.opening import Opening
from labapp.session.seats import Seat
from labapp.session.tasks.kinds import KINDS
from labapp.stage.loader import Loader
from labapp.stage.running.loop import Loop
from labapp.stage.running.outside import Outside, Reach
from labapp.stage.running.player import Player
from labapp.stage.screens.glyphs import font_problems
from labapp.stage.window import Window
from labapp.store.location import location_problems
from labapp.store.opening import exclusive
from labapp.store.record import Record, results_path


@dataclass(frozen=True)
class Launch:
    path: Path
    seats: Sequence[Seat]
    reach: Reach
    session: int | None = None
    slot: int | None = None
    screen: int | None = None
    windowed: tuple[int, int] | None = None
    simulated: bool = False
    rehearsal: bool = False
    events: bool = False  # JSON lines on standard output


def run_session(launch: Launch) -> bool:
    """True if the session came to its end, False if it was left."""
    with ExitStack() as stack:
        events = EventWriter(sys.stdout if launch.events else None)
        stack.callback(events.close)
        stack.enter_context(redirect_stdout(sys.stderr))  # libraries print; standard output is for events
        experiment, window, openings, warnings = _preflight(launch, stack)
        for problem in warnings:
            print(f"{problem.severity}: {problem}", file=sys.stderr)
        devices = None
        if is_watched(experiment):
            from labapp.session.tracking.devices import Devices, open_devices
            from labapp.stage.running.tracking import Tracking

            live = not launch.simulated  # simulated markers must never reach a real recording
            devices = (
                open_devices(stack, experiment, window.size, len(launch.seats))
                if live
                else Devices(window.size)
            )
        outside = Outside(stack, experiment, launch.seats, window, launch.reach, events)
        for name in (signal.SIGINT, signal.SIGTERM):
            stack.callback(
                signal.signal, name, signal.signal(name, lambda *_: outside.submit(Command("leave")))
            )
        budget_mb = experiment.file.playback.memory_mb
        loader = stack.enter_context(Loader(experiment.display, budget_mb, on_ready=window.wake))
        facts, sessions = window.facts, []
        window.present((), experiment.screen.background, timed=False)
        outside.emit("ready", bits=facts.bits, size=facts.size)
        try:
            for opening in openings:
                session = opening.start(
                    outside.emit, {"window": facts.as_record()}, ["software-clock"] * facts.software_clock
                )
                sessions.append(session)
                session.warnings += [*map(str, warnings), *outside.warnings]
                tracking = Tracking(session, devices, window.size) if devices else None
                if tracking:
                    stack.callback(tracking.close)
                Loop(
                    session, window, Player(loader, window.refresh_hz, session.hurry), outside, tracking
                ).run()
                if not session.complete:
                    break
        finally:
            complete = len(sessions) == len(openings) and sessions[-1].complete
            frames = sum(session.recorder.frames_shown for session in sessions)
            dropped = sum(session.recorder.dropped_frames for session in sessions)
            outside.emit("end", complete=complete, frames=frames, dropped=dropped)
        for warning in session.warnings[len(warnings) :] if complete else ():
            print(f"warning: {warning}", file=sys.stderr)
        return complete


def _preflight(launch: Launch, stack: ExitStack) -> tuple[Experiment, Window, list[Opening], list[Problem]]:
    """Raises every problem at once, before anything is stored."""
    problems: list[Problem] = []
    experiment = read_experiment(launch.path, problems)
    if experiment is None:
        raise InputError(*problems)
    path = results_path(experiment.folder, launch.simulated)
    stack.enter_context(exclusive(results_path(experiment.folder)))

    def open_record() -> list[Opening]:
        memory = Record.in_memory(launch.simulated) if launch.rehearsal else None
        record = stack.enter_context(memory or Record.open(path, write=True, simulated=launch.simulated))
        record.verify()
        by_turns = launch.simulated and KINDS[experiment.protocol.task_kind].solitary
        groups = [[seat] for seat in launch.seats] if by_turns else [launch.seats]
        return [Opening(record, experiment, seats, launch.session, launch.slot) for seats in groups]

    # A subject who has finished is told so with no window, but a refused first run leaves no file.
    sound = not any(problem.severity == "error" for problem in problems)
    openings = open_record() if sound and path.exists() else None
    window = None
    with collect(problems):
        window = stack.enter_context(Window(experiment.display, launch.screen, launch.windowed))
        problems += window.facts.notices
    problems += check_for_run(
        experiment, *((window.size, window.refresh_hz) if window else (launch.windowed, None))
    )
    problems += font_problems(experiment, launch.seats) + location_problems(experiment.folder)
    with collect(problems):
        if any(row.media.audio for row in experiment.stimuli) and not launch.simulated:
            from labapp.stage.sound import check_sound  # importing it wakes the sound system

            check_sound()
    raise_errors(dict.fromkeys(problems))
    assert window is not None
    openings = openings or open_record()
    warnings = [
        problem for problem in dict.fromkeys(problems + openings[0].problems) if problem.severity == "warning"
    ]
    return experiment, window, openings, warnings
