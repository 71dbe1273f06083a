"""`labapp render`: the signal for one picture, as a file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from labapp.cli._common import print_problems
from labapp.cli._stage import DisplayOption, FileArg, RightOption, media_flags, stimulus

_SIZE_HELP = "The screen's size; by default the profile's resolution, or else the picture's."


@media_flags(size_flags=("--raw-size",))
def command(
    file: FileArg,
    display: DisplayOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="A PNG file, or EXR for scRGB.")],
    right: RightOption = "",
    size: Annotated[str | None, typer.Option(metavar="WxH", help=_SIZE_HELP)] = None,
    frame: Annotated[int, typer.Option(metavar="N", help="The frame of a video, from 0.")] = 0,
    emitted: Annotated[
        Path | None, typer.Option(metavar="OUT.exr", help="Also write the light that the display would emit.")
    ] = None,
    **media: Any,
) -> None:
    """Write the signal that `show` would send, with no window."""
    from labapp.display.profile import load_profile
    from labapp.stage.facts import parse_size
    from labapp.stage.rendering import render, with_raw_size

    screen_size = parse_size(size, "--size") if size else None
    spec = with_raw_size(stimulus(file, right, media), screen_size)
    print_problems(render(spec, load_profile(display), output, screen_size, frame, emitted))
