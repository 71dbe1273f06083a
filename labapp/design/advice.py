"""Advice on a design, from the standards, each piece with its reason."""

from collections.abc import Iterator, Sequence

from labapp.common.problems import Problem, Severity
from labapp.common.text import counted, some_of
from labapp.design.experiment import Experiment
from labapp.design.placement import Size
from labapp.design.summary import PlanSummary, source_repeats
from labapp.design.trial import Trial
from labapp.design.unit import grouped
from labapp.display import geometry

MAX_SESSION_MINUTES = 30
TIRING_SESSION_MINUTES = 20  # on HDR and 3D displays
MIN_TRAINING_TRIALS = 5
MAX_CALIBRATION_DAYS = 30
_USUAL_PIXELS_PER_DEGREE = (45, 80)


def _advice(
    experiment: Experiment, key: str, cause: str, remedy: str, severity: Severity = "advice"
) -> Problem:
    return Problem(str(experiment.path), cause, remedy, severity, key)


def repeat_advice(experiment: Experiment, trials: Sequence[Trial]) -> Iterator[Problem]:
    if repeats := source_repeats(trials):
        cause = (
            f"A repeat of the source cannot be avoided: in {counted(repeats, 'trial')} it follows itself, "
            "since one source has more than its share of the trials. Subjects then compare with the picture "
            "before."
        )
        yield _advice(experiment, "stimuli", cause, "Add sources, or even out their conditions.")


def length_advice(experiment: Experiment, summary: PlanSummary) -> Iterator[Problem]:
    longest = max(summary.sessions, key=lambda session: session.seconds)
    minutes, plan, display = longest.seconds / 60, experiment.plan, experiment.display
    lasts = f"Session {longest.number} lasts about {minutes:.1f} minutes"
    key, remedy = "plan.max_minutes", "Lower `max_minutes`"
    if plan.sessions:
        key, remedy = "plan.sessions", "Raise `sessions`"
    elif all(row.session for row in experiment.test_rows):
        key, remedy = "stimuli", "Spread the rows over more sessions"
    elif minutes > plan.max_minutes + 0.01:
        remedy = "Use less training or fewer dummies"
    if minutes > MAX_SESSION_MINUTES + 0.01:
        cause = f"{lasts}. BT.500 allows {MAX_SESSION_MINUTES}, since tired subjects vote less consistently."
        yield _advice(experiment, key, cause, f"{remedy}.", "warning")
    elif minutes > plan.max_minutes + 0.01:
        cause = f"{lasts}, more than the {plan.max_minutes:g} of `max_minutes`."
        yield _advice(experiment, key, cause, f"{remedy}.", "warning")
    elif minutes > TIRING_SESSION_MINUTES + 0.01 and (display.is_hdr or display.views > 1):
        cause = f"{lasts}. Bright and 3D pictures tire the eyes sooner, so 15 to 20 minutes is usual."
        yield _advice(experiment, key, cause, f"{remedy}.")


def training_advice(experiment: Experiment, trials: Sequence[Trial]) -> Iterator[Problem]:
    lessons = [trial for trial in trials if trial.role == "training"]
    shown = sum(len(trial.items) if experiment.protocol.trials == "group" else 1 for trial in lessons)
    if shown < MIN_TRAINING_TRIALS and experiment.questions:
        cause = (
            f"The training has {counted(shown, 'example')}. The standards ask for {MIN_TRAINING_TRIALS} or "
            "more, so that subjects know the range of quality before their votes count."
        )
        yield _advice(experiment, "stimuli", cause, "Add rows with the role 'training'.")
    tested = {row.source for row in experiment.test_rows}
    if shared := sorted({item.source for trial in lessons for item in trial.items} & tested):
        cause = (
            f"The training shows sources of the test ({some_of(shared)}), which can bias the votes on them."
        )
        yield _advice(experiment, "stimuli", cause, "Train on other sources.")
    if not experiment.plan.dummies and experiment.protocol.trials != "group" and experiment.questions:
        cause = "There are no dummies, so the first votes count although subjects are still settling."
        yield _advice(experiment, "plan.dummies", cause, "Set `dummies` to about 5.")


def grid_advice(experiment: Experiment) -> Iterator[Problem]:
    """Holes in what is otherwise a full grid of sources and conditions, and names that look mistyped."""
    rows = experiment.test_rows
    by_source = grouped(rows, lambda row: row.source)
    conditions = list(dict.fromkeys(row.condition for row in rows))
    for what, names in (("sources", by_source), ("conditions", conditions)):
        for alike in grouped(names, str.casefold).values():
            if alike[1:]:
                cause = (
                    f"The {what} '{alike[0]}' and '{alike[1]}' differ only in letter case, but count as two."
                )
                yield _advice(experiment, "stimuli", cause, "Spell them alike if they are one.", "warning")
    if 0.75 * len(by_source) * len(conditions) <= len(rows):
        holes = [f"{s}/{c}" for s in by_source for c in conditions if not experiment.find(s, c)]
        if holes:
            cause = f"Some sources lack a condition ({some_of(holes)}), so means by condition are unlike."
            yield _advice(experiment, "stimuli", cause, "Add the rows, unless that is meant.")
    for same in grouped(rows, lambda row: (row.files, row.media)).values():
        if same[1:]:
            first = f"{same[0].source}/{same[0].condition}"
            cause = f"This row shows the same file as {first}, {same[0].files[0]}, in the same way."
            yield Problem(same[1].where, cause, "Check that this is meant.", "advice", "stimuli")
            return


def room_advice(experiment: Experiment, size: Size | None) -> Iterator[Problem]:
    display, screen = experiment.display, experiment.screen
    if display.tone_map:
        cause = (
            f"'{display.name}' tone-maps for an office screen, so subjects do not see the specified light."
        )
        yield _advice(
            experiment, "display", cause, "Choose the real display's profile for a study.", "warning"
        )
    elif (age_days := display.calibration_age_days()) is None:
        cause = f"'{display.name}' has no calibration, so the light is right only if the display is ideal."
        yield _advice(experiment, "display", cause, "Measure it with `labapp calibrate`.")
    elif age_days > MAX_CALIBRATION_DAYS:
        cause = f"The calibration is {age_days:.0f} days old, and displays drift."
        yield _advice(experiment, "display", cause, "Check it with `labapp verify`.")
    for key in ("background", "gap_nits", "text_nits"):
        if (getattr(screen, key) or 0) > display.ceiling_nits:
            cause = f"'screen.{key}' is above the display's peak of {display.peak:g} cd/m², and is clipped."
            yield _advice(experiment, f"screen.{key}", cause, "Lower it.", "warning")

    density = geometry.pixels_per_degree(display, screen.distance_m, size)
    design_m = geometry.distance_for(display, size=size)
    usual = f"{design_m:.2f} m on this display" if design_m else "3.2 picture heights for 1080 lines"
    remedy = f"The design distance, at which a pixel is a minute of arc, is {usual}."
    if not (screen.distance_m or display.viewing_distance_m):
        cause = "No viewing distance is stated, though it decides which faults can be seen."
        yield _advice(experiment, "screen.distance_m", cause, f"Set `distance_m` under [screen]. {remedy}")
    elif density and not _USUAL_PIXELS_PER_DEGREE[0] <= density <= _USUAL_PIXELS_PER_DEGREE[1]:
        effect = "fine faults go unseen" if density > 60 else "subjects can make out single pixels"
        cause = f"The viewing distance gives {density:.0f} pixels a degree, so {effect}."
        yield _advice(experiment, "screen.distance_m", cause, remedy)
