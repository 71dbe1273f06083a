"""`show`: stimuli in the real window, with no session."""

from collections.abc import Callable, Iterable, Sequence

from labapp.common.problems import Problem
from labapp.media.spec import ClipSpec
from labapp.session.events import EventWriter
from labapp.stage import viewer
from labapp.stage.loader import Loader
from labapp.stage.playback import Playback
from labapp.stage.views import check_fits
from labapp.stage.window import Window


def show(
    loader: Loader,
    specs: Sequence[ClipSpec],
    screen: int | None,
    windowed: tuple[int, int] | None,
    gap: int,
    untimed: bool,
    writer: EventWriter,
    report: Callable[[Iterable[Problem]], None],
) -> None:
    """A video plays once, unless it loops, and its last frame stays until Esc."""
    profile = loader.profile
    loader.ready(specs)  # they decode while the window opens
    with Window(profile, screen, windowed) as window:
        loader.wait(specs)
        infos, facts = [loader.info(spec) for spec in specs], window.facts
        check_fits(specs[0], infos, gap, window.size, profile)
        still = not any(info.fps for info in infos)
        report([*facts.notices, *(notice for info in infos for notice in info.notices if not still)])

        def on_screen() -> None:
            clock = {"refresh_hz": facts.refresh_hz, "software_clock": facts.software_clock}
            writer.send("ready", bits=facts.bits, size=facts.size, screen=facts.screen.number, **clock)
            if still:  # a video would miss its next frames
                from labapp.media.inspect import inspect

                report(problem for spec in specs for problem in inspect(spec, profile).problems)

        loop, limit_s = bool(specs[0].settings.loop) and not untimed, 0 if untimed and still else None
        playback = Playback(
            loader, specs, facts.refresh_hz, loop=loop, limit_s=limit_s, sound=True, untimed=untimed
        )
        counts, left = viewer.play(window, playback, gap=gap, timed=not untimed, on_screen=on_screen)
        numbers = {"frames": counts.shown, "dropped": counts.dropped, "late": counts.late}
        if counts.dropped or counts.late:
            cause = f"Frames dropped: {counts.dropped}; late: {counts.late}."
            report([Problem(str(specs[0]), cause, "See `labapp doctor`, or raise --memory-mb.", "warning")])
        if not left and not untimed:
            writer.send("played", **numbers, duration_s=counts.duration_s)
            viewer.hold(window)
        writer.send("end", complete=still or not left, **numbers, duration_s=counts.duration_s)
