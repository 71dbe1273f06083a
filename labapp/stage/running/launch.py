"""Checks everything, opens the window, and runs a session to its end."""

import signal
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from labapp.common.problems import InputError, Problem, collect, raise_errors
from labapp.design.check import check_for_run
from labapp.design.experiment import Experiment
from labapp.design.load import read_experiment
from labapp.design.tracking_checks import is_watched
from labapp.session.events import event_writer
from labapp.session.inputs import Command
from labapp.session.opening import Opening
from labapp.session.seats import Seat
from labapp.session.tasks.kinds import KINDS
from labapp.stage.ahead import Ahead
from labapp.stage.loader import Loader
from labapp.stage.running.loop import Loop
from labapp.stage.running.outside import Outside, Reach
from labapp.stage.running.player import Player
from labapp.stage.screens.glyphs import font_problems
from labapp.stage.window import Window
from labapp.store.location import location_problems
from labapp.store.opening import exclusive
from labapp.store.record import Record, results_path

if TYPE_CHECKING:
    from labapp.session.tracking.devices import Devices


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
        events = stack.enter_context(event_writer(launch.events))
        problems: list[Problem] = []
        experiment = read_experiment(launch.path, problems)
        if experiment is None:
            raise InputError(*problems)
        stack.enter_context(exclusive(results_path(experiment.folder)))
        path = None if launch.rehearsal else results_path(experiment.folder, launch.simulated)
        existing = path if path and path.exists() else None

        # A subject who has finished is told so with no window.
        faultless = not any(problem.severity == "error" for problem in problems)
        openings = _open(launch, experiment, stack, existing) if existing and faultless else []
        window = _preflight(launch, experiment, stack, problems)
        openings = openings or _open(launch, experiment, stack, existing)
        warnings = [str(p) for p in dict.fromkeys(problems + openings[0].problems) if p.severity == "warning"]
        _warn(warnings)
        devices = _devices(launch, experiment, stack, window)
        outside = Outside(stack, experiment, launch.seats, window, launch.reach, events)
        _warn(outside.warnings)
        if path and not existing:  # only now, so that a first run which is refused leaves no file
            openings = _open(launch, experiment, stack, path, openings[0])

        for name in (signal.SIGINT, signal.SIGTERM):
            before = signal.signal(name, lambda *_: outside.submit(Command("leave")))
            stack.callback(signal.signal, name, before)
        return _run(openings, experiment, stack, window, outside, devices, warnings + outside.warnings)


def _open(
    launch: Launch,
    experiment: Experiment,
    stack: ExitStack,
    path: Path | None,
    earlier: Opening | None = None,
) -> list[Opening]:
    """On the record at `path`, or on one in memory. There are several where observers must take turns."""
    simulated = launch.simulated
    record = Record.open(path, write=True, simulated=simulated) if path else Record.in_memory(simulated)
    stack.enter_context(record).verify()
    by_turns = simulated and KINDS[experiment.protocol.task_kind].solitary
    openings = []
    for seats in [[seat] for seat in launch.seats] if by_turns else [launch.seats]:
        earlier = Opening(record, experiment, seats, launch.session, launch.slot, earlier)
        openings.append(earlier)
    return openings


def _preflight(launch: Launch, experiment: Experiment, stack: ExitStack, problems: list[Problem]) -> Window:
    """Adds to `problems`, and raises all of their errors at once."""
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
    return window


def _devices(launch: Launch, experiment: Experiment, stack: ExitStack, window: Window) -> "Devices | None":
    if not is_watched(experiment):
        return None
    from labapp.session.tracking.devices import Devices, open_devices

    if launch.simulated:  # its markers must never reach a real recording
        return Devices(window.size)
    return open_devices(stack, experiment, window.size, len(launch.seats))


def _run(
    openings: Sequence[Opening],
    experiment: Experiment,
    stack: ExitStack,
    window: Window,
    outside: Outside,
    devices: "Devices | None",
    warnings: Sequence[str],
) -> bool:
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
            session.warnings += warnings
            tracking = None
            if devices:
                from labapp.stage.running.tracking import Tracking

                tracking = Tracking(session, devices, window.size)
                stack.callback(tracking.close)
            ahead = Ahead(window, loader, experiment.screen.background)
            player = Player(loader, window.refresh_hz, session.hurry, ahead)
            Loop(session, window, player, outside, tracking).run()
            if not session.complete:
                break
    finally:
        complete = len(sessions) == len(openings) and sessions[-1].complete
        frames = sum(session.recorder.frames_shown for session in sessions)
        dropped = sum(session.recorder.dropped_frames for session in sessions)
        outside.emit("end", complete=complete, frames=frames, dropped=dropped)
    _warn(session.backup_failure for session in sessions if session.backup_failure)
    return complete


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
