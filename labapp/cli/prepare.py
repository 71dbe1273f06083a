"""`labapp prepare`: render ahead what would not play in real time."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli._common import progress_bar
from labapp.cli._stage import EventsOption
from labapp.common.problems import refusal
from labapp.session.events import EventWriter, event_writer

if TYPE_CHECKING:
    from labapp.design.experiment import Experiment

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
    from labapp.design.load import load_experiment
    from labapp.stage import cache

    if experiment is None and not clear:
        raise refusal("", "No experiment is named.", "Write `labapp prepare EXP`.")
    with event_writer(events) as writer:
        loaded = load_experiment(experiment) if experiment else None
        if clear:
            held = _size(sum(path.stat().st_size for path in cache.entries()))
            for path in () if estimate else cache.entries():
                path.unlink()
            print(f"{'Would free' if estimate else 'Freed'} {held} in {cache.cache_dir()}.")
        if loaded:
            _prepare(loaded, everything, estimate, writer)
        writer.send("end", complete=True)


def _prepare(experiment: "Experiment", everything: bool, estimate: bool, writer: EventWriter) -> None:
    from labapp.stage import preparing
    from labapp.stage.cache import cache_dir

    jobs = preparing.experiment_jobs(experiment, everything)
    frames, nbytes, free = sum(j.frames for j in jobs), sum(j.nbytes for j in jobs), preparing.free_bytes()
    for job in jobs:
        print(f"{job.what}, {job.frames:,} frames, {_size(job.nbytes)}")
    summary = f"{frames:,} frames need {_size(nbytes)} in {cache_dir()}, which has {_size(free)} free."
    print(summary if jobs else "Nothing needs preparing.", flush=True)
    writer.send("estimate", frames=frames, bytes=nbytes, free_bytes=free, folder=str(cache_dir()))
    if jobs and not estimate:
        with progress_bar("Preparing") as bar:

            def report(done: int, total: int) -> None:
                bar(done, total)
                writer.send("progress", done=done, total=total)

            preparing.run_jobs(jobs, report)
        print("Prepared.")
