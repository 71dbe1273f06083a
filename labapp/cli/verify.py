"""labapp verify"""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli import _measuring as shared
from labapp.cli._console import Console
from labapp.cli._stage import EventsOption, ScreenOption, WindowedOption
from labapp.common.problems import Problem, refusal
from labapp.common.text import write_atomically


def command(
    display: Annotated[str, typer.Option(metavar="D", help="The profile to check: a name or a file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The plot, a PNG. The figures go beside it as JSON.")
    ] = None,
    instrument: shared.InstrumentOption = "typed",
    port: shared.PortOption = None,
    steps: Annotated[int, typer.Option(min=2, max=256, help="Greys from 1 cd/m² to the peak.")] = 12,
    tolerance: Annotated[float, typer.Option(min=0.01, max=100, help="The error allowed, in percent.")] = 2,
    patch: Annotated[
        float | None, typer.Option(min=0.1, max=100, help="Percent of the screen: as calibrated, or else 10.")
    ] = None,
    peak: shared.PeakOption = None,
    settle: shared.SettleOption = 1,
    time_limit: shared.TimeLimitOption = None,
    spotread: shared.SpotreadOption = "spotread",
    spotread_option: shared.SpotreadExtras = None,
    screen: ScreenOption = None,
    windowed: WindowedOption = None,
    restart: shared.RestartOption = False,
    events: EventsOption = False,
) -> None:
    """Measure whether a display gives the light that its profile promises. Exit status 2 if it does not."""
    from labapp.display.profile import load_profile
    from labapp.instruments.catalogue import make_photometer
    from labapp.instruments.fit import VISIBLE_DELTA_E
    from labapp.instruments.ramps import for_probe
    from labapp.instruments.verify import judge, verification_plan

    notices: list[Problem] = []
    profile = for_probe(load_profile(display, Path(), notices))
    patch = patch or (profile.calibration and profile.calibration.patch_percent) or 10
    plot = output or Path(f"{Path(display).stem}.verification.png")
    if plot.suffix.casefold() != ".png":
        raise refusal(plot, "The plot is written as a PNG.", "End its name in .png.")
    with closing(Console(events)) as console:
        meter = make_photometer(instrument, console.ask, port, time_limit, spotread, spotread_option or ())
        run = shared.Run(console, profile, meter, patch, settle, screen, windowed)
        journal = run.journal(plot, restart)
        results = run.measure(verification_plan(profile, steps, patch, peak), journal)
        verdict = judge(results, profile, tolerance, meter.name, journal.started)

        from labapp.instruments.plots import draw_verification, save_plot

        write_atomically(plot.with_suffix(".json"), verdict.model_dump_json(indent=1))
        save_plot(partial(draw_verification, verification=verdict), plot)
        journal.discard()
        if (verdict.worst_delta_e_itp or 0) > VISIBLE_DELTA_E:
            cause = f"Colours are off by up to {verdict.worst_delta_e_itp:.1f} ΔE ITP, which can be seen."
            notices.append(Problem(display, cause, "Calibrate with a colorimeter.", "warning"))
        console.report(notices)
        console.send(
            "result", passed=verdict.passed, plot=str(plot), verification=verdict.model_dump(mode="json")
        )
        console.send("end", complete=True, readings=len(results))
        console.say(f"{'Patch':<24}{'Asked':>10}{'Measured':>10}{'Error':>9}{'ΔE ITP':>8}")
        for p in verdict.points:
            colour = "" if p.delta_e_itp is None else f"{p.delta_e_itp:8.1f}"
            console.say(
                f"{p.label:<24}{p.asked_nits:10.4g}{p.measured_nits:10.4g}{p.error_percent:+8.1f}%{colour}"
            )
        console.say(f"Wrote {plot}.")
        if not verdict.passed:
            raise refusal(display, verdict.summary(), "Let the display warm up, and run labapp calibrate.")
        console.say(verdict.summary())
