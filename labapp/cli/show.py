"""`labapp show`: one stimulus in the real window."""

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
from labapp.session.events import event_writer

_UNTIMED_BUDGET_MB = 64  # enough to keep the decoder busy; preloading would only delay the start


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
    from labapp.stage.facts import parse_size
    from labapp.stage.loader import DEFAULT_BUDGET_MB, Loader
    from labapp.stage.showing import show

    profile, size = load_profile(display), parse_size(windowed) if windowed else None
    specs = [stimulus(file, right, media), *([stimulus(beside, "", media)] if beside else [])]
    budget_mb = memory_mb or (_UNTIMED_BUDGET_MB if untimed else DEFAULT_BUDGET_MB)
    with event_writer(events) as writer, Loader(profile, budget_mb) as loader:
        show(loader, specs, screen, size, gap, untimed, writer, print_problems)
