"""Joins the design's own check with what the screen, the record and the statistics have to say."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from labapp.common.problems import Problem, collect, refusal
from labapp.common.text import counted, some_of
from labapp.design.check import Report, check, in_order
from labapp.design.experiment import Experiment
from labapp.design.facts import Progress
from labapp.design.fit import heaviest
from labapp.design.load import experiment_path, read_experiment
from labapp.shell.screens import attached_screens, screen_faults
from labapp.stage.facts import ScreenInfo, choose_screen, parse_size
from labapp.store.continuity import checksums_of, record_problems
from labapp.store.record import Record, results_path
from labapp.store.subject_fields import field_problems
from labapp.store.subjects import list_subjects

MIN_SUBJECTS = 15


class Target(NamedTuple):
    """The flags that say where the experiment will be shown."""

    size: str | None
    screen: int | None
    windowed: str | None


def full_check(
    given: Path, target: Target, difference: float | None, rehearse: bool, progress: Progress
) -> tuple[Report, list[dict[str, Any]]]:
    """The report, and the rehearsal's verdicts."""
    window = parse_size(target.windowed) if target.windowed else None
    size = window or (parse_size(target.size, "--size") if target.size else None)
    screen = _screen(given, target, size is not None)
    size = size or ((screen.width, screen.height) if screen else None)
    refresh_hz = screen.refresh_hz if screen else None
    report = check(given, size, refresh_hz=refresh_hz, progress=progress, thorough=rehearse)
    experiment, problems, verdicts = report.experiment, report.problems, []
    if experiment:
        if screen:  # unless it was named, this may be just the desk at which the experiment is designed
            faults = screen_faults(experiment.display, screen, None if window else size)
            problems += faults if target.screen else [replace(fault, severity="warning") for fault in faults]
        checksums_of(list(report.facts), progress)  # so that `run` finds them ready
        problems += record_problems(experiment) + field_problems(experiment.file.subjects)
        with collect(problems):
            problems += _subject_advice(experiment, difference)
        if rehearse and not report.errors:
            with collect(problems):
                verdicts = _rehearse(report, experiment, target.screen, window, progress)
    report.problems = in_order(problems)
    return report, verdicts


def _screen(given: Path, target: Target, sized: bool) -> ScreenInfo | None:
    """The one named; else the largest here, if neither a flag nor the profile gives a size."""
    if target.screen is not None:
        if not (screens := attached_screens()):
            raise refusal("--screen", "This machine has no screen.", "Give its size with --size instead.")
        return choose_screen(screens, target.screen)
    with collect([]):
        experiment = None if sized else read_experiment(experiment_path(given), [])
        if experiment and not experiment.display.resolution:
            return max(attached_screens(), key=lambda screen: screen.width * screen.height, default=None)
    return None


def _subject_advice(experiment: Experiment, difference: float | None) -> Iterator[Problem]:
    from labapp.analysis import power

    question = next(iter(experiment.questions), None)
    finished = 0
    if (path := results_path(experiment.folder)).exists():
        with collect([]), Record.open(path) as record:  # a damaged one is reported elsewhere
            finished = sum(subject.finished for subject in list_subjects(record))
    if question is None or (finished >= MIN_SUBJECTS and difference is None):
        return
    scale = question.resolve()
    if scale.kind == "choice":
        step = 1.0 if difference is None else difference
        needed = power.subjects_for_pairs(step, repetitions=experiment.showings)
        task = f"a difference of {step:g} JOD in one pair"
    else:
        step = (scale.top - scale.bottom) / 8 if difference is None else difference
        sd = power.typical_sd(scale.bottom, scale.top)
        needed = power.subjects_for_ratings(step, sd)
        task = f"a difference of {step:g} between stimuli whose votes spread by {sd:g}"
    cause = (
        f"{counted(finished, 'subject')} finished so far. BT.500 asks for {MIN_SUBJECTS} at least, and 24 "
        f"is usual. Detecting {task} takes {needed} subjects (power 80%, level 5%)."
    )
    yield Problem(
        str(experiment.path),
        cause,
        "Give your own with --difference." * (difference is None),
        "advice",
        "subjects",
    )


def _rehearse(
    report: Report,
    experiment: Experiment,
    screen: int | None,
    window: tuple[int, int] | None,
    progress: Progress,
) -> list[dict[str, Any]]:
    from labapp.stage.rehearsal import rehearse

    chosen = heaviest(report.trials, report.facts)
    results = rehearse(
        experiment.display,
        [[[row.spec for row in shown.rows] for shown in screens] for screens in chosen],
        screen=screen,
        windowed=window,
        gap=experiment.screen.gap,
        background=experiment.screen.background,
        budget_mb=experiment.file.playback.memory_mb,
        draws_ahead=experiment.protocol.task_kind not in ("adjustment", "marking"),
        progress=progress,
    )
    verdicts = []
    for (*_, shown), result in zip(chosen, results, strict=True):
        report.problems += [replace(problem, key=problem.key or "playback") for problem in result.problems]
        names, counts = [f"{row.source}/{row.condition}" for row in shown.rows], result.counts
        keeps = "keeps" if result.keeps_up else "does not keep"
        text = (
            f"Rehearsal of {some_of(names)}: this machine {keeps} up "
            f"({counted(counts.shown, 'frame')} shown, {counts.late} late, {counts.dropped} dropped; "
            f"loaded in {result.load_s:.1f} s)."
        )
        verdicts.append({"stimuli": names, "keeps_up": result.keeps_up, "text": text, **asdict(counts)})
    return verdicts
