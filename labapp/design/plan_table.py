"""A plan as a table."""

from collections.abc import Sequence

from labapp.design.experiment import Experiment
from labapp.design.trial import Trial

_FIRST = ["session", "trial", "role", "source"]


def plan_rows(experiment: Experiment, trials: Sequence[Trial]) -> tuple[list[str], list[list[str]]]:
    """The columns, and a row for each trial; a group has one for each version."""
    formation = experiment.protocol.trials
    if formation == "pair":
        columns = ["condition_a", "condition_b", "source_a", "source_b"]
        return _FIRST + columns, [_start(trial) + _pair(trial) for trial in trials]
    extra = [] if formation == "single" else ["position"]
    rows = [
        [*_start(trial), item.source, item.condition, *[item.position] * len(extra)]
        for trial in trials
        # A staircase names only its source until the answers choose a level.
        for item in [i for i in trial.items if i.part == "test"] or [trial.items[0]._replace(condition="")]
    ]
    return [*_FIRST, "condition", *extra], rows


def _start(trial: Trial) -> list[str]:
    return [str(trial.session), str(trial.number), trial.role]


def _pair(trial: Trial) -> list[str]:
    if not trial.items:
        return [""] * 5
    a, b = trial.items
    return [a.source if a.source == b.source else "", a.condition, b.condition, a.source, b.source]
