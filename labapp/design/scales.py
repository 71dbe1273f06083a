"""Questions, and the scales that they are answered on."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, Self

from pydantic import Field, model_validator

from labapp.common.problems import suggest
from labapp.common.resources import data_dir
from labapp.common.settings import Settings, read_toml

Value = float | str
"""A grade, a slider's position, or a choice: a picture's letter (`a`, `b` …) or `tie`."""


@dataclass(frozen=True)
class Scale:
    kind: Literal["category", "continuous", "choice"]
    bottom: float = 0
    top: float = 0
    # Top first. One a grade ("" where unlabelled), or one a band of a continuous scale.
    labels: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()  # a continuous scale's bottom and top words, where it has no bands
    ties: bool = False

    @property
    def grades(self) -> list[int]:
        """A category scale's values, top first."""
        return list(range(int(self.top), int(self.bottom) - 1, -1))

    @property
    def signed(self) -> bool:
        return self.bottom < 0

    def holds(self, value: float) -> bool:
        return self.bottom <= value <= self.top and (self.kind == "continuous" or value == int(value))


class NamedScale(Settings):
    labels: tuple[str, ...] = ()
    signed: bool = False
    choice: bool = False
    ties: bool = False


@cache
def named_scales() -> dict[str, NamedScale]:
    data, _ = read_toml(data_dir("protocols") / "parts" / "scales.toml")
    return {name: NamedScale.model_validate(entry) for name, entry in data.items()}


class Question(Settings):
    id: str = Field(min_length=1, max_length=60)
    text: str = Field("", max_length=500)
    scale: str = "quality"
    grades: int | None = Field(None, ge=2, le=11)
    continuous: bool = False
    labels: tuple[str, ...] | None = Field(None, min_length=2, max_length=11)  # top first
    words: tuple[str, str] | None = None  # a bipolar pair: the bottom's word, then the top's
    # What is judged: the stimulus under test, each picture, the two as a pair, or the one just chosen.
    # Left out, it is the pair for a choice or a comparison and in pair designs, and else the test.
    about: Literal["test", "each", "pair", "picked"] | None = None

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        self.resolve()
        return self

    def resolve(self) -> Scale:
        named = named_scales().get(self.scale.strip().casefold())
        if named is None:
            raise ValueError(f"There is no scale '{self.scale}'. {suggest(self.scale, named_scales())}")
        if named.choice:
            if self.grades or self.continuous or self.labels or self.words:
                raise ValueError(
                    "A choice has no grades, labels or words. Remove them, or name another scale."
                )
            return Scale("choice", ties=named.ties)
        if self.labels and self.words:
            raise ValueError("A scale has labels or a pair of words, not both. Remove one.")
        labels = self.labels or named.labels
        if self.continuous:
            if self.grades:
                raise ValueError("A continuous scale has no grades. Remove `grades` or `continuous`.")
            bands = () if self.words else labels
            return Scale("continuous", -100 if named.signed else 0, 100, bands, self.words or ())
        count = self.grades or (7 if self.words else len(labels))
        if named.signed and count % 2 == 0:
            raise ValueError("A comparison needs a middle grade. Give an odd number of grades.")
        bottom = -(count // 2) if named.signed else 0 if count == 11 else 1
        return Scale("category", bottom, bottom + count - 1, _spread(self.words or labels, count, self.words))


def _spread(labels: tuple[str, ...], count: int, words: tuple[str, str] | None) -> tuple[str, ...]:
    """One label a grade. Nine grades label every second one; eleven add unlabelled ends (P.910)."""
    if words:
        return (words[1], *[""] * (count - 2), words[0])
    if count == len(labels):
        return labels
    alternate = tuple(text for label in labels for text in (label, ""))[:-1]
    if count == len(alternate):
        return alternate
    if count == len(alternate) + 2:
        return ("", *alternate, "")
    fitting = f"{len(labels)}, {len(alternate)} or {len(alternate) + 2}"
    raise ValueError(f"{len(labels)} labels cannot be spread over {count} grades. Use {fitting} grades.")
