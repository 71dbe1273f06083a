"""What every task has: screens that follow each other, and a ballot a seat."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any, ClassVar

from labapp.common.problems import collect
from labapp.design.experiment import Experiment
from labapp.design.trial import Item, Trial
from labapp.media.clip import probe
from labapp.media.spec import ClipSpec
from labapp.session.ballot import Ballot
from labapp.session.form import Form, speaker
from labapp.session.inputs import Confirm, Input
from labapp.session.observer import Observer
from labapp.session.scene import Picture, Progress, Scene
from labapp.session.seats import DEVICES, Seat
from labapp.store.answers import Response, Status, Vote
from labapp.store.record import Record


@dataclass(frozen=True)
class Setting:
    """What a task is given."""

    experiment: Experiment
    trial: Trial
    seats: Sequence[Seat]
    answering: frozenset[int]  # the seats that have yet to answer this trial
    serials: Iterator[int]  # fresh numbers for screens and takes
    cast: Callable[[int, Response], None]  # returns once the seat's response is on disk
    record: Record  # to read earlier answers from
    done: float = 0  # the share of the run that is behind
    hurry: bool = False  # a simulated run: no waits


class Task(ABC):
    """One showing of one trial. Time is always an argument."""

    solitary: ClassVar[bool] = False  # what is shown follows one subject's answers
    timed: ClassVar[bool] = True  # the time to answer means something
    devices: ClassVar[tuple[str, ...]] = (*DEVICES, "simulated")  # that can answer it

    def __init__(self, setting: Setting) -> None:
        self.setting, self.experiment, self.trial = setting, setting.experiment, setting.trial
        self.say = speaker(self.experiment)
        self.form = Form(self.experiment, self.trial)
        self.ballots = [
            Ballot(self.form.entries, absent=index not in setting.answering or seat.device == "paper")
            for index, seat in enumerate(setting.seats)
        ]
        self.finished = self.skipped = False
        self.serial = self.take = next(setting.serials)
        self.appeared_s: float | None = None  # of the current screen
        self.voting_serial: int | None = None  # the first screen that took votes
        self.voting_since_s: float | None = None
        self.progress = Progress()
        self._cast: set[int] = set()
        self._stills: dict[Item, bool] = {}

    @abstractmethod
    def scene(self, now_s: float) -> Scene: ...

    @abstractmethod
    def tick(self, now_s: float) -> None:
        """Move on if the time has come."""

    def deadline_s(self) -> float | None:
        """When `tick` next has something to do, if the clock alone can tell."""
        return None

    @abstractmethod
    def resume(self) -> None:
        """Go on after a pause, on a new screen."""

    def upcoming(self) -> list[Scene]:
        """Scenes that may come next, soonest first, for the stage to prepare."""
        return []

    def showings(self) -> list[Scene]:
        """All of this trial's scenes that play pictures, where no answer can change them."""
        return []

    @cached_property
    def specs(self) -> tuple[ClipSpec, ...]:
        """All that must be loaded before this trial's first picture is shown."""
        return tuple(dict.fromkeys(self.spec(item) for item in self.trial.items))

    @cached_property
    def still(self) -> bool:
        return all(list(map(self.is_still, self.trial.items)))

    def spec(self, item: Item) -> ClipSpec:
        return self.experiment.stimulus(item).spec

    def is_still(self, item: Item) -> bool:
        # Remembered, so that no file is touched between two swaps. One that fails is the stage's to report.
        if item not in self._stills:
            self._stills[item] = True
            with collect([]):
                self._stills[item] = probe(self.spec(item)).fps is None
        return self._stills[item]

    def picture(self, item: Item, label: str = "") -> Picture:
        return Picture(item, self.spec(item), label)

    def new_screen(self) -> None:
        self.serial = self.take = next(self.setting.serials)
        self.appeared_s, self.progress = None, Progress()

    def shown(self, scene: Scene, seen_s: float) -> None:
        """`scene` has been swapped onto the screen."""
        if self.appeared_s is None:
            self.appeared_s = seen_s
        if scene.voting and self.voting_serial is None:
            self.voting_serial, self.voting_since_s = scene.serial, seen_s

    def played(self, progress: Progress) -> None:
        if progress.take == self.take:
            self.progress = progress

    def accepts(self, action: Input) -> bool:
        """Only what was done while this trial was seen to take votes counts."""
        return self.voting_serial is not None and self.voting_serial <= action.serial <= self.serial

    def handle(self, action: Input, now_s: float) -> None:
        if not self.accepts(action):
            return
        if self.ballots[action.seat].handle(action):
            self.cast_ballot(action.seat, now_s)
            if all(self.ballots[seat].confirmed for seat in self.setting.answering):
                self.close(now_s)
        elif (
            isinstance(action, Confirm) and action.device == "keyboard" and not self.experiment.timing["vote"]
        ):
            self.go_on(now_s)

    def go_on(self, now_s: float) -> None:
        """End a vote that waits only for paper, which cannot say when it is done."""
        if self.voting_serial is not None and not any(ballot.open for ballot in self.ballots):
            self.close(now_s)

    def simulate(self, seat: int, observer: Observer) -> list[Input]:
        """What a simulated observer does with the screen that is up."""
        if self.voting_serial is None or not self.ballots[seat].open:
            return []
        return [Confirm(observer.answer(self.form), serial=self.serial, seat=seat, device="simulated")]

    def wait_s(self, length_s: float) -> float:
        return 0.0 if self.setting.hurry else length_s

    def vote_deadline_s(self) -> float | None:
        """When a timed vote on the current screen runs out."""
        limit_s = self.experiment.timing["vote"]
        timed = limit_s > 0 and self.appeared_s is not None and not self.setting.hurry
        return (self.appeared_s or 0) + limit_s if timed else None

    def seconds_left(self, now_s: float) -> int | None:
        if not self.experiment.timing["vote"]:
            return None
        deadline_s = self.vote_deadline_s()
        return max(
            1, ceil(self.experiment.timing["vote"] if deadline_s is None else deadline_s - now_s - 1e-6)
        )

    def screen(self, name: str, *, voting: bool = False, **parts: Any) -> Scene:
        notes = [self.trial.caption]
        if voting and any(seat.device == "paper" for seat in self.setting.seats):
            notes.insert(0, self.say("Vote {number}").format(number=self.trial.number))
        ballots = tuple(ballot.view() for ballot in self.ballots) if voting else ()
        scene = Scene(
            self.serial, name, self.trial.number, note="  ·  ".join(filter(None, notes)), ballots=ballots
        )
        return replace(scene, **parts)

    def response(self, seat: int, status: Status) -> Response:
        """What is stored for a seat. Tasks with more than a ballot to store extend this."""
        votes = self.form.votes(self.ballots[seat].values) or [
            Vote("viewed", item) for item in self.trial.items
        ]
        return Response(votes, status, self.ballots[seat].device or self.setting.seats[seat].device)

    def cast_ballot(self, seat: int, now_s: float, status: Status = "voted", *flags: str) -> None:
        response = self.response(seat, status)
        if status == "voted" and self.voting_since_s is not None and not flags and self.timed:
            response = replace(response, response_ms=max(0, round((now_s - self.voting_since_s) * 1000)))
        self.setting.cast(seat, replace(response, flags=response.flags + flags))
        self._cast.add(seat)
        self.ballots[seat].confirmed = True

    def close(self, now_s: float, status: Status = "missed") -> None:
        """End the trial. What was set but not confirmed when time ran out is kept, and flagged."""
        for seat in sorted(self.setting.answering - self._cast):
            ballot = self.ballots[seat]
            if status == "skipped":
                ballot.values = [None] * len(ballot.values)
            if any(value is not None for value in ballot.values):
                self.cast_ballot(seat, now_s, "voted", "unconfirmed")
            else:
                self.cast_ballot(seat, now_s, "paper" if ballot.absent and status == "missed" else status)
        self.finished, self.skipped = True, status == "skipped"
