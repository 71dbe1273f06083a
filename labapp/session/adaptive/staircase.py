"""Chooses each QUEST trial's level, and the place of the distorted picture."""

from dataclasses import dataclass
from typing import Self

from labapp.design.dice import Dice
from labapp.design.experiment import Experiment
from labapp.design.ladder import rungs
from labapp.design.trial import Item, Trial
from labapp.design.unit import item_of
from labapp.session.adaptive.quest import Quest
from labapp.store.answers import earlier_extras
from labapp.store.record import Record


@dataclass(frozen=True)
class Track:
    """One subject's answers on one source, apart from the trial in hand."""

    answers: list[tuple[int, bool]]
    adjusted: float | None

    @classmethod
    def read(cls, record: Record, subject: str, trial: Trial) -> Self:
        extras = earlier_extras(record, subject, trial.items[0].source, but=trial.number)
        answers = [(int(extra["level"]), bool(extra["correct"])) for extra in extras if "correct" in extra]
        adjusted = [float(extra["threshold"]) for extra in extras if "steps" in extra]
        return cls(answers, adjusted[-1] if adjusted else None)


def quest_for(experiment: Experiment, levels: int) -> Quest:
    return Quest(levels, experiment.task.alternatives, experiment.task.spread)


class Staircase:
    def __init__(self, record: Record, experiment: Experiment, subject: str) -> None:
        self._record, self._experiment, self._subject = record, experiment, subject

    def choose(self, trial: Trial, previous: Trial | None) -> tuple[Item, ...]:
        experiment, (reference,) = self._experiment, trial.items
        ladder = rungs(experiment, reference.source, trial.role == "training")
        track = Track.read(self._record, self._subject, trial)
        if (
            trial.role == "test"
            and experiment.task.adjust_first
            and track.adjusted is None
            and not track.answers
        ):
            return reference._replace(position="a"), *(
                item_of(row)._replace(position="ladder") for row in ladder
            )
        easiest = len(ladder)
        level = (
            quest_for(experiment, easiest).next_level(track.answers, track.adjusted)
            if trial.role == "test"
            else easiest
        )
        letters = "abcd"[: experiment.task.alternatives]
        distorted = Dice(experiment.file.seed, "quest", self._subject, trial.number).pick(letters)
        test = item_of(ladder[level - 1])
        return tuple(
            (test if letter == distorted else reference)._replace(position=letter) for letter in letters
        )
