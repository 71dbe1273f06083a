"""`labapp prepare`: render ahead what would not play in real time."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import progress_bar
from labapp.cli._stage import EventsOption

_EXP_HELP = "An experiment file, or the folder that holds experiment.toml."


def _size(nbytes: int) -> str:
    return f"{nbytes / 1e9:,.1f} GB" if nbytes >= 1e9 else f"{max(nbytes / 1e6, 0.1 * bool(nbytes)):,.1f} MB"


def command(
    experiment: Annotated[Path | None, typer.Argument(metavar="EXP", help=_EXP_HELP)] = None,
    everything: Annotated[bool, typer.Option("--all", help="Decode even the clips that seem fast.")] = False,
    estimate: Annotated[bool, typer.Option("--estimate", help="Only say what it would take.")] = False,
    clear: Annotated[
        bool, typer.Option("--clear", help="First empty the cache, of every experiment.")
    ] = False,
    events: EventsOption = False,
) -> None:
    """Decode slow clips and solve DVI Plus backlights ahead of time, into a cache that sessions use."""
    from labapp.common.problems import refusal
    from labapp.design.load import load_experiment
    from labapp.session.events import EventWriter
    from labapp.stage import cache, preparing

    if experiment is None and not clear:
        raise refusal("", "No experiment is named.", "Write `labapp prepare EXP`.")
    loaded, out = load_experiment(experiment) if experiment else None, sys.stderr if events else sys.stdout
    if clear and not estimate:
        freed = sum(path.stat().st_size for path in cache.entries())
        for path in cache.entries():
            path.unlink()
        print(f"Freed {_size(freed)} in {cache.cache_dir()}.", file=out)
    if loaded is None:
        return
    screen, budget_mb = loaded.screen, loaded.file.playback.memory_mb
    groups = preparing.screen_groups(loaded)
    jobs = preparing.plan_jobs(loaded.display, groups, screen.gap, screen.background, budget_mb, everything)
    frames, nbytes, free = sum(j.frames for j in jobs), sum(j.nbytes for j in jobs), preparing.free_bytes()
    for job in jobs:
        print(f"{job.what}, {job.frames:,} frames, {_size(job.nbytes)}", file=out)
    summary = f"{frames:,} frames need {_size(nbytes)} in {cache.cache_dir()}, which has {_size(free)} free."
    print(summary if jobs else "Nothing needs preparing.", file=out, flush=True)
    writer = EventWriter(sys.stdout if events else None)
    try:
        writer.send("estimate", frames=frames, bytes=nbytes, free_bytes=free, folder=str(cache.cache_dir()))
        if jobs and not estimate:
            with progress_bar("Preparing") as bar:

                def report(done: int, total: int) -> None:
                    bar(done, total)
                    writer.send("progress", done=done, total=total)

                preparing.run_jobs(jobs, report)
            print("Prepared.", file=out)
        writer.send("end", complete=True)
    finally:
        writer.close()
