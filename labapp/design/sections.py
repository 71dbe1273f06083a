"""The sections that a protocol gives defaults for and an experiment can override."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labapp.common.settings import Settings

Seconds = Annotated[float, Field(ge=0, le=86_400)]
Layout = Literal["sequential", "side-by-side"]


class PlanSettings(Settings):
    repetitions: int = Field(1, ge=1, le=1000)
    dummies: int = Field(5, ge=0, le=100)
    later_dummies: int = Field(3, ge=0, le=100)
    max_minutes: float = Field(30, gt=0, le=100_000)
    # Pair designs
    pairs: Literal["full", "anchor", "explicit", "neighbours", "square", "adaptive"] = "full"
    both_orders: bool = False
    anchor: str = "ref"
    pair_list: str | None = None  # a table: source, condition_a, condition_b


class ScreenSettings(Settings):
    background: float = Field(20, ge=0, le=10_000)  # cd/m²
    layout: Layout = "sequential"
    gap: int = Field(32, ge=0, le=4096)
    gap_nits: float | None = Field(None, ge=0, le=10_000)  # the background's, unless given
    text_nits: float | None = Field(None, ge=0, le=10_000)  # follows the background, unless given
    distance_m: float | None = Field(None, gt=0, le=100)
    ambient_lux: float | None = Field(None, ge=0)


class VotingSettings(Settings):
    # after: on grey. during: from the last stimulus on. hold: the last stimulus stays, or loops, until the vote.
    when: Literal["after", "during", "hold"] = "after"


class PlaybackSettings(Settings):
    memory_mb: int = Field(2048, ge=64, le=2**20)
    keep_position: bool = False  # switching between versions goes on from the same frame
    on_drop: Literal["flag", "repeat"] = "flag"
    max_repeats: int = Field(2, ge=1, le=10)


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
