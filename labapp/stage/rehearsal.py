"""Plays trials' stimuli on this machine, to learn before a subject does whether it keeps up."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from labapp.common.problems import InputError, Problem, refusal
from labapp.display.profile import DisplayProfile
from labapp.media.spec import ClipSpec
from labapp.stage import viewer
from labapp.stage.ahead import Ahead
from labapp.stage.loader import DEFAULT_BUDGET_MB, Loader
from labapp.stage.playback import Playback, PlayCounts
from labapp.stage.prepared import PreparedClip
from labapp.stage.reel import Reel
from labapp.stage.views import check_fits
from labapp.stage.window import Window

Group = Sequence[ClipSpec]  # side by side

_STILL_S = 0.1
_PATIENCE_S = 5.0  # about what a vote and a grey field give for loading the next trial


class _Stopped(Exception):
    """By Esc."""


@dataclass(frozen=True)
class Rehearsal:
    counts: PlayCounts
    load_s: float
    problems: list[Problem]

    @property
    def keeps_up(self) -> bool:
        return bool(self.counts.shown) and not (self.counts.late or self.counts.dropped)


def rehearse(
    profile: DisplayProfile,
    trials: Sequence[Sequence[Group]],
    *,
    screen: int | None = None,
    windowed: tuple[int, int] | None = None,
    gap: int = 32,
    background: float = 0.0,
    budget_mb: float = DEFAULT_BUDGET_MB,
    draws_ahead: bool = True,
    limit_s: float = 10.0,
    progress: Callable[[int, int], None] | None = None,
) -> list[Rehearsal]:
    """All of a trial is loaded, as in a session, and its last group is played for at most `limit_s`.

    The first result also lists the window's notices.
    """
    results: list[Rehearsal] = []
    with Window(profile, screen, windowed) as window, Loader(profile, budget_mb, window.wake) as loader:
        for groups in trials:
            if progress:
                progress(len(results), len(trials))
            window.present([], background)
            loader.keep_only(())
            try:
                results.append(_rehearse(window, loader, groups, gap, background, draws_ahead, limit_s))
            except _Stopped:
                cause = "It was stopped before its end."
                raise refusal("Rehearsal", cause, "Run it again to get a verdict.") from None
            except InputError as error:
                results.append(Rehearsal(PlayCounts(), 0.0, list(error.problems)))
        if results:
            results[0].problems.extend(window.facts.notices)
    if progress:
        progress(len(trials), len(trials))
    return results


def _rehearse(
    window: Window,
    loader: Loader,
    groups: Sequence[Group],
    gap: int,
    background: float,
    draws_ahead: bool,
    limit_s: float,
) -> Rehearsal:
    start_s, played = time.perf_counter(), groups[-1]
    specs = list(dict.fromkeys(spec for group in groups for spec in group))
    while not loader.ready(specs):
        window.wait(0.1)
        if viewer.asks_to_leave(window.poll()):
            raise _Stopped
    infos = [loader.info(spec) for spec in played]
    check_fits(played[0], infos, gap, window.size, window.profile)
    length_s = limit_s if any(info.fps for info in infos) else _STILL_S
    playback = Playback(loader, played, window.refresh_hz, limit_s=length_s, sound=True)
    ahead_of_time = groups if draws_ahead else ()
    with viewer.drawn_ahead(window, loader, ahead_of_time, gap=gap, background=background) as ahead:
        load_s = time.perf_counter() - start_s
        counts, left = viewer.play(window, playback, gap=gap, background=background)
    if left:
        raise _Stopped
    where, problems = " beside ".join(map(str, played)), []
    if counts.late or counts.dropped:
        cause = (
            f"This machine did not keep up: of {counts.shown + counts.dropped} frames, "
            f"{counts.dropped} were dropped and {counts.late} late."
        )
        remedy = _remedy(window, [loader.reel(spec) for spec in specs], ahead)
        problems.append(Problem(where, cause, remedy, "warning", "playback.memory_mb"))
    if load_s > _PATIENCE_S:
        cause = f"It takes {load_s:.0f} s to load, so the grey field before it may be longer than planned."
        problems.append(Problem(where, cause, "Run `labapp prepare --all`.", "advice"))
    return Rehearsal(counts, load_s, problems)


def _remedy(window: Window, reels: Sequence[Reel], ahead: Ahead) -> str:
    if max(reel.info.fps or 0 for reel in reels) > window.refresh_hz * 1.002:
        return f"The screen refreshes at {window.refresh_hz:.4g} Hz: raise that, or lower `fps`."
    if window.profile.dual_modulation:
        return "Run `labapp prepare`, which solves the backlight ahead of time."
    whole_bytes = sum(reel.info.frames * reel.info.frame_bytes for reel in reels) + ahead.asked_bytes
    more = f"memory_mb = {whole_bytes // 2**20 + 1} or more under [playback]"
    if streamed := [reel for reel in reels if reel.capacity < reel.info.frames]:
        prepared = all(isinstance(reel.clip, PreparedClip) for reel in streamed)
        return f"{'Preload' if prepared else 'Run `labapp prepare`, or preload'} the trial with {more}."
    if ahead.refused:
        return f"Drawing is slow here. With {more}, it is done ahead."
    return "Drawing is too slow: close other programs, and see `labapp doctor` for the graphics driver."
