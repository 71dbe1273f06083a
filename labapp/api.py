"""The public functions that join several layers."""

from pathlib import Path

import pandas as pd

from labapp.design.experiment import Experiment
from labapp.design.load import load_experiment
from labapp.design.plan_table import plan_rows
from labapp.store.plans import plan_if_started


def plan(experiment: Experiment | Path | str, subject: str, slot: int | None = None) -> pd.DataFrame:
    """A subject's trials, as `labapp plan` prints them. A stored plan rules; nothing is stored."""
    loaded = experiment if isinstance(experiment, Experiment) else load_experiment(experiment)
    columns, rows = plan_rows(loaded, plan_if_started(loaded, [subject], slot))
    return pd.DataFrame(rows, columns=columns).astype({"session": int, "trial": int})


def read_votes(
    experiment: Experiment | Path | str, *, all_roles: bool = False, simulated: bool = False
) -> pd.DataFrame:
    """One row a vote, as `labapp export` writes them. It also takes a results file by itself."""
    from labapp.analysis.record import read_record

    path = experiment.path if isinstance(experiment, Experiment) else Path(experiment)
    return read_record(path, simulated=simulated, all_roles=all_roles).votes
