"""What `calibrate` and `verify` share: options, standard input and output, and the run in the window."""

import hashlib
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli._common import print_problems, progress_bar
from labapp.common.problems import InputError, Problem, refusal

if TYPE_CHECKING:
    from labapp.display.profile import DisplayProfile
    from labapp.instruments.journal import Journal
    from labapp.instruments.measure import Patch, Plan
    from labapp.instruments.meter import Photometer, Reading

InstrumentOption = Annotated[
    str, typer.Option(metavar="NAME", help="typed, spotread, ls-100, cs-100a, cs-2000, pr-655 or pr-670.")
]
PortOption = Annotated[str | None, typer.Option(help="The serial port; for spotread, its port number.")]
PatchOption = Annotated[
    float, typer.Option(min=0.1, max=100, help="The patch's share of the screen, in percent.")
]
PeakOption = Annotated[
    float | None, typer.Option(min=1, max=100_000, help="Measure no further than this, in cd/m².")
]
SettleOption = Annotated[
    float, typer.Option(min=0, max=600, help="Seconds from showing a patch to reading it.")
]
TimeLimitOption = Annotated[
    float | None, typer.Option(min=0.1, max=3600, help="Seconds that a reading may take.")
]
SpotreadOption = Annotated[str, typer.Option(metavar="PROGRAM", help="Where ArgyllCMS's spotread is.")]
SpotreadExtras = Annotated[list[str] | None, typer.Option(help="Passed on to spotread; may be repeated.")]
RestartOption = Annotated[
    bool, typer.Option("--restart", help="Set aside the readings of an unfinished run.")
]

_MAX_LINE_BYTES = 4096


class Console:
    """Talks to a person on a terminal, or to a program in JSON lines."""

    def __init__(self, events: bool) -> None:
        from labapp.session.events import EventWriter

        self.events = events
        self._writer = EventWriter(sys.stdout if events else None)
        self.send = self._writer.send
        self.cancelled = threading.Event()
        self._lines: queue.Queue[str | None] = queue.Queue()

    def listen(self) -> None:
        # From a copy: on Windows, a read that waits on standard input can stall the loading of libraries.
        descriptor = os.dup(0)
        with open(os.devnull) as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), 0)
        threading.Thread(target=self._read, args=(descriptor,), daemon=True).start()

    def _read(self, descriptor: int) -> None:
        with suppress(OSError), os.fdopen(descriptor, "rb", buffering=0) as source:
            while data := source.readline(_MAX_LINE_BYTES):
                line = data.decode(errors="replace").strip()
                if line.casefold() == "cancel":
                    self.cancelled.set()
                    break
                self._lines.put(line)
        self._lines.put(None)

    def ask(self, label: str, complaint: str) -> str:
        from labapp.instruments.meter import Cancelled

        self.send("request", label=label, complaint=complaint)
        if not self.events:
            print(f"{complaint}\n{label}: ".lstrip(), end="", file=sys.stderr, flush=True)
        if (line := self._lines.get()) is None:
            raise Cancelled
        return line

    def say(self, text: str) -> None:
        if not self.events:
            print(text)

    def report(self, problems: list[Problem]) -> None:
        print_problems(problems)
        for problem in problems:
            self.send("notice", severity=problem.severity, text=str(problem))

    def close(self) -> None:
        self._writer.close()


@contextmanager
def open_console(events: bool) -> Iterator[Console]:
    console = Console(events)
    try:
        yield console
    finally:
        console.close()


@dataclass(frozen=True)
class Run:
    """One pass of a plan through the window."""

    console: Console
    profile: "DisplayProfile"
    meter: "Photometer"
    patch_percent: float
    settle_s: float
    screen: int | None
    windowed: str | None

    def journal(self, output: Path, restart: bool, **setup: Any) -> "Journal":
        from labapp.instruments.journal import Journal

        setup |= {
            "profile": hashlib.sha256(self.profile.model_dump_json().encode()).hexdigest(),
            "instrument": self.meter.name,
            "patch size": self.patch_percent,
            "screen": (self.screen, self.windowed),
        }
        path = output.with_name(f"{output.stem}.readings.json")
        return Journal(path, {key: str(value) for key, value in setup.items()}, restart)

    def measure(self, plan: "Plan", journal: "Journal") -> list[tuple["Patch", "Reading"]]:
        """Exits with status 3 if it is cancelled."""
        from labapp.instruments.meter import Cancelled

        if journal.readings:
            cause = f"Resuming after {len(journal.readings)} readings from {journal.started:%Y-%m-%d %H:%M}."
            self.console.report(
                [Problem(str(journal.path), cause, "--restart measures them again.", "advice")]
            )
        try:
            return self._in_window(plan, journal)
        except (Cancelled, KeyboardInterrupt, InputError) as stop:
            count = len(journal.readings)
            kept = Problem(str(journal.path), f"Readings kept: {count}.", "The same command resumes.")
            if not count:
                journal.discard()
            self.console.send("end", complete=False, readings=count)
            if isinstance(stop, InputError):
                raise InputError(*stop.problems, *[kept] * bool(count)) from None
            print(f"Cancelled. {kept if count else ''}", file=sys.stderr)
            raise typer.Exit(3) from None

    def _in_window(self, plan: "Plan", journal: "Journal") -> list[tuple["Patch", "Reading"]]:
        from labapp.instruments.measure import measure
        from labapp.instruments.meter import Cancelled
        from labapp.instruments.ramps import lcd_frame
        from labapp.instruments.typed import HOW_TO_TYPE
        from labapp.stage.facts import parse_size
        from labapp.stage.patches import PatchWindow

        console, typed = self.console, self.meter.name == "typed"
        if typed or console.events:
            console.listen()
        if typed:
            console.say(HOW_TO_TYPE)
        size, area = parse_size(self.windowed) if self.windowed else None, self.patch_percent / 100
        with (
            PatchWindow(self.profile, self.screen, size, area) as window,
            progress_bar("Measuring") if not typed else nullcontext(lambda done, total: None) as bar,
        ):
            console.report(list(window.facts.notices))
            console.send("ready", size=window.size, resumed=len(journal.readings))
            told = journal.readings

            def show(patch: "Patch") -> None:
                if patch.light is None:
                    window.show_frame(lcd_frame(patch, self.profile, self.patch_percent))
                else:
                    window.show_light(patch.light)
                console.send("patch", label=patch.label)

            def tick() -> None:
                if window.cancelled() or console.cancelled.is_set():
                    raise Cancelled

            def progress(done: int, total: int) -> None:
                nonlocal told
                for label in journal.readings.keys() - told.keys():
                    console.send("reading", label=label, **vars(journal.readings[label]))
                told = journal.readings
                console.send("progress", done=done, total=total)
                bar(done, total)

            return measure(plan, show, self.meter, journal, self.settle_s, progress, tick)


def new_profile_path(output: Path, overwrite: bool) -> Path:
    path = output if output.suffix.casefold() == ".toml" else output.parent / f"{output.name}.toml"
    if path.exists() and not overwrite:
        raise refusal(path, "The file exists.", "Choose another name, or add --overwrite.")
    return path
