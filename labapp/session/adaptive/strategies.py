"""The strategy that fills a plan's blanks."""

from typing import Protocol

from labapp.design.experiment import Experiment
from labapp.design.trial import Item, Trial
from labapp.store.record import Record


class Strategy(Protocol):
    def choose(self, trial: Trial, previous: Trial | None) -> tuple[Item, ...]: ...


def is_blank(trial: Trial) -> bool:
    return not any(item.part == "test" for item in trial.items)


def strategy_for(record: Record, experiment: Experiment, subject: str) -> Strategy:
    # Imported here: fixed designs need not wait for scipy.
    if experiment.protocol.trials == "staircase":
        from labapp.session.adaptive.staircase import Staircase

        return Staircase(record, experiment, subject)
    from labapp.session.adaptive.pairs import AdaptivePairs

    return AdaptivePairs(record, experiment, subject)
