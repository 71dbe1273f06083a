import sys
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._analysis import refuse_overwriting
from labapp.cli._common import ExperimentArg, print_problems, progress_bar
from labapp.common.problems import refusal


def command(
    experiment: ExperimentArg,
    file_format: Annotated[
        str,
        typer.Option(
            "--format", "-f", metavar="F", help="csv, wide, xlsx, sureal, pwcmp or masks.", show_default="csv"
        ),
    ] = "",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A file, in place of standard output; for masks, a folder."
        ),
    ] = None,
    all_roles: Annotated[
        bool, typer.Option("--all", help="Add training and dummies (csv and xlsx).")
    ] = False,
    question: Annotated[str | None, typer.Option(help="Only this question's votes.")] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="Export the simulated votes.")] = False,
) -> None:
    """Write an experiment's votes as a table, or for sureal or pwcmp."""
    from labapp.analysis.exports import export
    from labapp.analysis.inputs import is_experiment, load_study
    from labapp.analysis.record import read_record
    from labapp.common.text import write_atomically

    by_suffix = {".xlsx": "xlsx", ".json": "sureal"}.get(output.suffix.casefold() if output else "", "csv")
    file_format = file_format.casefold() or by_suffix
    if all_roles and file_format in ("wide", "sureal", "pwcmp", "masks"):
        raise refusal("--all", f"{file_format} cannot tell training from the test.", "Use csv or xlsx.")
    if file_format == "xlsx" and output is None and sys.stdout.isatty():
        raise refusal("--format", "A workbook cannot be shown on a terminal.", "Add -o results.xlsx.")
    if file_format == "masks":
        _export_masks(experiment, output, simulated)
        return
    refuse_overwriting(output, experiment)
    if is_experiment(experiment):
        study = read_record(experiment, simulated=simulated, all_roles=all_roles)
        notices = []
    else:
        study = load_study(experiment)
        notices = list(study.setup.notices)
    content = export(study, file_format, question, notices)
    print_problems(notices)
    if output:
        write_atomically(output, content)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()


def _export_masks(experiment: Path, folder: Path | None, simulated: bool) -> None:
    from labapp.analysis.inputs import is_experiment
    from labapp.analysis.tasks.masks import write_masks
    from labapp.store.record import results_path

    if not is_experiment(experiment):
        raise refusal(experiment, "A table of votes holds no masks.", "Name the experiment itself.")
    if folder is None or folder.is_file():
        raise refusal("--output", "Masks are many files.", "Name a folder for them, as in -o masks.")
    with progress_bar("Reading the masks") as progress:
        written = write_masks(results_path(experiment, simulated), folder, progress)
    print(f"{folder / 'masks.csv'} lists {written:,} {'simulated ' * simulated}masks and maps.")
