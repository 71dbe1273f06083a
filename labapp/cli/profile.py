"""labapp profile: list, show and import display profiles."""

from pathlib import Path
from typing import Annotated

import typer

from labapp.cli._common import print_problems
from labapp.common.problems import Problem

command = typer.Typer(help="List, show and import display profiles.", no_args_is_help=True)


@command.command("list")
def list_profiles() -> None:
    """The built-in profiles."""
    from labapp.display.profile import builtin_profiles, load_profile

    for name in builtin_profiles():
        print(f"{name:<17}{load_profile(name).description}")


@command.command()
def show(display: Annotated[str, typer.Argument(metavar="D", help="A name or a file.")]) -> None:
    """Check a profile and print it as TOML, ready to be saved and edited."""
    from labapp.display import geometry
    from labapp.display.profile import load_profile
    from labapp.display.save import profile_toml

    notices: list[Problem] = []
    profile = load_profile(display, Path(), notices)
    print_problems(notices)
    age_days = profile.calibration_age_days()
    print("# Not measured." if age_days is None else f"# Measured {age_days:.0f} days ago.")
    if distance_m := geometry.distance_for(profile):
        print(f"# 60 pixels a degree at {distance_m:.2f} m.")
    if density := geometry.pixels_per_degree(profile):
        print(
            f"# Seen from {geometry.distance_in_heights(profile):.2f} heights: {density:.1f} pixels a degree."
        )
    if profile.reflected_nits:
        print(f"# The screen reflects {profile.reflected_nits:.3g} cd/m².")
    print(profile_toml(profile), end="")


@command.command("import")
def import_file(
    file: Annotated[Path, typer.Argument(help="Readings (.ti3), a LUT (.cube), or ColorVideoVDP's .json.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The profile to write.")],
    display: Annotated[
        str | None, typer.Option(metavar="D", help="The profile of the signal that the .ti3 or .cube is for.")
    ] = None,
    key: Annotated[str | None, typer.Option(help="Which display of the .json.")] = None,
    white: Annotated[
        float | None, typer.Option(min=0.01, help="cd/m² of white, if the .ti3 lacks it.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")] = False,
) -> None:
    """Make a profile from another program's file."""
    from labapp.cli._measuring import new_profile_path
    from labapp.display.profile import load_profile
    from labapp.display.save import save_profile
    from labapp.instruments.importing import import_profile

    output = new_profile_path(output, overwrite)
    notices: list[Problem] = []
    base = (
        load_profile(display, Path(), notices).changed(name=output.stem, description="") if display else None
    )
    profile = import_profile(file, base, notices, key, white)
    save_profile(profile, output)
    print_problems(notices)
    print(f"Wrote {output}: {profile.signal}, {profile.black:.3g} to {profile.peak:g} cd/m².")
