"""Renders ahead what this machine cannot do in real time: slow decoding, and DVI Plus backlights."""

import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from labapp.common.problems import refusal
from labapp.common.text import write_atomically
from labapp.design.experiment import Experiment
from labapp.design.fit import trial_screens
from labapp.design.formations import FORMATIONS
from labapp.design.placement import Size, panel_height, place
from labapp.display.profile import DisplayProfile
from labapp.display.stereo import view_size
from labapp.media.clip import open_clip, probe, read_frame
from labapp.media.spec import ClipSpec
from labapp.stage import reference
from labapp.stage.cache import cache_dir, content_key
from labapp.stage.layers import Picture, rgb
from labapp.stage.prepared import PreparedClip, Views, open_playable, write_prepared
from labapp.stage.views import check_fits

Group = tuple[ClipSpec, ...]

_HEADROOM = 2.0  # decoding must be this many times real time, to leave room for drawing
_SAMPLE_FRAMES, _SAMPLE_S = 24, 1.0
_SPARE_DISK_BYTES = 2**30  # the votes may be on the same disk


@dataclass(frozen=True)
class Job:
    what: str
    frames: int
    nbytes: int
    run: Callable[[Callable[[], None]], None]  # takes a call to make after each frame


def trial_groups(experiment: Experiment) -> list[list[Group]]:
    """For each trial, the stimuli of each of its screens, from left to right."""
    formation = FORMATIONS[experiment.protocol.trials]
    units = [*formation.tests(experiment), *formation.training(experiment)]
    return [[tuple(row.spec for row in shown.rows) for shown in t] for t in trial_screens(experiment, units)]


def _decode_job(spec: ClipSpec, together: int, everything: bool) -> Job | None:
    info = probe(spec)
    if not info.fps or isinstance(open_playable(spec), PreparedClip):
        return None
    with open_clip(spec) as clip:
        frames = clip.frames()
        nbytes = sum(plane.nbytes for view in next(frames) for plane in view.planes)
        start_s, count = time.perf_counter(), 0
        for _ in islice(frames, _SAMPLE_FRAMES):
            count += 1
            if time.perf_counter() - start_s > _SAMPLE_S:
                break
        speed = count / (time.perf_counter() - start_s) / info.fps
    raw = spec.files[0].suffix.casefold() in (".yuv", ".y4m") and not spec.settings.resize
    if not everything and (raw or speed >= _HEADROOM * together):
        return None
    what = f"{spec}: decode (now at {speed:.2g} times real time)"
    return Job(what, info.frames, info.frames * nbytes, lambda on_frame: write_prepared(spec, on_frame))


def _backlight_jobs(
    group: Group, profile: DisplayProfile, gap: int, background: float, controls: bool
) -> Iterator[Job]:
    """One for each place that the group can have: centred, and moved up to leave room for controls."""
    from labapp.display.dvi_plus import solver_for
    from labapp.stage.backlights import track_path

    solver, infos = solver_for(profile), [probe(spec) for spec in group]
    size, frames = view_size(profile, solver.resolution), max(info.frames for info in infos)
    if not any(info.fps for info in infos):
        return
    check_fits(group[0], infos, gap, size, profile)
    sizes, keys = [(info.width, info.height) for info in infos], [content_key(spec) for spec in group]

    def solve(corners: Sequence[Size], path: Path, on_frame: Callable[[], None]) -> None:
        rows, backlight = [], None
        with ExitStack() as stack:
            streams = [stack.enter_context(closing(open_playable(spec).frames())) for spec in group]
            views: list[Views] = [()] * len(group)
            for _ in range(frames):
                views = [next(stream, last) for stream, last in zip(streams, views, strict=True)]
                light = reference.compose(_placed(views, corners), background, solver.resolution, profile)
                backlight = solver.solve(light, backlight)
                rows.append(backlight.codes.tobytes())
                on_frame()
        write_atomically(path, b"".join(rows))

    what, nbytes = f"{' beside '.join(map(str, group))}: solve the backlight", frames * solver.panel.led_count
    for corners in {tuple(place(sizes, size, gap, 0, below)) for below in (0, controls * panel_height(size))}:
        path = track_path(
            profile, keys, _placed([read_frame(spec) for spec in group], corners), rgb(background)
        )
        if not (path.is_file() and path.stat().st_size == nbytes):
            yield Job(what, frames, nbytes, partial(solve, corners, path))


def _placed(pictures: Sequence[Views], corners: Sequence[Size]) -> list[Picture]:
    return [Picture(views, *corner) for views, corner in zip(pictures, corners, strict=True)]


def plan_jobs(
    profile: DisplayProfile,
    trials: Sequence[Sequence[Group]],
    gap: int,
    background: float,
    budget_mb: int,
    everything: bool = False,
    controls: bool = False,
) -> list[Job]:
    """What is yet to be prepared. `everything` also decodes the clips that seem fast enough."""
    infos = {spec: probe(spec) for spec in {spec for trial in trials for group in trial for spec in group}}
    streamed: dict[ClipSpec, int] = {}  # with the most clips that it plays among
    for trial in trials:
        specs = {spec for group in trial for spec in group}
        if everything or sum(infos[s].frames * infos[s].frame_bytes for s in specs) > budget_mb * 2**20:
            streamed |= {spec: max(len(group), streamed.get(spec, 1)) for group in trial for spec in group}
    jobs = [job for spec, together in streamed.items() if (job := _decode_job(spec, together, everything))]
    if profile.dual_modulation:
        for group in dict.fromkeys(group[::step] for trial in trials for group in trial for step in (1, -1)):
            jobs += _backlight_jobs(group, profile, gap, background, controls)
    return jobs


def experiment_jobs(experiment: Experiment, everything: bool = False) -> list[Job]:
    screen, budget_mb = experiment.screen, experiment.file.playback.memory_mb
    controls = experiment.protocol.task_kind != "timeline" or experiment.voting.when != "after"
    trials = trial_groups(experiment)
    return plan_jobs(
        experiment.display, trials, screen.gap, screen.background, budget_mb, everything, controls
    )


def free_bytes() -> int:
    folder = cache_dir().absolute()
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free


def run_jobs(jobs: Sequence[Job], progress: Callable[[int, int], None] | None = None) -> None:
    """Each finished job is kept, so a cancelled run goes on where it stopped."""
    needed = sum(job.nbytes for job in jobs)
    if needed > max(free_bytes() - _SPARE_DISK_BYTES, free_bytes() / 2):
        cause = f"Preparing needs {needed / 1e9:,.1f} GB, and the disk has {free_bytes() / 1e9:,.1f} GB free."
        raise refusal(
            cache_dir(), cause, "Free some space, or set LABAPP_PREPARED to a folder on another disk."
        )
    done, total = 0, sum(job.frames for job in jobs)

    def on_frame() -> None:
        nonlocal done
        done += 1
        if progress:
            progress(done, total)

    for job in jobs:
        job.run(on_frame)
