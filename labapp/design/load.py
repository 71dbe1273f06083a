"""Reads an experiment and all that it names, listing every problem at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from labapp.common.problems import InputError, Problem, collect, raise_errors, refusal, suggest
from labapp.common.settings import key_name, parse_toml, read_toml, validate
from labapp.common.text import resolve_path
from labapp.design.experiment import COMMON_TIMING, Experiment
from labapp.design.experiment_file import FILE_NAME, ExperimentFile
from labapp.design.pair_list import read_pair_list
from labapp.design.plan_keys import plan_key_problems
from labapp.design.protocol import Protocol, load_protocol
from labapp.design.stimuli import Stimulus, read_stimuli
from labapp.design.task_checks import task_problems
from labapp.design.tracking_checks import tracking_problems
from labapp.design.trial import REFERENCE
from labapp.display.profile import load_profile

_UNREAD = "\0"  # stands for a key that is missing or bad, and already reported


def experiment_path(given: Path | str) -> Path:
    path = Path(given).absolute()
    path = resolve_path(path, FILE_NAME) if path.is_dir() else path
    if not path.is_file():
        raise refusal(path, "There is no experiment here.", "Check the path, or make one with `labapp new`.")
    return path


def load_experiment(given: Path | str, notices: list[Problem] | None = None) -> Experiment:
    """Read an experiment file, or the folder that holds experiment.toml. No picture is opened."""
    problems: list[Problem] = []
    experiment = read_experiment(experiment_path(given), problems)
    raise_errors(problems)
    assert experiment is not None
    if notices is not None:
        notices.extend(problems)
    return experiment


def read_experiment(
    path: Path, problems: list[Problem], text: str | None = None, stimuli: list[Stimulus] | None = None
) -> Experiment | None:
    """As much as can be read, so that checks can go on.

    `text` stands in for an unsaved file. `stimuli` receives the table's rows, even if the rest fails.
    """
    file = protocol = display = None
    stimuli = [] if stimuli is None else stimuli
    with collect(problems):
        data, text = read_toml(path, problems) if text is None else (parse_toml(text, str(path)), text)
        file = _read_file(data, path, text, problems)
    if file is None:
        return None
    if file.protocol != _UNREAD:
        with _under("protocol", problems):
            protocol = load_protocol(file.protocol, path.parent, problems, file.encoding)
    if file.display != _UNREAD:
        with _under("display", problems):
            display = load_profile(file.display, path.parent, problems)
    if file.stimuli != _UNREAD:
        with _under("stimuli", problems):
            table = resolve_path(path.parent, file.stimuli)
            stimuli += read_stimuli(table, path.parent, file.media, file.encoding, problems)
    if protocol is None or display is None or not stimuli:
        return None
    experiment = Experiment(
        path, _fit_to_protocol(file, protocol, path, problems), protocol, display, tuple(stimuli)
    )
    if experiment.plan.pair_list and protocol.trials == "pair":
        with _under("plan.pair_list", problems):
            table = resolve_path(path.parent, experiment.plan.pair_list)
            listed = read_pair_list(table, stimuli, file.encoding, problems)
            experiment = replace(experiment, listed_pairs=tuple(listed))
    problems.extend(plan_key_problems(experiment))
    problems.extend(_question_problems(experiment))
    problems.extend(task_problems(experiment))
    problems.extend(tracking_problems(experiment))
    problems.extend(_missing_references(experiment))
    return experiment


@contextmanager
def _under(key: str, problems: list[Problem]) -> Iterator[None]:
    """Collect a named file's errors under the experiment's key that names it."""
    try:
        yield
    except InputError as error:
        problems.extend(replace(p, key=p.key if p.key == "encoding" else key) for p in error.problems)


def _read_file(data: dict[str, Any], path: Path, text: str, problems: list[Problem]) -> ExperimentFile | None:
    try:
        return validate(ExperimentFile, data, str(path), text)
    except InputError as error:
        problems.extend(error.problems)
        for problem in error.problems:  # go on without the bad keys, to find what else is wrong
            _drop(data, problem.key.split("."))
    given = set(map(key_name, data))
    unread = {key: _UNREAD for key in ("name", "protocol", "display", "stimuli") if key not in given}
    with collect([]):
        return validate(ExperimentFile, data | unread, str(path))
    return None


def _drop(data: dict[str, Any], keys: list[str]) -> None:
    for typed in [typed for typed in data if key_name(typed) == key_name(keys[0])]:
        if keys[1:] and isinstance(data[typed], dict):
            _drop(data[typed], keys[1:])
        else:
            del data[typed]


def _fit_to_protocol(
    file: ExperimentFile, protocol: Protocol, path: Path, problems: list[Problem]
) -> ExperimentFile:
    known = COMMON_TIMING | protocol.timing
    timing = dict(file.timing)
    for key in sorted(timing.keys() - known.keys()):
        problems.append(
            Problem(str(path), f"Unknown key 'timing.{key}'.", suggest(key, known), key=f"timing.{key}")
        )
        del timing[key]
    screen = file.screen
    if "layout" in screen.model_fields_set and protocol.timeline.of(screen.layout) is None:
        cause = f"The protocol '{file.protocol}' has no {screen.layout} layout."
        problems.append(Problem(str(path), cause, "Remove `layout`.", key="screen.layout"))
        screen = screen.model_copy(update={"layout": protocol.screen.layout})
    for timeline in filter(None, (protocol.timeline.sequential, protocol.timeline.side_by_side)):
        for name in {phase.name for phase in timeline.phases if phase.show and timing.get(phase.name) == 0}:
            remedy = 'Give it a length, or set `when = "hold"` under [voting] to show it until the vote.'
            problems.append(Problem(str(path), f"'timing.{name}' is 0.", remedy, key=f"timing.{name}"))
            del timing[name]
    return file.model_copy(update={"timing": timing, "screen": screen})


def _question_problems(experiment: Experiment) -> Iterator[Problem]:
    seen: set[str] = set()
    chosen = False
    two = experiment.protocol.trials in ("pair", "reference-test")
    for question in experiment.questions:
        choice = question.resolve().kind == "choice"
        fault = None
        if question.id in seen:
            fault = "is there twice.", "Give each question its own id."
        elif question.about == "pair" and experiment.protocol.trials in ("single", "group"):
            fault = "compares two pictures, which this protocol does not show.", "Use a rating scale."
        elif choice and question.about != "pair":
            fault = "is a choice, so it is about the pair.", "Remove `about`."
        elif question.about == "test" and experiment.protocol.trials in ("pair", "group"):
            fault = "is about the test picture, but these trials have several.", "Remove `about`."
        elif question.about == "picked" and not (two and chosen):
            fault = "is about the picked picture, but no choice comes before it.", "Put a choice first."
        elif question.about == "pair" and not (choice or question.resolve().signed or chosen):
            fault = "has no direction, and no choice comes before it.", "Use a choice or a comparison first."
        if fault:
            yield Problem(
                str(experiment.path), f"The question '{question.id}' {fault[0]}", fault[1], key="questions"
            )
        seen.add(question.id)
        chosen |= choice


def _missing_references(experiment: Experiment) -> Iterator[Problem]:
    protocol = experiment.protocol
    always = protocol.trials in ("reference-test", "ladder", "staircase")
    by_source = experiment.plan.group_by == "source" and experiment.task.explicit_reference
    if not (always or (protocol.needs_reference and (protocol.trials != "group" or by_source))):
        return
    reported = set()
    for row in experiment.stimuli:
        needed = always or not row.training
        if needed and row.source not in reported and not experiment.find(row.source, REFERENCE, row.training):
            reported.add(row.source)
            cause = f"The source '{row.source}' has no reference, which '{experiment.file.protocol}' needs."
            yield Problem(row.where, cause, "Add a row for it with the condition 'ref'.", key="stimuli")
