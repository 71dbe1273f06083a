"""Aligns gaze that was recorded elsewhere with a subject's trials, and adds it to the record."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal

import numpy as np

from labapp.common.problems import Problem, refusal
from labapp.common.text import some_of
from labapp.design.tracking import TrackingSettings
from labapp.session.tracking.pattern import Fixed, judge
from labapp.session.tracking.tracks import longest_gap_s, to_pixels
from labapp.store.gaze import Watched, add_gaze, read_markers, read_watched
from labapp.store.record import Record

Clock = Literal["unix", "lsl", "labapp"]

_UNIX_FROM_S = 1e9  # September 2001; no computer has been on for that long
_SAME_CLOCK_S = 60.0


@dataclass(frozen=True)
class Alignment:
    clock: Clock | None = None  # that the file's times are on
    first_picture_s: float | None = None  # on a clock of its own, the file's time at the first picture
    session: int | None = None


@dataclass
class Imported:
    trials: int = 0
    samples: int = 0
    checks: list[str] = field(default_factory=list)  # what each fixation-point pattern shows
    warnings: list[Problem] = field(default_factory=list)


def import_gaze(
    record: Record,
    subject: str,
    samples: np.ndarray,
    settings: TrackingSettings,
    alignment: Alignment,
    where: str,
    replace: bool = False,
) -> Imported:
    """All or nothing. `samples` are rows of seconds, x and y. The caller holds `exclusive`."""
    trials = [t for t in read_watched(record, subject) if alignment.session in (None, t.session)]
    if not (trials := [trial for trial in trials if trial.viewing.screens]):
        cause = f"Subject '{subject}' has no trial with stored times" + " in that session" * bool(
            alignment.session
        )
        raise refusal(
            "--subject", f"{cause}.", 'Check the code. Times are stored if [tracking] has gaze = "file".'
        )
    _check_units(samples, settings.gaze_units, where)
    unix_s = _to_unix(samples, trials, alignment, where)
    covered = list(_covered(samples, trials, unix_s))
    if not covered:
        first_s = min(t.viewing.screens[0].start_s + t.viewing.clocks["unix"] for t in trials)
        after_s = samples[0, 0] + unix_s[trials[0].answer] - first_s
        cause = f"No sample falls within a trial of '{subject}': it starts at {after_s:+,.1f} s."
        raise refusal(where, cause, "Check the subject, and --clock or --first-picture.")
    if np.ptp([unix_s[trial.answer] for trial, _ in covered]) > _SAME_CLOCK_S:
        cause = "The file's times fit trials from before and after a restart of the computer."
        raise refusal(where, cause, "Say which with --session.")
    if not replace and (have := [str(trial.trial) for trial, _ in covered if trial.gaze is not None]):
        cause = f"Subject '{subject}' has gaze already for trial {some_of(have)}."
        raise refusal(where, cause, "Add --replace to use this file's instead.")

    done, gappy = Imported(len(covered)), []
    with record.transaction():
        for trial, own in covered:
            add_gaze(
                record, trial.answer, gaze := trial.viewing.gaze_of(own := _pixels(own, trial, settings))
            )
            done.samples += len(gaze)
            if any(
                longest_gap_s(own, s.start_s, s.end_s) > settings.silence_s for s in trial.viewing.screens
            ):
                gappy.append(str(trial.trial))
    taken = {trial.answer for trial, _ in covered}
    bare = [str(trial.trial) for trial in trials if trial.answer not in taken and trial.gaze is None]
    for numbers, fault in (
        (gappy, f"has a gap of over {settings.silence_s:g} s in"),
        (bare, "has nothing for"),
    ):
        if numbers:
            done.warnings.append(
                Problem(where, f"The file {fault} trial {some_of(numbers, 12)}.", "", "warning")
            )
    first = covered[0][0]
    on_unix = _pixels(samples + np.array([unix_s[first.answer], 0, 0]), first, settings)
    for points in _patterns(read_markers(record, subject), settings.point_s):
        if on_unix[0, 0] < points[-1].end_s and points[0].start_s < on_unix[-1, 0]:
            done.checks.append(
                judge(points, on_unix, first.viewing.pixels_per_degree, settings.max_error_deg).text
            )
    return done


def _check_units(samples: np.ndarray, units: str, where: str) -> None:
    found = samples[np.isfinite(samples[:, 1]), 1:]
    if not len(found):
        raise refusal(where, "No sample has a position.", "Name the columns with --x and --y.")
    if (np.median(np.abs(found).max(1)) <= 2) == (units == "pixels"):
        other = "fraction (or fraction-up)" if units == "pixels" else "pixels"
        raise refusal(where, f"The positions do not look like {units}.", f"Give --units {other}.")


def _to_unix(
    samples: np.ndarray, trials: list[Watched], alignment: Alignment, where: str
) -> dict[str, float]:
    """For each answer, what to add to the file's times to get Unix time."""
    if alignment.first_picture_s is not None:
        first_s = min(t.viewing.screens[0].start_s + t.viewing.clocks["unix"] for t in trials)
        return {trial.answer: first_s - alignment.first_picture_s for trial in trials}
    clock = alignment.clock or ("unix" if samples[0, 0] > _UNIX_FROM_S else None)
    if clock is None:
        remedy = "Give --first-picture, the file's time when the first picture appeared, or --clock."
        raise refusal(where, "Its times are not Unix times, so their clock cannot be told.", remedy)
    offsets = {trial.answer: {"labapp": 0.0} | trial.viewing.clocks for trial in trials}
    if not all(clock in known for known in offsets.values()):
        raise refusal("--clock", "These trials ran without Lab Streaming Layer.", "Use --first-picture.")
    return {answer: known["unix"] - known[clock] for answer, known in offsets.items()}


def _covered(
    samples: np.ndarray, trials: list[Watched], unix_s: dict[str, float]
) -> Iterator[tuple[Watched, np.ndarray]]:
    """The trials that the file reaches, each with its samples on that trial's own clock."""
    for trial in trials:
        shift_s, screens = unix_s[trial.answer] - trial.viewing.clocks["unix"], trial.viewing.screens
        first, last = np.searchsorted(
            samples[:, 0], (screens[0].start_s - shift_s, screens[-1].end_s - shift_s)
        )
        if last > first:
            yield trial, samples[first:last] + np.array([shift_s, 0, 0])


def _pixels(samples: np.ndarray, trial: Watched, settings: TrackingSettings) -> np.ndarray:
    x: Any = samples[:, 1]
    y: Any = samples[:, 2]
    return np.column_stack([samples[:, 0], *to_pixels(x, y, settings.gaze_units, trial.viewing.size)])


def _patterns(markers: list[dict[str, Any]], point_s: float) -> Iterator[list[Fixed]]:
    screens = (marker for marker in markers if marker["event"] != "tracker")
    for is_point, run in groupby(screens, lambda marker: marker["event"] == "point"):
        if is_point:
            yield [Fixed(m["x"], m["y"], m["unix_s"], m["unix_s"] + point_s) for m in run]
