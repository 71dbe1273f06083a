"""Options of the commands that open a window or read one stimulus."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from labapp.common.settings import validate
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec, clip_spec

FileArg = Annotated[
    str, typer.Argument(metavar="FILE", help="An image, a video, or a sequence such as frame_%04d.exr.")
]
RightOption = Annotated[str, typer.Option(metavar="FILE", help="The right eye's view.", show_default=False)]
DisplayOption = Annotated[
    str, typer.Option(metavar="D", help="A built-in display profile, or a path to one.")
]
ScreenOption = Annotated[
    int | None, typer.Option(metavar="N", help="The screen, from 1; see `labapp doctor`.")
]
WindowedOption = Annotated[
    str | None, typer.Option(metavar="WxH", help="Open a window of that many device pixels, not full screen.")
]
EventsOption = Annotated[bool, typer.Option("--events", help="Write JSON events to standard output.")]


def media_flags(size_flags: tuple[str, ...]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command that takes `**media` a flag for each [media] key. Its `size` arrives as `raw_size`."""

    def add(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        for key, field in MediaSettings.model_fields.items():
            flag, switch = "--" + key.replace("_", "-"), field.annotation == bool | None
            names = dict.fromkeys(size_flags if key == "size" else (flag, f"--{key}"))
            names = {f"{flag}/--no-{flag[2:]}": None} if switch else names
            option = typer.Option(*names, help=field.description, metavar=None if switch else "VALUE")
            kind: Any = Annotated[bool | None if switch else str | None, option]
            name = "raw_size" if key == "size" else key
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            )
            command.__annotations__[name] = kind
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return command

    return add


def stimulus(file: str, right: str, media: dict[str, Any]) -> ClipSpec:
    given = {"size" if key == "raw_size" else key: value for key, value in media.items() if value is not None}
    return clip_spec(Path(), file, right, validate(MediaSettings, given, "The command line"))
