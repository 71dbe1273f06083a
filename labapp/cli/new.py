"""labapp new"""

from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import print_problems


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the experiment.")],
    media: Annotated[Path, typer.Option("--from", metavar="FOLDER", help="The pictures or clips.")],
    protocol: Annotated[
        str, typer.Option(metavar="NAME", help="A built-in method, or a path to one.")
    ] = "acr",
    display: Annotated[
        str | None, typer.Option(metavar="D", help="The display's profile; else hdr10, or sdr for SDR files.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The experiment's name; else the folder's.")] = None,
    scale: Annotated[float | None, typer.Option(metavar="K", help="cd/m² per unit of a linear file.")] = None,
) -> None:
    """Make an experiment from a folder of files, guessing source and condition from their names."""
    from labapp.common.problems import Problem
    from labapp.common.text import counted, some_of
    from labapp.design.create import create_experiment, suited_display
    from labapp.design.guess import guess_stimuli
    from labapp.design.load import read_experiment

    guess = guess_stimuli(media)
    display = display or suited_display(guess.rows)
    settings = {} if scale is None else {"media": {"scale": scale}}
    path = create_experiment(folder, guess.rows, protocol, display, name, settings)
    tests = [row for row in guess.rows if not row.training]
    print(f"Wrote {path} and stimuli.csv, for the display '{display}'.")
    for noun, names in (("source", [r.source for r in tests]), ("condition", [r.condition for r in tests])):
        distinct = list(dict.fromkeys(names))
        print(f"  {counted(len(distinct), noun)}: {some_of(distinct, 12)}")
    if lessons := len(guess.rows) - len(tests):
        print(f"  {counted(lessons, 'training row')}")
    problems: list[Problem] = []
    read_experiment(path, problems)
    print_problems([*problems, *guess.notes])
    print(f'Correct any wrong guess in the table, then run: labapp check "{folder}"')
