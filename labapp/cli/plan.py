"""labapp plan"""

import csv
import sys
from typing import Annotated

import typer

from labapp.cli._common import ExperimentArg, print_problems


def command(
    experiment: ExperimentArg,
    subject: Annotated[
        list[str], typer.Option(metavar="ID", help="The subject's code. A group follows its first.")
    ],
    slot: Annotated[
        int | None,
        typer.Option(min=1, max=1_000_000, metavar="N", help="The enrolment number; else the next free one."),
    ] = None,
) -> None:
    """Print a subject's order of trials as CSV. Stores nothing."""
    from labapp.common.problems import Problem
    from labapp.common.tables import guard_formula
    from labapp.design.advice import repeat_advice
    from labapp.design.load import load_experiment
    from labapp.design.plan_table import plan_rows
    from labapp.store.plans import plan_if_started

    notices: list[Problem] = []
    loaded = load_experiment(experiment, notices)
    trials = plan_if_started(loaded, subject, slot)
    print_problems([*notices, *repeat_advice(loaded, trials)])
    columns, rows = plan_rows(loaded, trials)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(guard_formula, row) for row in rows)
