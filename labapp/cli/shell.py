from pathlib import Path
from typing import Annotated

import typer

from labapp.common.problems import refusal


def command(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[EXP]", help="An experiment, or a folder of files to make one from."),
    ] = None,
) -> None:
    """Open the experimenter's window."""
    if path is not None and not path.exists():
        raise refusal(path, "There is no experiment here.", "Check the path, or make one with `labapp new`.")
    try:
        from labapp.shell.app import run_shell
    except ImportError as error:
        raise refusal(
            "", f"Qt cannot be loaded ({error}).", "Install that library; the README's set-up does."
        ) from None
    run_shell(path)
