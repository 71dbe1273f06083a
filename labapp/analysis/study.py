"""What goes into an analysis: the votes, what is known of their set-up, and the analyst's choices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

import pandas as pd

from labapp.common.problems import Problem, refusal, suggest

MAX_BOOTSTRAP = 20_000
MAX_SCORE = 1e9

Screening = Literal["bt500", "boxplot", "correlation", "none"]
TTest = Literal["auto", "paired", "welch"]
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Question:
    """A question's scale. Its ends are None unless they were stated: they are never guessed from votes."""

    text: str = ""
    low: float | None = None
    high: float | None = None
    labels: Mapping[float, str] = field(default_factory=dict)
    task: str = ""  # the kind of scale in the protocol


@dataclass(frozen=True)
class Setup:
    name: str = "Votes"
    origin: str = ""  # the file that messages name
    questions: Mapping[str, Question] = field(default_factory=dict)
    stimuli: pd.DataFrame | None = None  # source, condition and the stimuli table's own columns
    methods: str = ""  # the part of the methods paragraph that comes from the record
    facts: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    record: Path | None = None
    notices: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class Study:
    votes: pd.DataFrame
    setup: Setup = field(default_factory=Setup)


@dataclass(frozen=True)
class Options:
    screening: Screening = "bt500"
    screen_on: str | None = None  # one question decides who is rejected from all
    screen_per_session: bool = False
    scale: tuple[float, float] | None = None  # for questions whose range the set-up does not give
    reference: str | None = None  # the condition that is the reference, if it is not named `ref`
    test: TTest = "auto"
    prior: bool = True
    bootstrap: int = 500
    seed: int = 0

    def __post_init__(self) -> None:
        for key, known in (("screening", get_args(Screening)), ("test", get_args(TTest))):
            if (value := getattr(self, key)) not in known:
                raise refusal(key, f"'{value}' is not known.", suggest(value, known), key)
        if self.scale and max(map(abs, self.scale)) > MAX_SCORE:
            raise refusal("scale", f"An end is beyond ±{MAX_SCORE:,.0f}, the limit.", "Correct it.", "scale")
        if self.scale and not self.scale[0] < self.scale[1]:
            raise refusal("scale", "Its bottom is not below its top.", "Give the bottom first.", "scale")
        if self.bootstrap and not 50 <= self.bootstrap <= MAX_BOOTSTRAP:
            remedy = f"Use 50 to {MAX_BOOTSTRAP:,}, or 0 for none."
            raise refusal("bootstrap", f"{self.bootstrap} samples are out of range.", remedy, "bootstrap")


def question_of(name: str, setup: Setup, options: Options) -> Question:
    question = setup.questions.get(name, Question())
    if question.low is None and options.scale:
        return Question(question.text, *options.scale, question.labels, question.task)
    return question
