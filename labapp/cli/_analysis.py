"""Flags and printing that `analyze`, `compare` and `export` share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli._common import print_problems
from labapp.common.problems import collect, refusal
from labapp.common.text import parse_number, resolve_path

if TYPE_CHECKING:
    from labapp.analysis.reading.choices import Reading
    from labapp.analysis.results import Analysis

InputArg = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", help="An experiment, or a table of votes: CSV, a workbook or sureal's JSON."
    ),
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")]
Simulated = Annotated[bool, typer.Option("--simulated", help="Read an experiment's simulated votes.")]
Screening = Annotated[str, typer.Option(metavar="NAME", help="bt500, boxplot, correlation or none.")]
Scale = Annotated[str | None, typer.Option(metavar="LOW:HIGH", help="An outside table's scale, such as 1:5.")]
Stimuli = Annotated[
    Path | None,
    typer.Option(metavar="TABLE", help="Source, condition and more columns, such as rates or metrics."),
]
QuestionName = Annotated[
    str | None, typer.Option("--question", help="The question, where there are several.")
]
SheetName = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")]
Pdf = Annotated[bool, typer.Option("--pdf", help="Save the plots as PDF as well as SVG.")]


def choice(typed: str) -> Any:
    """BT.500 as bt500. `Options` refuses a name that it does not know."""
    return typed.casefold().replace(".", "")


def parse_scale(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    found = re.fullmatch(r"\s*(.+?)\s*(?::|\.\.|to|–|-|\s)\s*(.+?)\s*", text) or re.fullmatch(
        r"(.+),(.+)", text
    )
    low, high = (parse_number(end) for end in found.groups()) if found else (None, None)
    if low is None or high is None:
        raise refusal("--scale", f"'{text}' is not a range.", "Write it as 1:5 or -3:3.")
    return low, high


def make_reading(
    sheet: str | None,
    stimuli: Path | None,
    columns: list[str] | None = None,
    votes: str | None = None,
    encoding: str | None = None,
) -> "Reading":
    from labapp.analysis.reading.choices import Reading, heading_key

    roles = {}
    for given in columns or ():
        role, _, heading = given.partition("=")
        if not heading.strip():
            raise refusal("--column", f"'{given}' names no column.", "Write it as score=Rating.")
        roles[heading_key(role)] = heading.strip()
    return Reading(sheet, roles, votes, encoding, stimuli)


def print_summary(result: "Analysis") -> None:
    print_problems(result.warnings)
    if result.setup.simulated:
        print("These votes are simulated.")
    for part in result.parts:
        figures = "; ".join(f"{label}: {text}" for label, text in part.figures.items())
        print(f"{part.title}\n  {figures}")
        for rejection in part.rejections:
            print(f"  rejected {rejection.subject}: {rejection.reason}")


def refuse_overwriting(output: Path | None, given: Path) -> None:
    """An output file must not replace the input, a results file or the stimuli table."""
    from labapp.analysis.inputs import is_experiment
    from labapp.design.load import load_experiment

    if output is None:
        return
    inputs = [given]
    if output.exists() and is_experiment(given):
        with collect([]):
            experiment = load_experiment(given)
            inputs.append(resolve_path(experiment.folder, experiment.file.stimuli))
    if is_experiment(output) or (output.exists() and any(p.exists() and output.samefile(p) for p in inputs)):
        raise refusal(output, "This is a folder, or one of a study's own files.", "Give -o another name.")
