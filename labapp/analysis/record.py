"""An experiment's stored votes and set-up, as a study."""

from pathlib import Path
from typing import Any

import pandas as pd

from labapp.analysis import methods
from labapp.analysis.stimuli import KEYS
from labapp.analysis.study import Question, Setup, Study
from labapp.common.problems import Problem, collect
from labapp.common.text import counted, some_of
from labapp.design import scales
from labapp.design.experiment import Experiment
from labapp.design.load import load_experiment
from labapp.media.settings import MediaSettings
from labapp.store.record import Record, results_path
from labapp.store.runs import list_runs
from labapp.store.subjects import list_subjects
from labapp.store.votes import read_votes


def read_record(given: Path, *, simulated: bool = False, all_roles: bool = False) -> Study:
    """The record rules. The experiment's files, if they still load, only add the stimuli's newer columns."""
    path, experiment = results_path(given, simulated), None
    faults: list[Problem] = []
    if path != given:
        with collect(faults):
            experiment = load_experiment(given)
    with Record.open(path, simulated=simulated) as record:
        votes = read_votes(record, experiment, all_roles=all_roles)
        runs, everyone = list_runs(record), list_subjects(record)
    if not runs:
        return Study(votes, Setup(origin=str(path), simulated=simulated, record=path))
    stored, voters = runs[-1].setup, set(votes["subject"].unique())
    subjects = [subject for subject in everyone if subject.code in voters]
    notices = [
        Problem(fault.where, fault.cause, "The set-up stored with the votes is used instead.", "warning")
        for fault in faults[:1]
    ]
    if unfinished := [subject.code for subject in subjects if not subject.finished]:
        cause = (
            f"{counted(len(unfinished), 'subject has', 'subjects have')} not finished: {some_of(unfinished)}."
        )
        notices.append(Problem("", cause, "Their votes so far are counted.", "advice"))
    setup = Setup(
        name=stored["name"],
        origin=str(path),
        questions={asked["id"]: _question(asked) for run in runs for asked in run.setup["questions"]},
        stimuli=_stimuli(stored, experiment),
        methods=methods.describe(runs, subjects, simulated),
        facts=methods.facts(runs),
        simulated=simulated,
        record=path,
        notices=tuple(notices),
    )
    return Study(votes, setup)


def _question(stored: dict[str, Any]) -> Question:
    asked = scales.Question.model_validate(stored)
    scale = asked.resolve()
    if scale.kind == "choice":
        return Question(asked.text, task=scale.kind)
    band = (scale.top - scale.bottom) / max(len(scale.labels), 1)
    places = [scale.top - band * (index + 0.5) for index in range(len(scale.labels))]
    marks = zip(scale.grades if scale.kind == "category" else places, scale.labels, strict=True)
    labels = {float(place): label for place, label in marks if label}
    return Question(asked.text, scale.bottom, scale.top, labels, scale.kind)


def _stimuli(stored: dict[str, Any], experiment: Experiment | None) -> pd.DataFrame:
    own = {(r["source"], r["condition"]): r["columns"] for r in stored["stimuli"] if not r["training"]}
    if experiment:
        own |= {(r.source, r.condition): r.columns for r in experiment.stimuli if not r.training}
    table = pd.DataFrame([dict(zip(KEYS, key, strict=True)) | dict(cells) for key, cells in own.items()])
    settings = [name for name in MediaSettings.model_fields if name in table and table[name].nunique() < 2]
    return table.drop(columns=settings).fillna("")
