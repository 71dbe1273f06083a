"""What comes out of an analysis, whatever the kind of task."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from labapp.analysis.plots.theme import Theme
from labapp.analysis.study import Options, Progress, Setup, Study
from labapp.common.problems import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    caption: str
    paint: Callable[["Figure", Theme], None]
    size_inches: tuple[float, float] = (7.2, 3.6)


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    note: str
    frame: pd.DataFrame


@dataclass(frozen=True)
class Rejection:
    subject: str
    question: str
    reason: str


@dataclass
class Part:
    """One kind of task's results for one question, and a section of the report."""

    kind: str
    question: str
    title: str
    figures: dict[str, str] = field(default_factory=dict)
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    subjects: pd.DataFrame = field(default_factory=pd.DataFrame)
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    methods: str = ""
    files: dict[str, bytes] = field(default_factory=dict)

    def warn(self, cause: str, remedy: str = "") -> None:
        self.warnings.append(Problem(self.question, cause, remedy, "warning"))

    def table(self, name: str) -> pd.DataFrame:
        """The table of that name, with or without the prefix that sets it apart from other parts'."""
        return next(t.frame for t in self.tables if name in (t.name, t.name.partition("--")[2]))


@dataclass(frozen=True)
class Kind:
    """A kind of task: which rows of the votes are its own, and what it makes of them."""

    name: str
    claims: Callable[[Study], pd.Series]
    analyse: Callable[[Study, Options, Progress | None], list[Part]]


@dataclass(frozen=True)
class Analysis:
    setup: Setup
    parts: list[Part]
    notices: list[Problem] = field(default_factory=list)  # about the input as a whole

    @property
    def warnings(self) -> list[Problem]:
        return [*self.notices, *(warning for part in self.parts for warning in part.warnings)]

    @property
    def scores(self) -> pd.DataFrame:
        return stack(part.scores for part in self.parts)

    @property
    def subjects(self) -> pd.DataFrame:
        return stack(part.subjects for part in self.parts)

    @property
    def rejections(self) -> list[Rejection]:
        return [rejection for part in self.parts for rejection in part.rejections]

    @property
    def plots(self) -> list[Plot]:
        return [plot for part in self.parts for plot in part.plots]

    @property
    def methods(self) -> str:
        sentences = dict.fromkeys([self.setup.methods, *(part.methods for part in self.parts)])
        return " ".join(filter(None, sentences))


def stack(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


Item = TypeVar("Item", Plot, Table)


def name_uniquely(parts: list[Part]) -> None:
    """Give every plot and table a name that is its own, and safe as a file's on any system."""
    several = sum(bool(part.question) for part in parts) > 1
    taken: set[tuple[type, str]] = set()

    def renamed(item: Item, question: str) -> Item:
        prefixed = several and question
        name = base = f"{_slug(question)}--{_slug(item.name)}" if prefixed else _slug(item.name)
        count = 1
        while (type(item), name) in taken:
            count += 1
            name = f"{base}-{count}"
        taken.add((type(item), name))
        return replace(item, name=name, title=f"{item.title} ({question})" if prefixed else item.title)

    for part in parts:
        part.plots = [renamed(plot, part.question) for plot in part.plots]
        part.tables = [renamed(table, part.question) for table in part.tables]


def _slug(text: str) -> str:
    return re.sub(r"\W+", "-", text.casefold()).strip("-")[:40] or "x"
