from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import ExperimentArg
from labapp.common.problems import refusal
from labapp.common.text import counted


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
    with ExitStack() as stack:
        stations = [stack.enter_context(Record.open(results_path(given, simulated))) for given in others]
        if path.exists() and any(other.path and other.path.samefile(path) for other in stations):
            raise refusal(path, "These are the experiment's own results.", "Name the other stations.")
        stack.enter_context(exclusive(path))
        record = stack.enter_context(Record.open(path, write=True, simulated=simulated))
        back_up(record)
        for given, other in zip(others, stations, strict=True):
            done = merge(record, other, loaded)
            print(
                f"{given}: added {counted(done.subjects, 'subject')} and {counted(done.answers, 'answer')}."
            )
            if done.left_out:
                print(f"Left out {counted(done.left_out, 'subject')}, erased here. Erase them there too.")
            if done.erased:
                print(f"Erased {counted(done.erased, 'subject')}, as was done there.")
