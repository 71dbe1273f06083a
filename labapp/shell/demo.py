"""The demo, made to suit the subject's screen."""

from pathlib import Path

from labapp.shell.helper import Progress
from labapp.shell.screens import list_screens


def make_demo(progress: Progress, protocol: str, number: int | None) -> Path:
    from labapp.design import demo

    screens = list_screens()
    screen = next((screen for screen in screens if screen["number"] == number), screens[0])
    return demo.write_demo(
        demo.default_folder(protocol, False, False),
        protocol,
        demo.pick_display(screen["bits"], False),
        (screen["width"], screen["height"]),
        progress=progress,
    )
