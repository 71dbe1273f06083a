"""A test method: how trials are formed, what is shown when, and what is asked."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labapp.common.problems import Problem
from labapp.common.resources import find_named
from labapp.common.settings import Settings, key_name, load_model
from labapp.design.scales import Question
from labapp.design.sections import Layout, PlanSettings, ScreenSettings, Timing, VotingSettings
from labapp.design.task_settings import TaskSettings

Formation = Literal["single", "reference-test", "pair", "group", "ladder", "staircase"]
TaskKind = Literal["timeline", "browse", "continuous", "adjustment", "quest", "marking"]
_FORMED_BY = {
    "continuous": ("single", "reference-test"),
    "adjustment": ("ladder",),
    "quest": ("staircase",),
    "marking": ("reference-test", "ladder"),
}


class Phase(Settings):
    name: Annotated[str, AfterValidator(key_name)]  # also the key in [timing] that gives its length
    show: tuple[Literal["a", "b"], ...] = ()  # left to right; nothing is a grey field
    caption: str = ""
    again: str | None = None  # the caption in later rounds, where it differs


class Timeline(Settings):
    """What comes before the vote, in one layout."""

    phases: tuple[Phase, ...] = Field(max_length=50)
    rounds: int = Field(1, ge=1, le=50)
    still_rounds: int | None = Field(None, ge=1, le=50)
    instructions: str | None = None  # in place of the protocol's, in this layout


class Timelines(Settings):
    sequential: Timeline | None = None
    side_by_side: Timeline | None = None

    def of(self, layout: Layout) -> Timeline | None:
        return self.sequential if layout == "sequential" else self.side_by_side


class Protocol(Settings):
    title: str
    summary: str = ""
    standard: str = ""
    instructions: str = ""
    # timeline: fixed phases, then a vote. browse: the subject switches between pictures while voting.
    task_kind: TaskKind = "timeline"
    trials: Formation
    needs_reference: bool = False  # always so for reference-test trials
    # announced: the reference comes first, or on a side that is named. hidden: in balanced order.
    reference_order: Literal["announced", "hidden"] = "announced"
    reference_trial: bool = False  # reference-test: the reference is also tested against itself
    timeline: Timelines
    timing: Timing = {}
    plan: PlanSettings = PlanSettings()
    screen: ScreenSettings = ScreenSettings()
    voting: VotingSettings = VotingSettings()
    task: TaskSettings = TaskSettings()
    questions: tuple[Question, ...] = Field((), max_length=12)

    @model_validator(mode="after")
    def _phases_can_run(self) -> Self:
        fitting = _FORMED_BY.get(self.task_kind, ("single", "reference-test", "pair", "group"))
        if self.trials not in fitting or (self.task_kind, self.trials) == ("timeline", "group"):
            raise ValueError(
                f"A {self.task_kind} task cannot run {self.trials} trials. Change one of the two."
            )
        if self.timeline.of(self.screen.layout) is None:
            raise ValueError(f"There is no timeline for the default layout, '{self.screen.layout}'. Add one.")
        for timeline in filter(None, (self.timeline.sequential, self.timeline.side_by_side)):
            shown = {position for phase in timeline.phases for position in phase.show}
            needed = {"a"} if self.trials == "single" else {"a", "b"}
            if self.task_kind in ("timeline", "continuous", "quest") and shown != needed:
                raise ValueError(
                    f"The phases of a {self.trials} trial must show {' and '.join(sorted(needed))}."
                )
            for phase in timeline.phases:
                if phase.name not in self.timing:
                    raise ValueError(f"The phase '{phase.name}' has no length. Add it to [timing].")
        return self


def load_protocol(
    name_or_path: str, base: Path = Path(), notices: list[Problem] | None = None, code_page: str | None = None
) -> Protocol:
    return load_model(Protocol, find_named("protocols", name_or_path, base, "protocol"), notices, code_page)
