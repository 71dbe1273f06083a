"""Loads and checks an experiment as it stands in the shell, saved or not. Slow: run it in a worker."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from labapp.common.problems import Problem, collect
from labapp.design.experiment import Experiment
from labapp.design.load import read_experiment
from labapp.shell.document.files import Contents
from labapp.shell.document.toml_edit import look_up, with_key


def load(path: Path, contents: Contents, saved: Contents) -> tuple[Experiment | None, list[Problem]]:
    problems: list[Problem] = []
    if contents.table == saved.table:
        return read_experiment(path, problems, contents.text), problems
    with tempfile.TemporaryDirectory(prefix="labapp-") as folder:
        stand_in = Path(folder, "stimuli.csv")
        stand_in.write_text(contents.table.as_text(), encoding="utf-8")
        experiment = read_experiment(path, problems, with_key(contents.text, "stimuli", stand_in.as_posix()))
    names = str(stand_in), str(contents.table_path(path.parent))
    if experiment is not None:
        experiment = replace(
            experiment,
            file=experiment.file.model_copy(update={"stimuli": look_up(contents.data, "stimuli")}),
            stimuli=tuple(replace(row, where=row.where.replace(*names)) for row in experiment.stimuli),
        )
    return experiment, [replace(problem, where=problem.where.replace(*names)) for problem in problems]


def check(experiment: Experiment, progress: Callable[[int, int], None]) -> list[Problem]:
    problems: list[Problem] = []
    with collect(problems):
        pass
    return problems
