"""labapp check"""

import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli._common import ExperimentArg, print_problems, progress_bar
from labapp.common.problems import Problem
from labapp.common.text import counted

if TYPE_CHECKING:
    from labapp.design.check import Report

_MOST_ALIKE = 5


def command(
    experiment: ExperimentArg,
    size: Annotated[str | None, typer.Option(metavar="WxH", help="The size of the subjects' screen.")] = None,
    screen: Annotated[int | None, typer.Option(metavar="N", help="The subjects' screen, from 1.")] = None,
    difference: Annotated[
        float | None,
        typer.Option(metavar="D", help="The difference to detect, in the scale's units or in JOD."),
    ] = None,
    rehearse: Annotated[
        bool, typer.Option("--rehearse", help="Decode every frame, and play the heaviest trials here.")
    ] = False,
    windowed: Annotated[str | None, typer.Option(metavar="WxH", help="Rehearse in a window.")] = None,
    every: Annotated[bool, typer.Option("--all", help="List every stimulus and every finding.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON object.")] = False,
    events: Annotated[
        bool, typer.Option("--events", help="Print progress, then that object, as lines.")
    ] = False,
) -> None:
    """Open every file, and report errors and advice."""
    from labapp.cli._findings import Target, full_check

    with progress_bar("Checking") as bar:

        def progress(done: int, total: int) -> None:
            bar(done, total)
            if events:
                print(json.dumps({"event": "progress", "done": done, "total": total}), flush=True)

        report, verdicts = full_check(
            experiment, Target(size, screen, windowed), difference, rehearse, progress
        )
    if events:
        print(json.dumps({"event": "checked"} | _as_data(report, verdicts)))
    elif as_json:
        print(json.dumps(_as_data(report, verdicts), indent=2))
    else:
        _print_findings(report, verdicts, every)
    sys.stdout.flush()
    print_problems(report.errors)
    if not (as_json or events):
        print(_conclusion(report), file=sys.stderr if report.errors else sys.stdout)
    if report.errors:
        raise typer.Exit(2)


def _as_data(report: "Report", verdicts: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "ok": not report.errors,
        "problems": [asdict(problem) for problem in report.problems],
        "sessions": [asdict(session) for session in report.summary.sessions] if report.summary else [],
        "stimuli": [
            {"source": row.source, "condition": row.condition, "training": row.training, "file": row.files[0]}
            | {key: value for key, value in vars(facts).items() if key != "problems"}
            for row, facts in report.facts.items()
        ],
        "rehearsal": verdicts,
    }


def _print_findings(report: "Report", verdicts: list[dict[str, Any]], every: bool) -> None:
    """All but the errors, which go to standard error."""
    for row, facts in report.facts.items() if every else ():
        clipped = (
            f"; {facts.clipped_share:.2%} clipped"
            if facts.summary and facts.clipped_share is not None
            else ""
        )
        print(f"{row.source}/{row.condition}: {facts.summary or 'unreadable'}{clipped}")
    lesser = [problem for problem in report.problems if problem.severity != "error"]
    for line in [*_lines(lesser, every), *(verdict["text"] for verdict in verdicts)]:
        print(line)
    if report.experiment and report.summary:
        stimuli = counted(len(report.facts), "stimulus", "stimuli")
        print(f"{report.experiment.file.name}: {stimuli}; {report.summary}.")


def _conclusion(report: "Report") -> str:
    if report.errors:
        return f"{counted(len(report.errors), 'error')} to mend before a subject starts."
    if warnings := sum(problem.severity == "warning" for problem in report.problems):
        return f"The experiment can run, but read the {counted(warnings, 'warning')} first."
    return "The experiment is ready to run."


def _lines(problems: list[Problem], every: bool) -> list[str]:
    from labapp.design.unit import grouped

    lines = []
    for alike in grouped(problems, lambda p: (p.severity, p.key, p.remedy[:20])).values():
        shown = alike if every or len(alike) <= _MOST_ALIKE + 1 else alike[:_MOST_ALIKE]
        lines += [f"{problem.severity}: {problem}" for problem in shown]
        if len(shown) < len(alike):
            lines.append(f"  and {len(alike) - len(shown):,} more like it, which --all lists.")
    return lines
