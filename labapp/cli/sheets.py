from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import ExperimentArg


def command(
    experiment: ExperimentArg,
    subjects: Annotated[
        list[str], typer.Option("--subject", metavar="ID", help="Once for each who will sit together.")
    ],
    slot: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="The enrolment number; default: the next.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Default: sheets.html beside the experiment.")
    ] = None,
) -> None:
    """Write voting sheets to print. This enrols the subjects, and so fixes their order."""
    from labapp.design.load import load_experiment
    from labapp.session.sheets import write_sheets

    path = write_sheets(load_experiment(experiment), subjects, output, slot)
    print(f"Wrote {path}. Print it from a browser at actual size, then run with --seat paper.")
