"""How anything wrong with a user's input is described: where, cause, remedy."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

Severity = Literal["error", "warning", "advice"]


@dataclass(frozen=True)
class Problem:
    """An error stops the work; a warning may spoil the result; advice may improve it."""

    where: str
    cause: str
    remedy: str = ""
    severity: Severity = "error"
    key: str = ""  # the setting at fault ("timing.grey"), so that the shell can point at its field

    def __str__(self) -> str:
        text = f"{self.where}: {self.cause}" if self.where else self.cause
        return f"{text} {self.remedy}".strip()


class InputError(Exception):
    """Bad input or a refusal. Commands print it without a traceback and exit with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(where: object, cause: str, remedy: str = "", key: str = "") -> InputError:
    return InputError(Problem(str(where), cause, remedy, key=key))


def raise_errors(problems: Iterable[Problem]) -> None:
    """Raise all the errors among `problems` at once."""
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(*errors)


@contextmanager
def collect(into: list[Problem]) -> Iterator[None]:
    """Note an InputError and go on, so that all problems can be listed at once."""
    try:
        yield
    except InputError as error:
        into.extend(error.problems)


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a mistyped name: the nearest known one, or else the list."""
    names = sorted(known)
    if near := get_close_matches(word.casefold(), names, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"Use one of: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."
