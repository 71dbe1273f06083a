from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import ExperimentArg


def command(
    experiment: ExperimentArg,
    others: Annotated[list[Path], typer.Argument(metavar="OTHER...", help="Their folders or results files.")],
    simulated: Annotated[bool, typer.Option("--simulated", help="Merge simulated results.")] = False,
) -> None:
    """Add the results of other stations that ran the same experiment."""
    from labapp.design.load import load_experiment
    from labapp.store.backups import back_up
    from labapp.store.merge import merge
    from labapp.store.opening import exclusive
    from labapp.store.record import Record, results_path

    loaded = load_experiment(experiment)
    path = results_path(loaded.folder, simulated)
    with exclusive(path), Record.open(path, write=True, simulated=simulated) as record:
        back_up(record)
        for given in others:
            with Record.open(results_path(given, simulated)) as other:
                done = merge(record, other, loaded)
            print(f"{given}: added {done.subjects} subjects and {done.answers} answers.")
            if done.left_out:
                print(f"Left out {done.left_out} subjects who were erased here. Erase them there too.")
            if done.erased:
                print(f"Erased {done.erased} subjects who were erased there.")
