"""labapp demo"""

import re
import subprocess
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import progress_bar
from labapp.common.problems import refusal
from labapp.session.seats import MAX_SEATS
from labapp.shell.commands import labapp_command

_USUAL_SCREEN = (1920, 1080)
_MINOR_COLUMNS = re.compile(r"screened|_ci95$|^(question|quality|sd|distortion|level|thurstone|group)$|^bt")
_WHY = {
    "preview": "tone-mapped for an ordinary 8-bit screen",
    "3d-preview": "tone-mapped, for red and cyan glasses",
    "hdr10": "10-bit PQ, which this screen takes; switch the monitor to PQ",
}


def command(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to write it.")] = None,
    protocol: Annotated[str, typer.Option(metavar="NAME", help="The method.")] = "acr",
    simulate: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=MAX_SEATS, help="Let N simulated observers take it."),
    ] = None,
    video: Annotated[bool, typer.Option("--video", help="Clips in place of stills.")] = False,
    stereo: Annotated[bool, typer.Option("--stereo", help="3D: picture quality, depth, comfort.")] = False,
    display: Annotated[
        str | None, typer.Option(metavar="D", help="A profile; else one for this screen.")
    ] = None,
    screen: Annotated[int | None, typer.Option(metavar="N", help="The screen, from 1.")] = None,
    windowed: Annotated[str | None, typer.Option(metavar="WxH", help="Make it for such a window.")] = None,
    shell: Annotated[bool, typer.Option("--open/--no-open", help="Open it in the shell.")] = True,
) -> None:
    """Write a small HDR experiment and open it in the shell, or run it with simulated observers."""
    from labapp.design.demo import default_folder, pick_display, write_demo
    from labapp.design.load import load_experiment
    from labapp.shell.screens import attached_screens
    from labapp.stage.facts import choose_screen, parse_size

    screens = attached_screens()
    if simulate and not screens:
        remedy = "Run it on a desktop, or on a virtual screen: xvfb-run labapp demo --simulate 8"
        raise refusal(
            "--simulate", "Simulated observers use the real window, but there is no screen.", remedy
        )
    chosen = choose_screen(screens, screen) if screens else None
    size = parse_size(windowed) if windowed else (chosen.width, chosen.height) if chosen else _USUAL_SCREEN
    display = display or pick_display(chosen.bits if chosen else 8, stereo)
    with progress_bar("Painting the demo's scenes") as progress:
        folder = folder or default_folder(protocol, video, stereo)
        path = write_demo(folder, protocol, display, size, video, stereo, progress)
    display = load_experiment(path).file.display
    print(f"The demo is in {path.parent}.")
    print(
        f"It uses the display profile '{display}'{f': {_WHY[display]}' if display in _WHY else ''}.",
        flush=True,
    )
    if simulate:
        where = [
            *(["--screen", str(screen)] if screen else []),
            *(["--windowed", windowed] if windowed else []),
        ]
        _simulate(path, simulate, where)
        _print_scores(path)
    elif shell:
        from labapp.cli.shell import command as open_shell

        open_shell(path)


def _simulate(path: Path, observers: int, where: list[str]) -> None:
    from labapp.store.subjects import free_simulated_codes

    codes = free_simulated_codes(path, observers)
    print(f"Running {observers} simulated observer{'s' * (observers > 1)} through the window …", flush=True)
    subjects = [word for code in codes for word in ("--subject", code)]
    run = labapp_command("run", path, "--simulate", *subjects, *where)
    if status := subprocess.run(run, stdout=subprocess.DEVNULL, check=False).returncode:
        raise typer.Exit(status)


def _print_scores(path: Path) -> None:
    from labapp.analysis.analyse import analyse
    from labapp.analysis.inputs import load_study
    from labapp.analysis.study import Options

    study = load_study(path, simulated=True)
    analysis = analyse(study.votes, Options(bootstrap=0), study.setup)
    print("\nSimulated votes, which are kept apart from real ones:")
    for part in analysis.parts:
        scores = part.scores.mask(part.scores == "").dropna(axis="columns", how="all")
        print(f"\n{part.title}")
        if len(scores):
            chief = [name for name in scores if not _MINOR_COLUMNS.search(name)]
            print(scores[chief].to_string(index=False, float_format="%.2f", na_rep=""))
        else:
            print(*(f"{label}: {text}" for label, text in part.figures.items()), sep="\n")
    print(f'\nFor plots and a report: labapp analyze "{path.parent}" --simulated -o report')
