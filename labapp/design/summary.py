"""How long a plan is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from labapp.common.text import counted
from labapp.design.experiment import Experiment
from labapp.design.length import Timer
from labapp.design.planner import plan_subject
from labapp.design.trial import Trial
from labapp.design.unit import grouped, sources_of


@dataclass(frozen=True)
class SessionSummary:
    number: int
    training: int
    dummies: int
    tests: int
    seconds: float
    source_repeats: int


@dataclass(frozen=True)
class PlanSummary:
    sessions: tuple[SessionSummary, ...]

    @property
    def tests(self) -> int:
        return sum(session.tests for session in self.sessions)

    @property
    def seconds(self) -> float:
        return sum(session.seconds for session in self.sessions)

    def __str__(self) -> str:
        minutes = sorted({max(1, round(session.seconds / 60)) for session in self.sessions})
        length = f"{minutes[0]} to {minutes[-1]} minutes" if minutes[1:] else counted(minutes[0], "minute")
        sessions = counted(len(self.sessions), "session")
        return f"{counted(self.tests, 'test trial')} a subject, in {sessions} of about {length}"


def source_repeats(trials: Sequence[Trial]) -> int:
    """How many trials show a source of the one before, training and the breaks between sessions aside."""
    shown = [(trial.session, sources_of(trial.items)) for trial in trials if trial.role != "training"]
    return sum(one[0] == other[0] and bool(one[1] & other[1]) for one, other in pairwise(shown))


def summarise(experiment: Experiment, plan: Sequence[Trial] | None = None) -> PlanSummary:
    """Of `plan`, or else of a first subject's."""
    timer = Timer(experiment)
    sessions = []
    for number, trials in grouped(plan or plan_subject(experiment, "", 1), lambda t: t.session).items():
        roles = Counter(trial.role for trial in trials)
        seconds = sum(timer.seconds(trial.items) for trial in trials)
        repeats = source_repeats(trials)
        sessions.append(
            SessionSummary(number, roles["training"], roles["dummy"], roles["test"], seconds, repeats)
        )
    return PlanSummary(tuple(sessions))
