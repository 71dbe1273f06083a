from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli import _analysis as flags
from labapp.cli._common import ExperimentArg, print_problems, progress_bar
from labapp.common.problems import Problem, refusal

if TYPE_CHECKING:
    from labapp.analysis.results import Analysis, Part
    from labapp.analysis.study import Setup

command = typer.Typer(
    help="Compare experiments, metrics or codecs; scale ratings with pairs; measure the stimuli.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Also write tables and a report.")
]
Mapping = Annotated[str, typer.Option(metavar="NAME", help="linear, cubic or logistic.")]
Measure = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="mos, mos_screened, dmos, dmos_screened, quality, jod or bt."),
]


@command.command()
def experiments(
    first: Annotated[Path, typer.Argument(metavar="A", help="An experiment or a table of votes.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another, whose scores are mapped onto A's.")],
    output: Output = None,
    mapping: Mapping = "linear",
    measure: Measure = None,
    question: flags.QuestionName = None,
    screening: flags.Screening = "bt500",
    scale: flags.Scale = None,
    sheet: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Once for both, or for A, then B.")
    ] = None,
    pdf: flags.Pdf = False,
    simulated: flags.Simulated = False,
) -> None:
    """How well two experiments or labs agree on the stimuli that they share."""
    from labapp.analysis.comparing.experiments import compare_experiments
    from labapp.analysis.comparing.scored import scored

    a = _analysed(first, screening, scale, sheet[0] if sheet else None, None, simulated)
    b = _analysed(second, screening, scale, sheet[-1] if sheet else None, None, simulated)
    with progress_bar("Comparing") as progress:
        part = compare_experiments(
            scored(a, question, measure), scored(b, question, measure), mapping, progress
        )
    _finish(part, [a.setup, b.setup], output, pdf, [first, second])


@command.command()
def metrics(
    source: flags.InputArg,
    output: Output = None,
    metric: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Repeatable; by default every numeric column.")
    ] = None,
    stimuli: flags.Stimuli = None,
    mapping: Mapping = "logistic",
    measure: Measure = None,
    question: flags.QuestionName = None,
    screening: flags.Screening = "bt500",
    scale: flags.Scale = None,
    sheet: flags.SheetName = None,
    pdf: flags.Pdf = False,
    simulated: flags.Simulated = False,
) -> None:
    """How well columns of the stimuli table predict the votes."""
    from labapp.analysis.comparing.metrics import compare_metrics
    from labapp.analysis.comparing.scored import scored

    result = _analysed(source, screening, scale, sheet, stimuli, simulated)
    part = compare_metrics(scored(result, question, measure), metric, mapping)
    _finish(part, [result.setup], output, pdf, [source, stimuli])


@command.command()
def codecs(
    source: flags.InputArg,
    anchor: Annotated[
        str, typer.Option(metavar="NAME", help="The codec that the others are measured against.")
    ],
    output: Output = None,
    codec: Annotated[str, typer.Option(metavar="COLUMN", help="The column that names the codec.")] = "codec",
    rate: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The rates; else bitrate, bitrate_kbps, rate or bpp.")
    ] = None,
    metric: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="A metric, in place of the votes.")
    ] = None,
    stimuli: flags.Stimuli = None,
    measure: Measure = None,
    question: flags.QuestionName = None,
    screening: flags.Screening = "bt500",
    scale: flags.Scale = None,
    sheet: flags.SheetName = None,
    pdf: flags.Pdf = False,
    simulated: flags.Simulated = False,
) -> None:
    """The mean gain in quality and in rate over an anchor: Bjøntegaard and SCENIC."""
    from labapp.analysis.comparing.codecs import compare_codecs
    from labapp.analysis.comparing.scored import scored
    from labapp.analysis.study import Options, question_of

    result = _analysed(source, screening, scale, sheet, stimuli, simulated)
    votes = scored(result, question, measure)
    asked = question_of(votes.part.question, result.setup, Options(scale=flags.parse_scale(scale)))
    ends = (
        None
        if asked.low is None or asked.high is None or votes.part.kind == "pairs"
        else (asked.low, asked.high)
    )
    part = compare_codecs(votes, anchor, codec=codec, rate=rate, scale=ends, metric=metric)
    _finish(part, [result.setup], output, pdf, [source, stimuli])


@command.command()
def joint(
    sources: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="Experiments or tables of votes.")
    ],
    output: Output = None,
    question: flags.QuestionName = None,
    pdf: flags.Pdf = False,
    simulated: flags.Simulated = False,
) -> None:
    """Put ratings and pairs on one JOD scale."""
    from labapp.analysis.comparing.joint import scale_jointly
    from labapp.analysis.inputs import load_study

    studies = [load_study(path, simulated=simulated) for path in sources]
    _finish(
        scale_jointly(studies, question=question), [study.setup for study in studies], output, pdf, [*sources]
    )


@command.command()
def measures(
    experiment: ExperimentArg,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv", help="A file, in place of standard output."),
    ] = None,
    frames: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only each video's first N frames.")
    ] = None,
) -> None:
    """SI, TI, dynamic range, key, PU21-PSNR and PU21-SSIM of each stimulus, as a table for --stimuli."""
    from labapp.analysis.comparing.measures import measure_stimuli
    from labapp.analysis.writing import csv_text
    from labapp.common.text import write_atomically
    from labapp.design.load import load_experiment

    flags.refuse_overwriting(output, experiment)
    notices: list[Problem] = []
    with progress_bar("Measuring") as progress:
        text = csv_text(measure_stimuli(load_experiment(experiment, notices), frames, notices, progress))
    print_problems(notices)
    if output:
        write_atomically(output, text)
    else:
        print(text, end="")


def _analysed(
    path: Path, screening: str, scale: str | None, sheet: str | None, stimuli: Path | None, simulated: bool
) -> "Analysis":
    from labapp.analysis.analyse import analyse
    from labapp.analysis.inputs import load_study
    from labapp.analysis.study import Options

    options = Options(screening=flags.choice(screening), scale=flags.parse_scale(scale))
    study = load_study(path, simulated=simulated, reading=flags.make_reading(sheet, stimuli))
    with progress_bar("Analysing") as progress:
        return analyse(study.votes, options, study.setup, progress)


def _finish(
    part: "Part", setups: list["Setup"], output: Path | None, pdf: bool, inputs: list[Path | None]
) -> None:
    from labapp.analysis.report import write_results
    from labapp.analysis.results import Analysis, name_uniquely

    if len({setup.simulated for setup in setups}) > 1:
        raise refusal("", "Some of these votes are simulated, and some real.", "The two never mix.")
    name_uniquely([part])
    setup = replace(setups[0], name=" and ".join(own.name for own in setups), methods="", facts={})
    result = Analysis(setup, [part], [notice for own in setups for notice in own.notices])
    keep = [path for path in inputs if path]
    report = write_results(result, output, pdf, keep=keep, replace=False) if output else None
    flags.print_summary(result)
    table = part.scores if len(part.scores) else part.tables[0].frame
    shown = (
        table.set_index(table.columns[0]).T if len(table) < table.shape[1] and not len(part.scores) else table
    )
    print(f"\n{shown.to_string(index=shown is not table, float_format='{:.4g}'.format, na_rep='')}")
    if report:
        print(f"\nReport: {report}")
