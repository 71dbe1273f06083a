"""Plays trials' stimuli on this machine, to learn before a subject does whether it keeps up."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from labapp.common.problems import InputError, Problem, refusal
from labapp.display.profile import DisplayProfile
from labapp.media.spec import ClipSpec
from labapp.stage import viewer
from labapp.stage.loader import DEFAULT_BUDGET_MB, Loader
from labapp.stage.playback import Playback, PlayCounts
from labapp.stage.views import check_fits
from labapp.stage.window import Window

_STILL_S = 0.1
_PATIENCE_S = 5.0  # about what a vote and a grey field give for loading the next trial


@dataclass(frozen=True)
class Rehearsal:
    specs: tuple[ClipSpec, ...]
    counts: PlayCounts
    load_s: float
    problems: list[Problem]

    @property
    def keeps_up(self) -> bool:
        return bool(self.counts.shown) and not (self.counts.late or self.counts.dropped)


def rehearse(
    profile: DisplayProfile,
    groups: Sequence[Sequence[ClipSpec]],
    *,
    screen: int | None = None,
    windowed: tuple[int, int] | None = None,
    gap: int = 32,
    background: float = 0.0,
    budget_mb: float = DEFAULT_BUDGET_MB,
    limit_s: float = 10.0,
    progress: Callable[[int, int], None] | None = None,
) -> list[Rehearsal]:
    """Each group is played side by side, for at most `limit_s`. The first also lists the window's notices."""
    results: list[Rehearsal] = []
    with Window(profile, screen, windowed) as window, Loader(profile, budget_mb, window.wake) as loader:
        for group in map(tuple, groups):
            if progress:
                progress(len(results), len(groups))
            window.present([], background)
            loader.keep_only(())
            try:
                results.append(_rehearse(window, loader, group, gap, background, limit_s))
            except InputError as error:
                if error.problems[0].where == "Rehearsal":
                    raise
                results.append(Rehearsal(group, PlayCounts(), 0.0, list(error.problems)))
        if results:
            results[0].problems.extend(window.facts.notices)
    if progress:
        progress(len(groups), len(groups))
    return results


def _rehearse(
    window: Window, loader: Loader, group: tuple[ClipSpec, ...], gap: int, background: float, limit_s: float
) -> Rehearsal:
    start_s, left = time.perf_counter(), False
    while not left and not loader.ready(group):
        window.wait(0.1)
        left = viewer.asks_to_leave(window.poll())
    load_s, counts, ahead_bytes = 0.0, PlayCounts(), 0
    if not left:
        infos = [loader.info(spec) for spec in group]
        check_fits(group[0], infos, gap, window.size, window.profile)
        length_s = limit_s if any(info.fps for info in infos) else _STILL_S
        playback = Playback(loader, group, window.refresh_hz, limit_s=length_s, sound=True)
        with viewer.drawn_ahead(
            window, loader, group, gap=gap, background=background, limit_s=length_s
        ) as ahead:
            load_s, ahead_bytes = time.perf_counter() - start_s, ahead.refused_bytes
            counts, left = viewer.play(window, playback, gap=gap, background=background)
    if left:
        raise refusal("Rehearsal", "It was stopped before its end.", "Run it again to get a verdict.")
    where, problems = " beside ".join(map(str, group)), []
    if counts.late or counts.dropped:
        cause = (
            f"This machine did not keep up: of {counts.shown + counts.dropped} frames, "
            f"{counts.dropped} were dropped and {counts.late} late."
        )
        remedy = _remedy(window, loader, group, ahead_bytes)
        problems.append(Problem(where, cause, remedy, "warning", "playback.memory_mb"))
    if load_s > _PATIENCE_S:
        cause = f"It takes {load_s:.0f} s to load, so the grey field before it may be longer than planned."
        problems.append(Problem(where, cause, "Run `labapp prepare --all`.", "advice"))
    return Rehearsal(group, counts, load_s, problems)


def _remedy(window: Window, loader: Loader, group: tuple[ClipSpec, ...], ahead_bytes: int) -> str:
    reels = [loader.reel(spec) for spec in group]
    if max(reel.info.fps or 0 for reel in reels) > window.refresh_hz * 1.002:
        return f"The screen refreshes at {window.refresh_hz:.4g} Hz: raise that, or lower `fps`."
    if window.profile.dual_modulation:
        return "Run `labapp prepare`, which solves the backlight ahead of time."
    whole_mb = (sum(reel.info.frames * reel.info.frame_bytes for reel in reels) + ahead_bytes) // 2**20 + 1
    if ahead_bytes:
        return (
            f"Drawing is slow here. With memory_mb = {whole_mb} or more under [playback], it is done ahead."
        )
    if any(reel.capacity < reel.info.frames for reel in reels):
        return f"Run `labapp prepare`, or preload it with memory_mb = {whole_mb} or more under [playback]."
    return "Drawing is too slow: close other programs, and see `labapp doctor` for the graphics driver."
