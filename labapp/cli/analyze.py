from typing import Annotated

import typer

from labapp.analysis.bulk import rare_collections
from labapp.cli import _analysis as flags
from labapp.cli._common import progress_bar


@rare_collections()
def command(
    source: flags.InputArg,
    output: flags.Output,
    screening: flags.Screening = "bt500",
    screen_on: Annotated[
        str | None, typer.Option(metavar="QUESTION", help="Screen on this question alone.")
    ] = None,
    per_session: Annotated[
        bool, typer.Option("--screen-per-session", help="Screen each session alone.")
    ] = False,
    test: Annotated[str, typer.Option(metavar="NAME", help="The t test: auto, paired or welch.")] = "auto",
    prior: Annotated[bool, typer.Option(help="Scale pairs with pwcmp's prior.")] = True,
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Samples for the JOD intervals; 0 for none.")
    ] = 500,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the bootstrap.")] = 0,
    scale: flags.Scale = None,
    reference: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="The reference, if not `ref`.")
    ] = None,
    sheet: flags.SheetName = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING", help="A column's role, such as subject=Viewer or stimulus=A. Repeatable."
        ),
    ] = None,
    votes: Annotated[
        str | None, typer.Option(metavar="E:AB", help="A wide table's columns of votes.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="A text file's encoding, such as cp1250.")] = None,
    stimuli: flags.Stimuli = None,
    pdf: flags.Pdf = False,
    simulated: flags.Simulated = False,
) -> None:
    """Analyse votes: scores.csv, subjects.csv, plots and a report."""
    from labapp.analysis.analyse import analyse
    from labapp.analysis.inputs import load_study
    from labapp.analysis.report import write_results
    from labapp.analysis.study import Options

    options = Options(
        screening=flags.choice(screening),
        screen_on=screen_on,
        screen_per_session=per_session,
        scale=flags.parse_scale(scale),
        reference=reference,
        test=flags.choice(test),
        prior=prior,
        bootstrap=bootstrap,
        seed=seed,
    )
    reading = flags.make_reading(sheet, stimuli, column, votes, encoding)
    study = load_study(source, simulated=simulated, reading=reading)
    with progress_bar("Analysing") as progress:
        result = analyse(study.votes, options, study.setup, progress)
    with progress_bar("Drawing") as progress:
        report = write_results(result, output, pdf, progress, keep=[source, *filter(None, [stimuli])])
    flags.print_summary(result)
    print(f"Report: {report}")
