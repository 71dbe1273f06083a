"""labapp example"""

from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import progress_bar


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="With none, they are listed.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to write it; else a folder of its name.")
    ] = None,
    display: Annotated[
        str | None, typer.Option(metavar="D", help="In place of the study's own: preview, 3d-preview …")
    ] = None,
) -> None:
    """Write a published experiment at a small size, with synthetic media."""
    from labapp.design.examples import copy_example, experiments_in, list_examples, paint_example

    if name is None:
        print(*(f"{name:<28}{title}" for name, title in list_examples().items()), sep="\n")
        return
    folder = folder or Path(name)
    copy_example(Path(name).name.casefold(), folder, display)
    with progress_bar("Painting its media") as progress:
        paint_example(folder, progress)
    first, *variants = (path.parent for path in experiments_in(folder))
    print(f"The example is in {first}.", *(f"A variant is in {path}." for path in variants), sep="\n")
    print(f'To open it: labapp "{first}"')
