"""Loads, checks, saves and copies an experiment as it stands in the shell, saved or not."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from labapp.common.problems import Problem, collect
from labapp.design.experiment import Experiment
from labapp.design.load import read_experiment
from labapp.design.summary import PlanSummary
from labapp.shell.document.files import Contents, read_contents, save_contents
from labapp.shell.document.toml_edit import look_up, with_key
from labapp.shell.helper import Progress
from labapp.stage.facts import ScreenInfo
from labapp.store.record import Record, results_path

_IN_THE_SHELL = {
    "Add rows with the role 'training'.": "Under Stimuli, select a source and tick “Use for training”.",
    "Add a row for it with the condition 'ref'.": "Select its original, and press “Make it the reference”.",
    "Add the rows, unless": "Drop files on the holes, unless",
    "Set `distance_m` under [screen].": "Give it under Display.",
    "Measure it with `labapp calibrate`.": "Press Calibrate, under Display.",
    "Give every row but the reference a number.": (
        "Under Plan, order by another column; or under Stimuli, select each condition and type its number."
    ),
    "Give --size": "Choose the subjects' screen",
    " under [media]": " under Stimuli, All files",
    "Under [media]": "Under Stimuli, All files,",
}


@dataclass
class Findings:
    problems: list[Problem]
    summary: PlanSummary | None = None
    conflicts: list[Problem] = field(default_factory=list)


@contextmanager
def _as_file(path: Path, contents: Contents, saved: Contents) -> Iterator[tuple[str, Callable[[str], str]]]:
    """The experiment's text, naming a stand-in for an unsaved table; and what hides that stand-in's name."""
    if contents.table == saved.table:
        yield contents.text, str
        return
    with tempfile.TemporaryDirectory(prefix="labapp-") as folder:
        stand_in, real = Path(folder, "stimuli.csv"), contents.table_path(path.parent)
        stand_in.write_text(contents.table.as_text(), encoding="utf-8")
        text = with_key(contents.text, "stimuli", stand_in.as_posix())
        yield text, lambda where: where.replace(str(stand_in), str(real))


def for_the_shell(problem: Problem, named: Callable[[str], str] = str) -> Problem:
    """Check's remedies speak of files and flags; here the same is done with a control."""
    remedy = problem.remedy
    for written, shown in _IN_THE_SHELL.items():
        remedy = remedy.replace(written, shown)
    return replace(problem, where=named(problem.where), remedy=remedy)


def load(
    _: Progress, path: Path, contents: Contents, saved: Contents
) -> tuple[Experiment | None, list[Problem]]:
    problems: list[Problem] = []
    with _as_file(path, contents, saved) as (text, named):
        experiment = read_experiment(path, problems, text)
    if experiment is not None and text != contents.text:
        experiment = replace(
            experiment,
            file=experiment.file.model_copy(update={"stimuli": look_up(contents.data, "stimuli")}),
            stimuli=tuple(replace(row, where=named(row.where)) for row in experiment.stimuli),
        )
    return experiment, [for_the_shell(problem, named) for problem in problems]


def examine(
    progress: Progress, path: Path, contents: Contents, saved: Contents, screen: ScreenInfo | None
) -> Findings:
    from labapp.design.check import check, in_order
    from labapp.store.continuity import record_problems
    from labapp.store.subject_fields import field_problems

    size, refresh_hz = ((screen.width, screen.height), screen.refresh_hz) if screen else (None, None)
    with _as_file(path, contents, saved) as (text, named):
        report = check(path, size, refresh_hz=refresh_hz, text=text, progress=progress)
    problems, edits = report.problems, []
    if experiment := report.experiment:
        problems += record_problems(experiment) + field_problems(experiment.file.subjects)
        with collect([]):  # a damaged record is among the problems
            edits = conflicts(experiment)
    return Findings(in_order([for_the_shell(problem, named) for problem in problems]), report.summary, edits)


def conflicts(experiment: Experiment) -> list[Problem]:
    """The edits that would change the meaning of votes already cast."""
    from labapp.design.meaning import changes
    from labapp.store.runs import latest_setup

    if not (path := results_path(experiment.folder)).exists():
        return []
    with Record.open(path) as record:
        setup = latest_setup(record)
    found = changes(setup["meaning"], experiment) if setup else []
    return [problem for problem in found if problem.severity == "error"]


def save(
    progress: Progress, path: Path, contents: Contents, saved: Contents, overwrite: bool
) -> Contents | list[Problem]:
    """What was written; or, with nothing written, the edits that the votes forbid."""
    experiment = load(progress, path, contents, saved)[0] if results_path(path.parent).exists() else None
    return (conflicts(experiment) if experiment else []) or save_contents(path, contents, saved, overwrite)


def changed_on_disk(_: Progress, path: Path, contents: Contents, saved: Contents) -> Contents | None:
    now = read_contents(path)
    return None if now == saved else now


def copy_to(_: Progress, path: Path, contents: Contents, saved: Contents, folder: Path) -> Path:
    from labapp.design.copying import continue_as_copy

    with _as_file(path, contents, saved) as (text, _named):
        return continue_as_copy(
            path, folder, with_key(text, "name", f"{look_up(contents.data, 'name')} (copy)")
        )
