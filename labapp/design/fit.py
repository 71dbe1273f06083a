"""The stimuli against the screen, and against whatever is shown beside them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from labapp.common.problems import Problem, Severity, collect
from labapp.common.text import counted, some_of
from labapp.design.experiment import Experiment
from labapp.design.facts import Facts
from labapp.design.ladder import rungs
from labapp.design.pairs import pair_groups
from labapp.design.placement import Size, extent, panel_height
from labapp.design.stimuli import Stimulus
from labapp.design.unit import Unit, grouped
from labapp.display.stereo import view_order, view_size
from labapp.media.opening import differences, files_of

USUAL_REFRESH_HZ = 60.0
_RATE_TOLERANCE = 0.002  # lets 29.97 frames/s pass on 60 Hz


class Shown(NamedTuple):
    """Rows that are on the screen at one time."""

    rows: tuple[Stimulus, ...]
    columns: int = 0  # of a grid; 0 is one row


Screens = tuple[Shown, ...]


def _by_layout(experiment: Experiment, rows: list[Stimulus]) -> Iterable[Shown]:
    phases = experiment.timeline.phases
    beside = any(phase.show[1:] for phase in phases) or experiment.screen.layout == "side-by-side"
    if beside and rows[1:] and experiment.protocol.task_kind != "browse":
        return [Shown((rows[0], row)) for row in rows[1:]]
    return [Shown((row,)) for row in rows]


def _alternatives(experiment: Experiment, rows: list[Stimulus]) -> Iterable[Shown]:
    reference, count = rows[0], experiment.task.alternatives
    ladder = rungs(experiment, reference.source) or rungs(experiment, reference.source, training=True)
    return [Shown((*[reference] * (count - 1), row), 2 if count == 4 else 0) for row in ladder]


def trial_screens(experiment: Experiment, units: Sequence[Unit]) -> list[Screens]:
    """The screens of each trial, whose pictures are in memory together; then any row that is in none."""
    trials = [
        [experiment.stimulus(item) for item in items]
        for items in dict.fromkeys(u.items for u in units)
        if items
    ]
    if not all(unit.items for unit in units):  # an adaptive design may ask for any pair
        trials += [[group[0], row] for group in pair_groups(experiment) for row in group[1:]]
    if experiment.protocol.task_kind == "quest":  # which may ask for any level, one at a time
        found: list[Screens] = [(shown,) for rows in trials for shown in _alternatives(experiment, rows)]
    else:
        found = [tuple(_by_layout(experiment, rows)) for rows in trials]
    seen = {row for shown in shown_together(found) for row in shown.rows}
    return [*dict.fromkeys(found), *((Shown((row,)),) for row in experiment.stimuli if row not in seen)]


def shown_together(trials: Iterable[Screens]) -> list[Shown]:
    return list(dict.fromkeys(shown for screens in trials for shown in screens))


def mismatch_problems(screens: Sequence[Shown], facts: Mapping[Stimulus, Facts]) -> Iterator[Problem]:
    """Two sides that differ in size, rate or length; each row is named once."""
    reported: set[Stimulus] = set()
    for first, *others in (shown.rows for shown in screens):
        for row in others:
            ours, theirs = facts[first], facts[row]
            if row.source != first.source:  # two scenes need not have one size
                theirs = replace(theirs, width=ours.width, height=ours.height)
            alike = (ours.width, ours.height, ours.fps, ours.frames) == (
                theirs.width,
                theirs.height,
                theirs.fps,
                theirs.frames,
            )
            if not alike and ours.width and facts[row].width and reported.isdisjoint((first, row)):
                reported.add(row)
                found = differences(first.spec.files[0], ours.info, row.spec.files[0], theirs.info, "sides")
                yield from (of_row(row, problem) for problem in found)


def of_row(row: Stimulus, problem: Problem) -> Problem:
    """A finding on a file, moved to the row that names it."""
    file = problem.where.removeprefix(str(row.folder))
    file = file if file == problem.where else file.lstrip("/\\")
    key = f"media.{problem.key}" if problem.key in type(row.media).model_fields else problem.key
    cause = problem.cause if problem.where == row.where else f"{file}: {problem.cause}"
    return replace(
        problem, where=row.where, cause=cause, key=key if "." in key or key == "display" else "stimuli"
    )


def size_problems(
    experiment: Experiment, screens: Sequence[Shown], facts: Mapping[Stimulus, Facts], screen_size: Size
) -> Iterator[Problem]:
    canvas, gap = view_size(experiment.display, screen_size), experiment.screen.gap
    free_rows = canvas[1] - panel_height(canvas)
    too_large: dict[Stimulus, Problem] = {}
    covered: dict[Stimulus, None] = {}
    for shown in screens:
        sizes = [(facts[row].width, facts[row].height) for row in shown.rows]
        width, height = extent(sizes, gap, shown.columns)
        largest = max(reversed(shown.rows), key=lambda row: facts[row].width * facts[row].height)
        if width > canvas[0] or height > canvas[1]:
            if largest not in too_large:
                too_large[largest] = _too_large(largest, facts[largest], shown, gap, (width, height), canvas)
        elif experiment.controls_beside_pictures and height > free_rows:
            covered[largest] = None
    yield from too_large.values()
    if covered:
        cause = (
            f"The controls would lie over {counted(len(covered), 'picture')} ({_files(covered)}), so they "
            "will show only for a moment after each key or move of the mouse."
        )
        remedy = f"To keep them in view, crop the pictures to {free_rows} rows."
        yield Problem(str(experiment.path), cause, remedy, "warning", "media.crop")


def _too_large(row: Stimulus, facts: Facts, shown: Shown, gap: int, needed: Size, canvas: Size) -> Problem:
    across = shown.columns or len(shown.rows)
    down = -(-len(shown.rows) // across)
    width = min(facts.width, (canvas[0] - gap * (across - 1)) // across)
    height = min(facts.height, (canvas[1] - gap * (down - 1)) // down)
    cause = f"{row.files[0]}: The picture is {facts.width}×{facts.height}"
    if shown.rows[1:]:
        cause += f", and {len(shown.rows)} side by side with the gap take {needed[0]}×{needed[1]}"
    cause += f", which is larger than the screen ({canvas[0]}×{canvas[1]}) and does not fit."
    remedy = f'Under [media] set crop = "{width}x{height}" or `resize`, or use a larger screen.'
    return Problem(
        row.where, cause, remedy if min(width, height) > 0 else "Make `gap` smaller.", key="media.crop"
    )


def _files(rows: Iterable[Stimulus]) -> str:
    return some_of([row.files[0] for row in rows], 3)


def view_problems(experiment: Experiment, facts: Mapping[Stimulus, Facts]) -> Iterator[Problem]:
    display, where = experiment.display, str(experiment.path)
    by_views = grouped((row for row in facts if facts[row].width), lambda row: facts[row].views)
    for views, rows in by_views.items():
        refused: list[Problem] = []
        with collect(refused):
            view_order(display, views)
        yield from (replace(p, where=rows[0].where, cause=f"{_files(rows)}: {p.cause}") for p in refused)
        if views > 1 and display.views == 1 and not refused:
            cause = f"'{display.name}' is a 2D display, so only the left view of {_files(rows)} is shown."
            yield Problem(where, cause, "Choose a 3D profile.", "warning", "display")
    if display.views > 1 and list(by_views) == [1]:
        cause = f"'{display.name}' is a 3D display, but every stimulus has one view, so all will look flat."
        remedy = "Add a `file_right` column, or set `stereo` under [media]."
        yield Problem(where, cause, remedy, "warning", "media.stereo")


def rate_problems(
    experiment: Experiment, facts: Mapping[Stimulus, Facts], refresh_hz: float | None
) -> Iterator[Problem]:
    where = str(experiment.path)
    known_hz = refresh_hz or experiment.display.refresh_hz
    hz = known_hz or USUAL_REFRESH_HZ
    severity: Severity = "warning" if known_hz else "advice"
    clips = [row for row in facts if facts[row].fps]
    if clips and experiment.display.dual_modulation:
        cause = "This display's backlight cannot be solved as fast as video plays."
        yield Problem(where, cause, "Run `labapp prepare` before the first session.", "advice", "playback")
    for fps, rows in grouped(clips, lambda row: facts[row].fps or 0).items():
        ratio = hz / fps
        if abs(ratio - round(ratio)) > _RATE_TOLERANCE * ratio:
            effect = "frames are lost" if ratio < 1 else "frames last unevenly and motion judders"
            screen = f"the screen's {hz:.5g} Hz" if known_hz else f"a {hz:g} Hz screen"
            cause = f"The frame rate of {_files(rows)} is {fps:.5g} frames/s, and on {screen} {effect}."
            remedy = f"Set the screen's refresh to a multiple of {fps:.5g} Hz, or set `fps` under [media]."
            yield Problem(where, cause, remedy, severity, "media.fps")
    for name in {phase.name for phase in experiment.timeline.phases if phase.show}:
        limit_s = experiment.file.timing.get(name)
        if limit_s and (cut := [row for row in clips if facts[row].duration_s > limit_s + 0.05]):
            cause = f"'timing.{name}' ends {_files(cut)} after {limit_s:g} s, before the clip does."
            yield Problem(where, cause, "Remove it to play clips to their end.", "advice", f"timing.{name}")


def heaviest(trials: Sequence[Screens], facts: Mapping[Stimulus, Facts]) -> list[Screens]:
    """What to rehearse: the most pixels a second, the most memory, and the most bytes to read a second.

    The screen to play comes last in its trial, where the least memory is left for it.
    """

    def stored_bytes(row: Stimulus) -> int:
        return sum(file.stat().st_size for path in row.spec.files for file in files_of(path))

    loads = {
        row: (
            found.frame_bytes * (found.fps or 1),
            found.frame_bytes * found.frames,
            stored_bytes(row) * (found.fps or 1) / found.frames,
        )
        for row, found in facts.items()
    }
    totals = {}
    for screens in trials:
        trial_bytes = sum(loads[row][1] for row in {row for shown in screens for row in shown.rows})
        for shown in screens:
            rate, _, read = map(sum, zip(*(loads[row] for row in shown.rows), strict=True))
            totals[screens, shown] = rate, trial_bytes, read
    # Where clips tie, the larger file is the harder one to decode.
    chosen = [max(totals, key=lambda key: (totals[key][n], *totals[key][::-1])) for n in range(3)]
    return [(*(other for other in trial if other != shown), shown) for trial, shown in dict.fromkeys(chosen)]
