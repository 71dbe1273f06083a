"""Findings folded by kind, and the remedies that take one click. The values are those that check suggests."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

from labapp.common.problems import Problem
from labapp.common.text import counted, parse_number
from labapp.design.trial import REFERENCE
from labapp.shell.designer.grid import condition_of, with_cells, without
from labapp.shell.document.document import Document
from labapp.shell.widgets.problems import SEVERITIES

_NAMES = re.compile(rb"'[^']*'|\([^)]*\)")


@dataclass
class Finding:
    """Problems that differ only in their names and figures."""

    problems: list[Problem] = field(default_factory=list)
    rows: dict[int, Problem] = field(default_factory=dict)

    @property
    def first(self) -> Problem:
        return self.problems[0]


@lru_cache(256)
def _gist(cause: bytes) -> bytes:
    return _NAMES.sub(b"", cause)


def folded(problems: Iterable[Problem], by_row: Mapping[int, list[Problem]]) -> list[Finding]:
    """The gravest first."""
    row_at = {found[0].where: row for row, found in by_row.items()}
    findings: dict[tuple[str, str, bytes], Finding] = {}
    for problem in problems:
        file, _, rest = problem.cause.partition(": ")
        cause = rest if rest and "." in file[-6:] else problem.cause
        kind = (
            problem.severity,
            problem.key,
            _gist(cause.encode(errors="replace").translate(None, b"0123456789.,+-")),
        )
        finding = findings.get(kind) or findings.setdefault(kind, Finding())
        finding.problems.append(problem)
        if problem.where in row_at:
            finding.rows[row_at[problem.where]] = problem
    return sorted(findings.values(), key=lambda finding: SEVERITIES.index(finding.first.severity))


def remedies(document: Document, finding: Finding) -> dict[str, Callable[[], None]]:
    """By the text of their buttons."""
    section, _, name = finding.first.key.partition(".")
    rows = finding.rows
    if section == "media" and rows:
        if values := _suggested(document, name, rows):
            one = set(values.values())
            text = f"Set {name} to {one.pop()}" if len(one) == 1 else f"Set each source's {name}"
            return {text: partial(_set_by_source, document, name, values)}
        # A list of words to choose from, up to the next key that the remedy names.
        listed = finding.first.remedy.partition(f"`{name}`")[2].partition("`")[0]
        return {
            f"{'They are' if len(rows) > 1 else 'It is'} {word.upper().replace('BT', 'BT.')}": partial(
                _set_rows, document, name, dict.fromkeys(rows, word)
            )
            for word in re.findall(r'"([\w-]+)"', listed)
        }
    if rows and finding.first.severity == "error" and "does not exist" in finding.first.cause:
        return {
            f"Remove {counted(len(rows), 'row')}": lambda: document.set_rows(without(document.rows, rows))
        }
    return {}


def _suggested(document: Document, name: str, rows: Mapping[int, Problem]) -> dict[str, str]:
    """By source, since its versions must be treated alike: its reference's value, or else the first."""
    values: dict[str, str] = {}
    pattern = re.compile(rf'\b{name} = "?([\w.+-]*\w)')
    for index, problem in rows.items():
        if index < len(document.rows) and (found := pattern.search(problem.remedy)):
            row = document.rows[index]
            if row["source"] not in values or condition_of(row) == REFERENCE:
                values[row["source"]] = found[1]
    return values


def _set_by_source(document: Document, name: str, values: Mapping[str, str]) -> None:
    by_row = {n: values[row["source"]] for n, row in enumerate(document.rows) if row["source"] in values}
    _set_rows(document, name, by_row)


def _set_rows(document: Document, name: str, values: Mapping[int, str]) -> None:
    """Under [media] if one value serves every row, and else in a column of the table."""
    rows, distinct = document.rows, set(values.values())
    if len(values) == len(rows) and len(distinct) == 1:
        text = distinct.pop()
        with document.one_step():
            document.set(f"media.{name}", parse_number(text) or text)
            if name in document.columns:
                document.set_rows(with_cells(rows, values, **{name: ""}))
    else:
        document.set_rows({**row, name: values[n]} if n in values else row for n, row in enumerate(rows))
