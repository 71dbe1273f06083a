"""Everything that can be found wrong with an experiment before a subject sits down."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from labapp.common.problems import Problem, collect
from labapp.design import advice, fit
from labapp.design.connectivity import connectivity_problems
from labapp.design.experiment import Experiment
from labapp.design.facts import Facts, Progress, inspect_all, open_all
from labapp.design.formations import FORMATIONS
from labapp.design.load import experiment_path, read_experiment
from labapp.design.placement import Size
from labapp.design.planner import form_tests, plan_subject
from labapp.design.stimuli import Stimulus
from labapp.design.summary import PlanSummary, summarise
from labapp.design.task_checks import flicker_problems
from labapp.design.tracking_checks import tracking_screen_problems
from labapp.design.unit import Unit

_SEVERITIES = ("error", "warning", "advice")
_QUICKLY_DECODED_ROWS = 400


@dataclass
class Report:
    experiment: Experiment | None = None  # None if too little could be read
    problems: list[Problem] = field(default_factory=list)
    summary: PlanSummary | None = None
    facts: dict[Stimulus, Facts] = field(default_factory=dict)
    trials: list[fit.Screens] = field(default_factory=list)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]


def in_order(problems: Iterable[Problem]) -> list[Problem]:
    """Each once, the gravest first."""
    return sorted(dict.fromkeys(problems), key=lambda problem: _SEVERITIES.index(problem.severity))


def check(
    given: Path | str,
    screen_size: Size | None = None,
    *,
    refresh_hz: float | None = None,
    text: str | None = None,
    progress: Progress | None = None,
    thorough: bool = False,
) -> Report:
    """Opens every file. Without `screen_size`, pictures are held against the profile's resolution."""
    report = Report()
    problems = report.problems
    rows: list[Stimulus] = []
    with collect(problems):
        path = experiment_path(given) if text is None else Path(given).absolute()
        report.experiment = read_experiment(path, problems, text, rows)
    experiment = report.experiment
    if experiment is None:
        problems += _file_problems(open_all(rows))
    elif faults := _faults_before_decoding(experiment):
        problems += faults
    else:
        report.facts = inspect_all(rows, experiment.display, progress, thorough)
        problems += _file_problems(report.facts)
        units = _units(experiment, problems)
        report.trials = fit.trial_screens(experiment, units)
        screens = fit.shown_together(report.trials)
        problems += _screen_problems(experiment, screens, report.facts, screen_size, refresh_hz)
        report.summary = _advise(experiment, units, screen_size, problems)
        if not (screen_size or experiment.display.resolution):
            cause = "The screen's size is not known, so whether the pictures fit has not been checked."
            remedy = "Give --size, or put `resolution` in the display's profile."
            problems.append(Problem(str(experiment.path), cause, remedy, "advice", "display"))
    report.problems = in_order(problems)
    return report


def check_for_run(
    experiment: Experiment, screen_size: Size | None, refresh_hz: float | None = None
) -> list[Problem]:
    """Quick, and complete in errors. What `load_experiment` refuses is not looked at again."""
    if faults := _faults_before_decoding(experiment):
        return faults
    facts = open_all(experiment.stimuli, experiment.display)
    problems = _file_problems(facts)
    screens = fit.shown_together(fit.trial_screens(experiment, _units(experiment, problems)))
    return in_order(problems + _screen_problems(experiment, screens, facts, screen_size, refresh_hz))


def _faults_before_decoding(experiment: Experiment) -> list[Problem]:
    """Decoding a large table's files takes minutes, so a design that cannot be formed is refused first."""
    faults: list[Problem] = []
    if len(experiment.stimuli) > _QUICKLY_DECODED_ROWS:
        with collect(faults):
            form_tests(experiment)
    return faults


def _file_problems(facts: Mapping[Stimulus, Facts]) -> list[Problem]:
    return [fit.of_row(row, problem) for row, found in facts.items() for problem in found.problems]


def _units(experiment: Experiment, problems: list[Problem]) -> list[Unit]:
    """Tests, then training; none unless both can be formed."""
    explained = any(
        problem.severity == "error" and problem.key in ("stimuli", "plan.pair_list") for problem in problems
    )
    tests = training = None
    faults: list[Problem] = []
    with collect(faults):
        tests = form_tests(experiment)
    with collect(faults):
        training = FORMATIONS[experiment.protocol.trials].training(experiment)
    # That no trial can be formed says nothing new once the rows at fault are named.
    problems += [
        f for f in faults if not (explained and (f.where, f.key) == (str(experiment.path), "stimuli"))
    ]
    return [] if tests is None or training is None else tests + training


def _screen_problems(
    experiment: Experiment,
    screens: list[fit.Shown],
    facts: Mapping[Stimulus, Facts],
    screen_size: Size | None,
    refresh_hz: float | None,
) -> list[Problem]:
    size = screen_size or experiment.display.resolution
    return [
        *fit.mismatch_problems(screens, facts),
        *(fit.size_problems(experiment, screens, facts, size) if size else ()),
        *fit.view_problems(experiment, facts),
        *fit.rate_problems(experiment, facts, refresh_hz),
        *flicker_problems(experiment, refresh_hz),
        *tracking_screen_problems(experiment, screens, facts, size),
    ]


def _advise(
    experiment: Experiment, units: list[Unit], screen_size: Size | None, problems: list[Problem]
) -> PlanSummary | None:
    problems += [*advice.grid_advice(experiment), *advice.room_advice(experiment, screen_size)]
    if not units:
        return None
    faults: list[Problem] = []
    with collect(faults):
        problems += connectivity_problems(experiment, form_tests(experiment))
        trials = plan_subject(experiment, "", 1)
        summary = summarise(experiment, trials)
        problems += advice.repeat_advice(experiment, trials)
        problems += advice.length_advice(experiment, summary)
        problems += advice.training_advice(experiment, trials)
        return summary
    problems += [fault for fault in faults if fault.key.startswith("plan")]  # a bad clip is named elsewhere
    return None
