"""The sections that a protocol gives defaults for and an experiment can override."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from labapp.common.settings import Settings, typed_numbers
from labapp.common.text import clean
from labapp.design.trial import LETTERS

MAX_SESSIONS = 1000


def _as_name(value: Any) -> Any:
    """A condition called 4000 is apt to be typed without quotes."""
    return clean(str(value)) if isinstance(value, str | int) and not isinstance(value, bool) else value


Name = Annotated[str, BeforeValidator(_as_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])]
PairDesign = Literal["full", "anchor", "explicit", "neighbours", "square", "adaptive"]
Seconds = Annotated[float, Field(ge=0, le=86_400)]
Timing = Annotated[dict[str, Seconds], BeforeValidator(typed_numbers)]
Layout = Literal["sequential", "side-by-side"]


class PlanSettings(Settings):
    repetitions: int = Field(1, ge=1, le=1000, description="How often each test trial is shown.")
    dummies: int = Field(5, ge=0, le=100, description="Uncounted trials that open the first session.")
    later_dummies: int = Field(3, ge=0, le=100, description="Uncounted trials that open later sessions.")
    reference_trials: int | None = Field(
        None, ge=0, le=1000, description="How many trials test a reference against itself."
    )

    max_minutes: float = Field(30, gt=0, le=100_000, description="Longer plans are split into sessions.")
    sessions: int | None = Field(None, ge=1, le=MAX_SESSIONS, description="A fixed number of sessions.")
    sessions_per_subject: int | None = Field(
        None, ge=1, le=MAX_SESSIONS, description="How many of the sessions each subject takes, by turns."
    )
    rotate_sessions: bool = Field(False, description="Each slot starts one session further on.")
    source_once: bool = Field(False, description="No session tests a source twice.")

    pairs: PairDesign = Field("full", description="Which stimuli are compared.")
    both_orders: bool = Field(False, description="Show each pair both ways round.")
    anchor: Name = Field("ref", description="What the others are compared with, in the anchor design.")
    anchor_column: Name = Field("condition", description="The column that holds the anchor's name.")
    match: Names = Field((), description="Columns in which the two of a pair must agree.")
    order_by: Name | None = Field(
        None, description="The column that rises with quality; with - before it, one that falls."
    )
    steps: int = Field(1, ge=1, le=100, description="How far apart on the ladder neighbours may be.")
    identical: Names = Field((), description="Conditions also compared with themselves; * is all.")
    cross_share: float = Field(0, ge=0, le=0.9, description="The share of pairs that join two sources.")
    adaptive_trials: int | None = Field(None, ge=1, le=100_000, description="Adaptive pairs a subject.")
    pair_list: str | None = Field(None, description="A table of pairs: source, condition_a, condition_b.")

    group_by: Name = Field("source", description='What a group shares: "source", a column, or "none".')
    group_size: int | None = Field(None, ge=2, le=len(LETTERS), description="The most versions in a group.")


class ScreenSettings(Settings):
    background: float = Field(20, ge=0, le=10_000, description="The grey field and surround, in cd/m².")
    layout: Layout = Field("sequential", description="Two pictures in turn, or beside each other.")
    gap: int = Field(32, ge=0, le=4096, description="Pixels between two pictures.")
    gap_nits: float | None = Field(None, ge=0, le=10_000, description="The gap; else as the background.")
    text_nits: float | None = Field(
        None, ge=0, le=10_000, description="Text; else it follows the background."
    )
    distance_m: float | None = Field(None, gt=0, le=100, description="From the eyes to the screen.")
    ambient_lux: float | None = Field(None, ge=0, le=100_000, description="The room's light, for the report.")


class VotingSettings(Settings):
    when: Literal["after", "during", "hold"] = Field(
        "after", description="Vote on grey, from the last stimulus on, or while that one stays or loops."
    )


class PlaybackSettings(Settings):
    memory_mb: int = Field(2048, ge=64, le=2**20, description="For decoded pictures; longer clips stream.")
    keep_position: bool = Field(False, description="Switching between versions goes on from the same frame.")
    on_drop: Literal["flag", "repeat"] = Field("flag", description="What to do if a trial drops frames.")
    max_repeats: int = Field(2, ge=1, le=10, description="How often such a trial is shown again.")


class SubjectField(Settings):
    """One thing recorded about a subject, or one item of a questionnaire."""

    id: str = Field(min_length=1, max_length=60)
    text: str = ""
    kind: Literal["text", "number", "yes-no", "choice"] = "text"
    options: tuple[str, ...] = ()
    when: Literal["enrolment", "before", "after"] = "enrolment"

    @model_validator(mode="after")
    def _choice_has_options(self) -> Self:
        if self.kind == "choice" and len(self.options) < 2:
            raise ValueError("A choice needs two or more `options`.")
        return self


class SubjectSettings(Settings):
    consent: str = ""  # the text that a subject agrees to
    fields: tuple[SubjectField, ...] = ()
