"""`show`: stimuli in the real window, with no session."""

from collections.abc import Callable, Iterable, Sequence

from labapp.common.problems import Problem
from labapp.media.inspect import coding_problems, inspect
from labapp.media.spec import ClipSpec
from labapp.session.events import EventWriter
from labapp.stage import viewer
from labapp.stage.loader import Loader
from labapp.stage.playback import Playback
from labapp.stage.views import check_fits, unseen_views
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
        told = list(facts.notices)
        for spec, info in zip(specs, infos, strict=True):
            frame = loader.first(spec)[0]
            told += [*info.notices, *unseen_views(spec, info, profile)]
            told += coding_problems(spec, frame.coding, frame.transparent, profile)
        report(told)

        def report_light() -> None:
            """It takes time, in which a video would miss frames."""
            said = {problem.cause for problem in told}
            report(p for spec in specs for p in inspect(spec, profile).problems if p.cause not in said)

        def on_screen() -> None:
            clock = {"refresh_hz": facts.refresh_hz, "software_clock": facts.software_clock}
            writer.send("ready", bits=facts.bits, size=facts.size, screen=facts.screen.number, **clock)
            if still:
                report_light()

        loop, limit_s = bool(specs[0].settings.loop) and not untimed, 0 if untimed and still else None
        playback = Playback(
            loader, specs, facts.refresh_hz, loop=loop, limit_s=limit_s, sound=True, untimed=untimed
        )
        with viewer.drawn_ahead(window, loader, [specs], gap=gap, timed=not untimed):
            counts, left = viewer.play(window, playback, gap=gap, timed=not untimed, on_screen=on_screen)
        numbers = {"frames": counts.shown, "dropped": counts.dropped, "late": counts.late}
        if counts.dropped or counts.late:
            cause = f"Frames dropped: {counts.dropped}; late: {counts.late}."
            report([Problem(str(specs[0]), cause, "See `labapp doctor`, or raise --memory-mb.", "warning")])
        if not left and not untimed:
            writer.send("played", **numbers, duration_s=counts.duration_s)
            if not still:
                report_light()
            viewer.hold(window)
        writer.send("end", complete=still or not left, **numbers, duration_s=counts.duration_s)
