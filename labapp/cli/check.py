"""labapp check"""

import json
import sys
from dataclasses import asdict
from typing import Annotated

import typer

from labapp.cli._common import ExperimentArg, print_problems, progress_bar
from labapp.common.problems import Problem
from labapp.common.text import counted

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
    if as_json or events:
        stimuli = [
            {"source": row.source, "condition": row.condition, "training": row.training, "file": row.files[0]}
            | {key: value for key, value in vars(facts).items() if key != "problems"}
            for row, facts in report.facts.items()
        ]
        findings = {
            "ok": not report.errors,
            "problems": [asdict(problem) for problem in report.problems],
            "sessions": [asdict(session) for session in report.summary.sessions] if report.summary else [],
            "stimuli": stimuli,
            "rehearsal": verdicts,
        }
        print(
            json.dumps({"event": "checked"} | findings if events else findings, indent=None if events else 2)
        )
        print_problems(report.errors)
    else:
        for row, facts in report.facts.items() if every else ():
            clipped = f"; {facts.clipped_share:.2%} clipped" if facts.clipped_share is not None else ""
            print(f"{row.source}/{row.condition}: {facts.summary or 'unreadable'}{clipped}")
        lesser = [problem for problem in report.problems if problem.severity != "error"]
        for line in [*_lines(lesser, every), *(verdict["text"] for verdict in verdicts)]:
            print(line)
        if report.experiment and report.summary:
            print(f"{report.experiment.file.name}: {len(report.facts):,} stimuli; {report.summary}.")
        sys.stdout.flush()
        print_problems(report.errors)
        if report.errors:
            print(f"{counted(len(report.errors), 'error')} to mend before a subject starts.", file=sys.stderr)
        elif warnings := sum(problem.severity == "warning" for problem in lesser):
            print(f"The experiment can run, but read the {counted(warnings, 'warning')} first.")
        else:
            print("The experiment is ready to run.")
    if report.errors:
        raise typer.Exit(2)


def _lines(problems: list[Problem], every: bool) -> list[str]:
    from labapp.design.unit import grouped

    lines = []
    for alike in grouped(problems, lambda p: (p.severity, p.key, p.remedy[:20])).values():
        shown = alike if every or len(alike) <= _MOST_ALIKE + 1 else alike[:_MOST_ALIKE]
        lines += [f"{problem.severity}: {problem}" for problem in shown]
        if len(shown) < len(alike):
            lines.append(f"  and {len(alike) - len(shown):,} more like it, which --all lists.")
    return lines
