"""An experiment: its file joined with its protocol, display and stimuli."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from labapp.common.problems import raise_errors
from labapp.common.settings import Settings
from labapp.design.experiment_file import ExperimentFile
from labapp.design.facts import is_still, probe_all
from labapp.design.pair_list import ListedPair
from labapp.design.protocol import Phase, Protocol, Timeline
from labapp.design.scales import Question
from labapp.design.sections import PlanSettings, ScreenSettings, VotingSettings
from labapp.design.stimuli import Stimulus
from labapp.design.task_settings import TaskSettings
from labapp.design.trial import Item
from labapp.display.profile import DisplayProfile

S = TypeVar("S", bound=Settings)

# Lengths that every protocol has. A vote of 0 waits; a break of 0 ends when the subject wishes.
COMMON_TIMING = {"vote": 0.0, "break": 0.0}


def _overlay(defaults: S, own: S) -> S:
    return defaults.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})


@dataclass(frozen=True)
class Experiment:
    """The properties give what is in force: the file's keys over the protocol's."""

    path: Path
    file: ExperimentFile
    protocol: Protocol
    display: DisplayProfile
    stimuli: tuple[Stimulus, ...]
    listed_pairs: tuple[ListedPair, ...] = ()

    @property
    def folder(self) -> Path:
        return self.path.parent

    @cached_property
    def plan(self) -> PlanSettings:
        plan = _overlay(self.protocol.plan, self.file.plan)
        if "pairs" not in plan.model_fields_set and any(not pair.training for pair in self.listed_pairs):
            return plan.model_copy(update={"pairs": "explicit"})
        return plan

    @property
    def showings(self) -> int:
        """How often a subject sees each test trial."""
        hidden = self.protocol.trials == "reference-test" and self.protocol.reference_order == "hidden"
        fixed_pairs = self.protocol.trials == "pair" and self.plan.pairs != "adaptive"
        return self.plan.repetitions * (2 if self.plan.both_orders and (hidden or fixed_pairs) else 1)

    @cached_property
    def test_rows(self) -> tuple[Stimulus, ...]:
        return tuple(row for row in self.stimuli if not row.training)

    @cached_property
    def training_rows(self) -> tuple[Stimulus, ...]:
        return tuple(row for row in self.stimuli if row.training)

    @cached_property
    def clip_lengths_s(self) -> dict[tuple[str, str, bool], float]:
        """By source, condition and whether it is for training. Stills are left out, and not opened."""
        facts = probe_all([row for row in self.stimuli if not is_still(row)])
        raise_errors(problem for found in facts.values() for problem in found.problems)
        return {
            (r.source, r.condition, r.training): found.duration_s for r, found in facts.items() if found.fps
        }

    @cached_property
    def screen(self) -> ScreenSettings:
        return _overlay(self.protocol.screen, self.file.screen)

    @cached_property
    def voting(self) -> VotingSettings:
        return _overlay(self.protocol.voting, self.file.voting)

    @cached_property
    def task(self) -> TaskSettings:
        return _overlay(self.protocol.task, self.file.task)

    @cached_property
    def timing(self) -> dict[str, float]:
        return COMMON_TIMING | self.protocol.timing | self.file.timing

    @property
    def timeline(self) -> Timeline:
        timeline = self.protocol.timeline.of(self.screen.layout)
        assert timeline is not None  # refused on loading
        return timeline

    @property
    def controls_beside_pictures(self) -> bool:
        """Whether sliders or buttons need room while the pictures are up."""
        return self.protocol.task_kind not in ("timeline", "quest") or self.voting.when != "after"

    @property
    def instructions(self) -> str:
        if self.file.instructions is not None:
            return self.file.instructions
        return self.timeline.instructions or self.protocol.instructions

    @cached_property
    def questions(self) -> tuple[Question, ...]:
        """The questions, each with `about` filled in."""
        return tuple(
            question.model_copy(update={"about": question.about or self._usual_object(question)})
            for question in self.file.questions or self.protocol.questions
        )

    def _usual_object(self, question: Question) -> str:
        scale = question.resolve()
        if scale.kind == "choice" or scale.signed or self.protocol.trials == "pair":
            return "pair"
        hidden = self.protocol.trials == "reference-test" and self.protocol.reference_order == "hidden"
        return "each" if hidden or self.protocol.trials == "group" else "test"

    @cached_property
    def _by_name(self) -> dict[tuple[str, str, bool], Stimulus]:
        return {(row.source, row.condition, row.training): row for row in self.stimuli}

    def find(self, source: str, condition: str, training: bool = False) -> Stimulus | None:
        """The row of that name. Training can borrow a test row, such as its source's reference."""
        return self._by_name.get((source, condition, training)) or self._by_name.get(
            (source, condition, False)
        )

    def stimulus(self, item: Item) -> Stimulus:
        found = self.find(item.source, item.condition, item.training)
        if found is None:
            raise KeyError(item)
        return found

    def phases(self, still: bool) -> list[Phase]:
        """A trial's phases before the vote, rounds written out, without greys of length 0."""
        timeline = self.timeline
        rounds = (timeline.still_rounds if still else None) or timeline.rounds
        return [
            phase.model_copy(update={"caption": phase.again}) if index and phase.again is not None else phase
            for index in range(rounds)
            for phase in timeline.phases
            if phase.show or self.timing[phase.name] > 0
        ]

    def phase_length_s(self, phase: Phase, still: bool) -> float | None:
        """None for a video that plays to its end, as it does unless the experiment gives a length."""
        return self.timing[phase.name] if still or not phase.show else self.file.timing.get(phase.name)
