"""What tracking needs of the stimuli, the display and the protocol."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.util import find_spec

from labapp.common.problems import Problem, Severity, collect
from labapp.common.text import counted
from labapp.design.experiment import Experiment
from labapp.design.facts import Facts
from labapp.design.fit import Shown, of_row
from labapp.design.placement import Size, panel_height, place
from labapp.design.stimuli import Stimulus
from labapp.design.tracking import INSTALL_LSL, steered, tracked_mode
from labapp.display.stereo import view_size
from labapp.media.clip import ClipInfo, probe
from labapp.media.spec import ClipSpec

MAX_MAP_BYTES = 2**30
_SHAPE_TOLERANCE = 0.02


def is_free_viewing(experiment: Experiment) -> bool:
    return experiment.protocol.task_kind == "timeline" and not experiment.questions


def tracked_rows(experiment: Experiment) -> list[Stimulus]:
    return [row for row in experiment.stimuli if row.columns and tracked_mode(row) != "none"]


def is_watched(experiment: Experiment) -> bool:
    """Whether a run needs any of tracking. Free viewing does, or no recording could be aligned with it."""
    return experiment.file.tracking.in_use or is_free_viewing(experiment) or bool(tracked_rows(experiment))


def tracking_problems(experiment: Experiment) -> list[Problem]:
    """What can be said without opening a file."""
    settings, display = experiment.file.tracking, experiment.display
    problems: list[Problem] = []

    def note(key: str, cause: str, remedy: str, severity: Severity = "error") -> None:
        problems.append(Problem(str(experiment.path), cause, remedy, severity, key))

    modes = set()
    for row in tracked_rows(experiment):
        with collect(problems):
            modes.add(steered(row).mode)
    for mode in sorted(modes & {"gaze", "head"}):
        if getattr(settings, mode) not in ("mouse", "lsl"):
            cause = f"Rows are tracked by {mode}, but no live {mode} position comes in."
            note(f"tracking.{mode}", cause, f'Under [tracking] set {mode} = "lsl", or "mouse" to try it.')
    if modes and display.views == 1:
        note("display", f"Rows are tracked, but '{display.name}' is a 2D display.", "Choose a 3D profile.")
    if settings.head != "none" and "head" not in modes:
        cause = "No row follows the head, so 'tracking.head' has no effect."
        note("tracking.head", cause, "Give rows `head` in a `tracked` column.", "warning")
    if settings.gaze == "lsl" and settings.gaze_x_channel == settings.gaze_y_channel:
        note("tracking.gaze_y_channel", "Gaze's x and y are the same channel.", "Change one.")
    if settings.photodiode != "none" and settings.photodiode_nits > display.peak:
        cause = f"The photodiode patch is brighter than the display's peak of {display.peak:g} cd/m²."
        note("tracking.photodiode_nits", cause, "Lower `photodiode_nits`.")
    if settings.fixation_point and not any(not (p.show or p.caption) for p in experiment.phases(True)):
        cause = "No plain grey field comes before the pictures, so the fixation point never shows."
        note("tracking.fixation_point", cause, "Give [timing] a `grey`, or remove the key.", "warning")
    return problems


def tracking_screen_problems(
    experiment: Experiment, screens: Sequence[Shown], facts: Mapping[Stimulus, Facts], size: Size | None
) -> Iterator[Problem]:
    rows, where = set(tracked_rows(experiment)), str(experiment.path)
    if any(shown.rows[1:] and rows.intersection(shown.rows) for shown in screens):
        cause = "A tracked picture would share the screen with another."
        yield Problem(where, cause, 'Set layout = "sequential" under [screen].', key="screen.layout")
    for row in (row for row in experiment.stimuli if row in rows and facts[row].width):
        yield from _row_problems(row, facts[row])
    if abrupt := [r for r in rows if tracked_mode(r) == "head" and (facts[r].fps or facts[r].views > 2)]:
        cause = f"The views of {counted(len(abrupt), 'row')} will switch with no fade as the head moves."
        yield Problem(where, cause, "Only stereo stills fade.", "warning", "tracking.head")
    if experiment.file.tracking.needs_lsl and not find_spec("pylsl"):
        yield Problem(where, "Lab Streaming Layer is not installed here.", INSTALL_LSL, "warning", "tracking")
    if experiment.file.tracking.photodiode != "none":
        yield from _patch_problems(experiment, screens, facts, size)


def _row_problems(row: Stimulus, facts: Facts) -> Iterator[Problem]:
    if facts.views == 1:
        cause = "The row is tracked, but its picture has one view."
        yield Problem(row.where, cause, "Give it a `file_right`, or clear `tracked`.", key="stimuli")
    faults: list[Problem] = []
    maps: tuple[ClipSpec, ...] = ()
    with collect([]):  # reported on loading
        maps = steered(row).maps
    for spec in maps:
        with collect(faults):
            if fault := _map_fault(probe(spec), facts):
                faults.append(Problem(str(spec), *fault))
    yield from (of_row(row, fault) for fault in faults)


def _map_fault(info: ClipInfo, facts: Facts) -> tuple[str, str] | None:
    if info.frames not in (1, facts.frames):
        return f"The map has {info.frames} frames, the stimulus {facts.frames}.", "Give it as many, or one."
    if abs(info.width * facts.height / (info.height * facts.width) - 1) > _SHAPE_TOLERANCE:
        cause = f"The map is {info.width}×{info.height}, but the picture {facts.width}×{facts.height}."
        return cause, "Give it the shape of the picture as shown."
    if info.width * info.height * info.frames * 2 > MAX_MAP_BYTES:
        return f"The map needs more than {MAX_MAP_BYTES // 2**20:,} MB, the limit.", "Scale it down."
    return None


def _patch_problems(
    experiment: Experiment, screens: Sequence[Shown], facts: Mapping[Stimulus, Facts], size: Size | None
) -> Iterator[Problem]:
    where, key = str(experiment.path), "tracking.photodiode"
    if experiment.display.dual_modulation and any(found.fps for found in facts.values()):
        cause = "With a photodiode patch, prepared backlights do not apply, so clips may drop frames."
        yield Problem(where, cause, "Rehearse a session, or do without the patch.", "warning", key)
    if size is None:
        return
    canvas, covered = view_size(experiment.display, size), set()
    left, top, side, _ = experiment.file.tracking.patch(canvas)
    below = panel_height(canvas) * experiment.controls_beside_pictures
    for shown in screens:
        sizes = [(facts[row].width, facts[row].height) for row in shown.rows]
        corners = place(sizes, canvas, experiment.screen.gap, shown.columns, below)
        for row, (x, y), (width, height) in zip(shown.rows, corners, sizes, strict=True):
            if x < left + side and left < x + width and y < top + side and top < y + height:
                covered.add(row)
    if covered:
        cause = (
            f"The photodiode patch lies over {counted(len(covered), 'picture')}, whose trials are flagged."
        )
        yield Problem(where, cause, "Make `photodiode_px` smaller, or crop the pictures.", "warning", key)
