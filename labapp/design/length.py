"""How long trials take. Only a timed trial's length is exact; the rest rests on a usual time to vote."""

from collections.abc import Callable

from labapp.design.experiment import Experiment
from labapp.design.trial import Item, Trial
from labapp.design.unit import item_of

VOTE_S = 5.0
FURTHER_ANSWER_S = 3.0
_LOOK_S = 10.0

Lengths = dict[str, float | None]
"""Each position's clip length; None for a still."""


def _voting_s(experiment: Experiment, lengths: Lengths) -> float:
    rated = len(lengths.keys() - {"R"})
    answers = sum(rated if question.about == "each" else 1 for question in experiment.questions)
    return experiment.timing["vote"] or (VOTE_S + FURTHER_ANSWER_S * (answers - 1) if answers else 0)


def _phases_s(experiment: Experiment, lengths: Lengths) -> float:
    total_s = 0.0
    for phase in experiment.phases(still=not any(lengths.values())):
        clip_s = max((lengths.get(position) or 0 for position in phase.show), default=0)
        total_s += experiment.phase_length_s(phase, still=not clip_s) or clip_s
    return total_s


def _timeline_s(experiment: Experiment, lengths: Lengths) -> float:
    return _phases_s(experiment, lengths) + _voting_s(experiment, lengths)


def _browse_s(experiment: Experiment, lengths: Lengths) -> float:
    look_s = experiment.timing.get("stimulus", _LOOK_S)
    return _timeline_s(experiment, lengths) + sum(clip_s or look_s for clip_s in lengths.values())


def _continuous_s(experiment: Experiment, lengths: Lengths) -> float:
    return _phases_s(experiment, lengths)


def _at_will_s(experiment: Experiment, lengths: Lengths) -> float:
    return _phases_s(experiment, lengths) + experiment.timing.get("stimulus", _LOOK_S)


ESTIMATES: dict[str, Callable[[Experiment, Lengths], float]] = {
    "timeline": _timeline_s,
    "browse": _browse_s,
    "continuous": _continuous_s,
    "adjustment": _at_will_s,
    "marking": _at_will_s,
}
"""By kind of task. One that is not here is timed by its phases and questions."""


class Timer:
    """Times many trials of one experiment, working out each combination of lengths once."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._clip_s = experiment.clip_lengths_s
        self._known: dict[tuple[tuple[str, float | None], ...], float] = {}

    def seconds(self, items: tuple[Item, ...]) -> float:
        items = items or _stand_in(self._experiment)
        unplaced = "ab" if len(items) <= 2 else range(len(items))
        key = tuple(
            [
                (item.position or str(letter), self._clip_s.get((item.source, item.condition, item.training)))
                for item, letter in zip(items, unplaced, strict=False)
            ]
        )
        if key not in self._known:
            estimate = ESTIMATES.get(self._experiment.protocol.task_kind, _timeline_s)
            self._known[key] = estimate(self._experiment, dict(key))
        return self._known[key]


def _stand_in(experiment: Experiment) -> tuple[Item, ...]:
    """For a pair that has yet to be chosen."""
    return (item_of(experiment.test_rows[0]),) * 2


def trial_seconds(experiment: Experiment, trial: Trial) -> float:
    return Timer(experiment).seconds(trial.items)
