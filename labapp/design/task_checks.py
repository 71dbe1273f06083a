"""What a kind of task needs of its stimuli and of the screen."""

from collections.abc import Iterator

from labapp.common.problems import Problem, collect
from labapp.design.experiment import Experiment
from labapp.design.facts import is_still
from labapp.design.fit import USUAL_REFRESH_HZ
from labapp.design.ladder import gaps, ladders
from labapp.design.task_settings import TASK_KEYS, TaskSettings

_TOLERANCE = 0.002  # lets 5 Hz pass on 59.94 Hz


def task_problems(experiment: Experiment) -> Iterator[Problem]:
    """What can be said without opening a file."""
    kind, where = experiment.protocol.task_kind, str(experiment.path)
    for key in sorted(experiment.file.task.model_fields_set - set(TASK_KEYS.get(kind, ()))):
        if getattr(experiment.task, key) != getattr(TaskSettings(), key):
            cause = f"'task.{key}' has no effect in '{experiment.file.protocol}'."
            yield Problem(where, cause, "Remove it.", "warning", f"task.{key}")
    wanted = {"continuous": 1, "quest": 1, "adjustment": 0, "marking": 0}.get(kind)
    scale = {"continuous": "continuous", "quest": "choice"}.get(kind)
    if wanted is not None and [q.resolve().kind for q in experiment.questions] != [scale] * wanted:
        needs = f"one question, on a {scale} scale" if wanted else "no questions"
        yield Problem(where, f"This kind of task takes {needs}.", "Change [[questions]].", key="questions")
    if kind == "continuous" or kind == "marking" or experiment.task.flicker_hz:
        needs_video = kind == "continuous"
        if wrong := next((row for row in experiment.stimuli if is_still(row) == needs_video), None):
            cause = (
                f"This task needs {'video' if needs_video else 'stills'}, which '{wrong.files[0]}' is not."
            )
            yield Problem(wrong.where, cause, "Choose another method, or other files.", key="stimuli")
    if experiment.protocol.trials in ("ladder", "staircase"):
        yield from _ladder_problems(experiment)


def _ladder_problems(experiment: Experiment) -> Iterator[Problem]:
    if not experiment.plan.order_by:
        remedy = (
            "Set `order_by` to the column that rises with quality, or with - before it, to one that falls."
        )
        yield Problem(str(experiment.path), "The ladder has no order.", remedy, key="plan.order_by")
        return
    found = []
    with collect([]):  # the planner reports what keeps a ladder from being formed
        found = ladders(experiment)
    for _, levels in found:
        for low, high in gaps(experiment, levels):
            cause = f"The ladder of '{levels[0].source}' has a gap between {low:g} and {high:g}."
            remedy = "Add the missing level. Until then it is one long step, and its trials are flagged."
            yield Problem(levels[0].where, cause, remedy, "warning", "stimuli")


def flicker_problems(experiment: Experiment, refresh_hz: float | None) -> Iterator[Problem]:
    """Each picture must last a whole number of refreshes."""
    rate_hz, known_hz = experiment.task.flicker_hz, refresh_hz or experiment.display.refresh_hz
    if not rate_hz or "flicker_hz" not in TASK_KEYS.get(experiment.protocol.task_kind, ()):
        return
    hz = known_hz or USUAL_REFRESH_HZ
    refreshes = hz / (2 * rate_hz)
    if abs(refreshes - round(refreshes)) > _TOLERANCE * refreshes:
        nearest = sorted({hz / (2 * max(1, int(refreshes) + step)) for step in (0, 1)})
        cause = (
            f"A {hz:.5g} Hz screen cannot flicker at {rate_hz:g} Hz ({refreshes:.3g} refreshes a picture)."
        )
        remedy = f"Set `flicker_hz` to {' or '.join(f'{rate:.4g}' for rate in nearest)}."
        yield Problem(
            str(experiment.path), cause, remedy, "error" if known_hz else "warning", "task.flicker_hz"
        )
