"""labapp calibrate"""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli import _measuring as shared
from labapp.cli._console import Console
from labapp.cli._stage import EventsOption, ScreenOption, WindowedOption
from labapp.common.problems import InputError, Problem


def command(
    display: Annotated[str, typer.Option(metavar="D", help="The profile to start from: a name or a file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The profile to write.")],
    instrument: shared.InstrumentOption = "typed",
    port: shared.PortOption = None,
    steps: Annotated[
        int | None, typer.Option(min=5, max=256, help="Greys to read: 33, or 17 if typed.")
    ] = None,
    patch: shared.PatchOption = 10,
    peak: shared.PeakOption = None,
    settle: shared.SettleOption = 1,
    time_limit: shared.TimeLimitOption = None,
    spotread: shared.SpotreadOption = "spotread",
    spotread_option: shared.SpotreadExtras = None,
    screen: ScreenOption = None,
    windowed: WindowedOption = None,
    restart: shared.RestartOption = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")] = False,
    events: EventsOption = False,
) -> None:
    """Measure a display with a photometer, and write its profile. Esc cancels; the same command resumes."""
    from labapp.display.profile import load_profile
    from labapp.display.save import save_profile
    from labapp.display.sections import Calibration, Measurement
    from labapp.instruments.catalogue import make_photometer
    from labapp.instruments.fit import fit_profile
    from labapp.instruments.ramps import calibration_plan, uncorrected

    notices: list[Problem] = []
    base = load_profile(display, Path(), notices)
    output = shared.new_profile_path(output, overwrite)
    raw = uncorrected(base)
    with closing(Console(events)) as console:
        meter = make_photometer(instrument, console.ask, port, time_limit, spotread, spotread_option or ())
        steps = steps or (17 if meter.name == "typed" else 33)
        run = shared.Run(console, raw, meter, patch, settle, screen, windowed)
        journal = run.journal(output, restart, peak=peak)
        results = run.measure(calibration_plan(raw, steps, peak), journal)
        calibration = Calibration(
            date=journal.started,
            instrument=meter.name,
            patch_percent=patch,
            measurements=tuple(Measurement(signal=p.signal, **vars(reading)) for p, reading in results),
        )
        try:
            profile = fit_profile(
                base.changed(name=output.stem, description=""), calibration, meter.name, notices
            )
        except InputError as error:
            kept = Problem(str(journal.path), "The readings are kept.", "Add --restart to measure again.")
            console.send("end", complete=False, readings=len(results))
            raise InputError(*error.problems, kept) from None
        save_profile(profile, output)
        journal.discard()

        from labapp.instruments.plots import draw_calibration, save_plot

        plot = output.with_suffix(".calibration.png")
        save_plot(partial(draw_calibration, profile=profile), plot)
        console.report(notices)
        console.send("result", profile=str(output), plot=str(plot), peak=profile.peak, black=profile.black)
        console.send("end", complete=True, readings=len(results))
        console.say(f"Wrote {output} and {plot}: {profile.black:.3g} to {profile.peak:g} cd/m².")
        console.say(f'Check it with: labapp verify --display "{output}"')
