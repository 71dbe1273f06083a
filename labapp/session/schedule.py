"""What is left of a group's plan, and the messages between its trials."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from labapp.common.problems import refusal
from labapp.design.experiment import Experiment
from labapp.design.planner import fresh_dummies
from labapp.design.trial import Trial
from labapp.session.adaptive.strategies import Strategy, is_blank, strategy_for
from labapp.store.answers import answered, last_answer_time
from labapp.store.plans import next_trial_number, store_trials, stored_plan
from labapp.store.record import Record

STALE_AFTER = timedelta(hours=1)


def _wall_clock() -> datetime:
    return datetime.now().astimezone()


class Schedule:
    def __init__(
        self,
        record: Record,
        experiment: Experiment,
        subjects: Sequence[str],
        plan: Sequence[Trial],
        session: int | None = None,
        wall_clock: Callable[[], datetime] = _wall_clock,
    ) -> None:
        self._record, self._experiment, self._subjects = record, experiment, subjects
        self._wall_clock = wall_clock
        self._answered = [set(answered(record, subject)) for subject in subjects]
        self.sessions = sorted({trial.session for trial in plan})
        if session is not None and session not in self.sessions:
            numbers = ", ".join(map(str, self.sessions))
            raise refusal(
                "--session", f"There is no session {session}.", f"The plan's sessions are: {numbers}."
            )
        # Training is owed whichever session a subject takes first.
        wanted = [
            replace(trial, session=session) if session and trial.role == "training" else trial
            for trial in plan
            if session in (None, trial.session) or trial.role == "training"
        ]
        self._refuse_finished(wanted, session)
        self.queue = deque(trial for trial in wanted if self.answering(trial))
        self.done = len(wanted) - len(self.queue)
        # Fresh dummies that were left half way are still owed.
        added = [stored_plan(record, subject, ("added",)) for subject in subjects]
        shared = [
            t for t in added[0] if t.session == self.queue[0].session and all(t in own for own in added)
        ]
        self.queue.extendleft(trial for trial in reversed(shared) if self.answering(trial))
        self.previous: Trial | None = None
        self._strategy: Strategy | None = None
        self._warmed_up: datetime | None = None

    def _refuse_finished(self, wanted: Sequence[Trial], session: int | None) -> None:
        tests = {trial.number for trial in wanted if trial.role == "test"}
        for subject, numbers in zip(self._subjects, self._answered, strict=True):
            if numbers >= tests:
                what = f"session {session}" if session else "this experiment"
                remedy = "Their votes are safe. Use another code for a new subject."
                raise refusal("", f"Subject '{subject}' has already finished {what}.", remedy, "subject")

    def answering(self, trial: Trial) -> frozenset[int]:
        return frozenset(seat for seat, numbers in enumerate(self._answered) if trial.number not in numbers)

    def mark_answered(self, seat: int, trial: Trial) -> None:
        self._answered[seat].add(trial.number)

    def choose(self) -> None:
        """If the next trial is a blank, have the strategy fill it, and store what it chose."""
        if is_blank(trial := self.queue[0]):
            self._strategy = self._strategy or strategy_for(self._record, self._experiment, self._subjects[0])
            self.queue[0] = replace(trial, items=self._strategy.choose(trial, self.previous))
            store_trials(self._record, self._subjects, [self.queue[0]], "chosen")

    def advance(self) -> None:
        self.previous = self.queue.popleft()
        self.done += 1

    def reopen(self, number: int | None, in_hand: bool = True) -> bool:
        """Ask all seats the trial in hand, or the one before it, again. A new vote supersedes the old."""
        if self.previous and (number == self.previous.number or (number is None and not in_hand)):
            self.queue.appendleft(self.previous)
            self.previous, self.done = None, self.done - 1
        elif not in_hand or number not in (None, self.queue[0].number):
            return False
        for numbers in self._answered:
            numbers.discard(self.queue[0].number)
        return True

    def warm_up(self) -> bool:
        """Put fresh dummies first if this session was last worked on over an hour ago."""
        trial, now = self.queue[0], self._wall_clock()
        times = [last_answer_time(self._record, subject, trial.session) for subject in self._subjects]
        last = max(filter(None, [*times, self._warmed_up]), default=now)
        if trial.role == "training" or not any(times) or now - last <= STALE_AFTER:
            return False
        self._warmed_up = now
        first_number = next_trial_number(self._record, self._subjects)
        dummies = fresh_dummies(self._experiment, self._subjects[0], trial, first_number)
        store_trials(self._record, self._subjects, dummies, "added")
        self.queue.extendleft(reversed(dummies))
        return bool(dummies)
