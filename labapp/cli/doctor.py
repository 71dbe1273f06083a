"""`labapp doctor`: what this machine's graphics path really delivers."""

import json
from dataclasses import asdict
from typing import Annotated, Any

import typer

from labapp.cli._stage import ScreenOption, WindowedOption


def command(
    display: Annotated[str | None, typer.Option(metavar="D", help="A display profile to check.")] = None,
    screen: ScreenOption = None,
    windowed: WindowedOption = None,
    screens: Annotated[
        bool, typer.Option("--screens", help="Only list the screens; open no window.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write the report as one JSON object.")] = False,
) -> None:
    """Report the screens, driver, bits, refresh, gamma ramp and scaling, and what a bug report needs."""
    from labapp.stage.facts import parse_size

    report: dict[str, Any]
    if screens:
        from labapp.stage.monitors import list_screens

        report = {"screens": [asdict(each) for each in list_screens()]}
    else:
        from labapp.display.profile import load_profile
        from labapp.stage.doctor import examine

        profile = load_profile(display) if display else None
        report = examine(profile, screen, parse_size(windowed) if windowed else None)
    print(json.dumps(report) if as_json else "\n".join(_lines(report)))


def _lines(report: dict[str, Any]) -> list[str]:
    lines = [
        "Screen {number}: {name}, {width}×{height} at {x:+}{y:+}, {bits} bits, ".format(**screen)
        + (f"{screen['refresh_hz']:.5g} Hz" if screen["refresh_hz"] else "no refresh rate")
        for screen in report["screens"]
    ]
    if "checks" not in report:
        return lines
    lines += [""] if lines else []
    for check in report["checks"]:
        lines.append(f"{check['verdict']:<8} {check['name']}: {check['value']}")
        lines += [f"{'':<8} {check['remedy']}"] if check["remedy"] else []
    versions = ", ".join(f"{name} {version}" for name, version in report["versions"].items())
    return [*lines, "", f"Versions: {versions}", f"Log: {report['log']}"]
