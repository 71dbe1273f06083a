"""What `calibrate` and `verify` share: options, and the run in the window."""

import hashlib
import sys
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli._common import progress_bar
from labapp.cli._console import Console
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
