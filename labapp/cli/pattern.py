"""`labapp pattern`: test patterns in the real window."""

from typing import Annotated

import typer

from labapp.cli._common import print_problems
from labapp.cli._stage import DisplayOption, EventsOption, ScreenOption, WindowedOption
from labapp.session.events import event_writer

_NAME_HELP = "ramp, black-level, clipping, grid or eyes. Left and Right step through them."


def command(
    display: DisplayOption,
    name: Annotated[str, typer.Argument(metavar="[NAME]", help=_NAME_HELP)] = "",
    screen: ScreenOption = None,
    windowed: WindowedOption = None,
    events: EventsOption = False,
) -> None:
    """Show a test pattern until Esc, and print what to look for."""
    from labapp.common.problems import refusal, suggest
    from labapp.display.patterns import PATTERNS
    from labapp.display.profile import load_profile
    from labapp.stage.facts import parse_size
    from labapp.stage.patterns import browse
    from labapp.stage.window import Window

    profile = load_profile(display)
    name = name.strip().casefold() or ("eyes" if profile.views > 1 else "ramp")
    if name not in PATTERNS:
        raise refusal("", f"'{name}' is not a test pattern.", suggest(name, PATTERNS))
    size = parse_size(windowed) if windowed else None
    with event_writer(events) as writer, Window(profile, screen, size) as window:
        print_problems(window.facts.notices)
        for shown in browse(window, name):
            print(f"{shown}: {PATTERNS[shown]}", flush=True)
            writer.send("ready", bits=window.facts.bits, size=window.facts.size, pattern=shown)
        writer.send("end", complete=True)
