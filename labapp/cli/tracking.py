import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from labapp.cli._common import ExperimentArg, print_problems
from labapp.common.problems import Problem, refusal
from labapp.common.text import counted, write_atomically

command = typer.Typer(help="Import gaze, and export gaze, markers and frame times.", no_args_is_help=True)


def _heading(what: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="COLUMN", help=f"The column of {what}, if it has another name.")


@command.command("import")
def import_(
    experiment: ExperimentArg,
    file: Annotated[Path, typer.Argument(help="A table of samples: time, x and y on the screen.")],
    subject: Annotated[str, typer.Option(metavar="ID", help="Whose gaze it is.")],
    session: Annotated[int | None, typer.Option(min=1, help="The one session that the file is of.")] = None,
    clock: Annotated[
        Literal["unix", "lsl", "labapp"] | None, typer.Option(help="The clock of the file's times.")
    ] = None,
    first_picture: Annotated[
        float | None, typer.Option(metavar="TIME", help="The file's time as the first picture appeared.")
    ] = None,
    units: Annotated[
        Literal["pixels", "fraction", "fraction-up"] | None, typer.Option(help="Else as `gaze_units`.")
    ] = None,
    time: Annotated[str | None, _heading("times")] = None,
    x: Annotated[str | None, _heading("x")] = None,
    y: Annotated[str | None, _heading("y")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, where it is not Unicode.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Use it in place of earlier gaze.")] = False,
) -> None:
    """Add gaze that a tracker recorded by itself to a subject's trials."""
    from labapp.design.load import load_experiment
    from labapp.session.tracking.gaze_file import Columns, read_gaze_file
    from labapp.session.tracking.importing import Alignment, import_gaze
    from labapp.store.opening import exclusive
    from labapp.store.record import Record, results_path
    from labapp.store.subjects import subject_code

    if clock and first_picture is not None:
        raise refusal("--clock", "--first-picture aligns the file too.", "Give one of the two.")
    loaded, notices = load_experiment(experiment), list[Problem]()
    settings, path = loaded.file.tracking, results_path(loaded.folder)
    settings = settings.model_copy(update={"gaze_units": units or settings.gaze_units})
    Record.open(path).close()  # opening it for writing would make an empty one
    samples, units_a_second = read_gaze_file(file, Columns(time, x, y), encoding, notices)
    alignment = Alignment(clock, first_picture and first_picture / units_a_second, session)
    with exclusive(path), Record.open(path, write=True, simulated=False) as record:
        done = import_gaze(record, subject_code(subject), samples, settings, alignment, str(file), replace)
    print_problems(notices + done.warnings)
    print(
        f"Added {counted(done.samples, 'sample')} to {counted(done.trials, 'trial')}.", *done.checks, sep="\n"
    )


@command.command()
def export(
    experiment: ExperimentArg,
    table: Annotated[Literal["gaze", "markers", "frames"], typer.Argument(help="Which table.")],
    subject: Annotated[str | None, typer.Option(metavar="ID", help="Only this subject.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Else standard output.")] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="Read the simulated results.")] = False,
) -> None:
    """Write gaze samples, markers, or each frame's time and steering, as CSV."""
    from labapp.analysis.tasks.gaze_tables import TABLES
    from labapp.analysis.writing import csv_text
    from labapp.store.record import Record, results_path
    from labapp.store.subjects import subject_code

    path = results_path(experiment, simulated)
    with Record.open(path, simulated=simulated) as record:
        frame = TABLES[table](record, subject_code(subject) if subject else None)
    if frame.empty:
        whose = f" of subject '{subject}'" if subject else ""
        raise refusal(path, f"The record has no {table}{whose}.", "See [tracking] in the experiment file.")
    if output and output.exists() and output.samefile(path):
        raise refusal(output, "The table would replace the results.", "Give -o another name.")
    content = csv_text(frame.assign(simulated=True) if simulated else frame).encode()
    if output:
        write_atomically(output, content)
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
