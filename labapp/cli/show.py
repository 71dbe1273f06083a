"""`labapp show`: one stimulus in the real window."""

import sys
from typing import Annotated, Any

import typer

from labapp.cli._common import print_problems
from labapp.cli._stage import (
    DisplayOption,
    EventsOption,
    FileArg,
    RightOption,
    ScreenOption,
    WindowedOption,
    media_flags,
    stimulus,
)


@media_flags(size_flags=("--size", "--raw-size"))
def command(
    file: FileArg,
    display: DisplayOption,
    right: RightOption = "",
    beside: Annotated[str, typer.Option(metavar="FILE", help="A second stimulus, shown to its right.")] = "",
    gap: Annotated[int, typer.Option(min=0, help="Pixels between the two.")] = 32,
    screen: ScreenOption = None,
    windowed: WindowedOption = None,
    untimed: Annotated[bool, typer.Option("--untimed", help="Show each frame once, at full speed.")] = False,
    events: EventsOption = False,
    memory_mb: Annotated[int | None, typer.Option(min=1, help="The budget for decoded frames.")] = None,
    **media: Any,
) -> None:
    """Show one stimulus as a trial would, centred on black, until Esc."""
    from labapp.display.profile import load_profile
    from labapp.session.events import EventWriter
    from labapp.stage import viewer
    from labapp.stage.facts import parse_size
    from labapp.stage.loader import DEFAULT_BUDGET_MB, Loader
    from labapp.stage.playback import Playback
    from labapp.stage.views import check_fits
    from labapp.stage.window import Window

    profile, size = load_profile(display), parse_size(windowed) if windowed else None
    specs = [stimulus(file, right, media), *([stimulus(beside, "", media)] if beside else [])]
    writer = EventWriter(sys.stdout if events else None)
    # Untimed, nothing is gained by decoding ahead, so it streams through the least buffer.
    with Loader(profile, memory_mb or (0 if untimed else DEFAULT_BUDGET_MB)) as loader:
        loader.ready(specs)  # they decode while the window opens
        with Window(profile, screen, size) as window:
            loader.wait(specs)
            infos = [loader.info(spec) for spec in specs]
            check_fits(file, infos, gap, window.size, profile)
            print_problems([*window.facts.notices, *(notice for info in infos for notice in info.notices)])
            playback = Playback(
                loader, specs, window.refresh_hz, loop=bool(specs[0].settings.loop) and not untimed,
                limit_s=0 if untimed and not any(info.fps for info in infos) else None,
                sound=True, untimed=untimed,
            )  # fmt: skip
            facts = window.facts
            counts, left = viewer.play(
                window, playback, gap=gap, timed=not untimed,
                on_screen=lambda: writer.send(
                    "ready", bits=facts.bits, size=facts.size, refresh_hz=facts.refresh_hz,
                    software_clock=facts.software_clock, screen=facts.screen.number,
                ),
            )  # fmt: skip
            numbers = {"frames": counts.shown, "dropped": counts.dropped, "late": counts.late}
            if not left and not untimed:
                writer.send("played", **numbers, duration_s=counts.duration_s)
                viewer.hold(window)
            complete = not left or not any(info.fps for info in infos)
            writer.send("end", complete=complete, **numbers, duration_s=counts.duration_s)
    writer.close()
    if counts.dropped or counts.late:
        print(f"warning: {counts.dropped} frames were dropped and {counts.late} late.", file=sys.stderr)
