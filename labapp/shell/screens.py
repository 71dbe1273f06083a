"""This machine's screens, numbered as the stage numbers them, which need not be Qt's order.

A child process lists them, so that neither the shell nor `check` loads OpenGL. No Qt.
"""

import json
import os
import sys
import threading

from labapp.common.problems import Problem, collect
from labapp.display.profile import DisplayProfile
from labapp.display.screen import mismatches
from labapp.shell.commands import run_labapp
from labapp.stage.facts import ScreenInfo

_TIMEOUT_S = 20
_known: list[ScreenInfo] = []
_asking = threading.Lock()


def list_screens() -> list[ScreenInfo]:
    """The primary one first. It blocks, and raises InputError."""
    answer = run_labapp("doctor", "--screens", "--json", timeout_s=_TIMEOUT_S)
    return [ScreenInfo(**screen) for screen in json.loads(answer)["screens"]]


def attached_screens() -> list[ScreenInfo]:
    """For commands that can do without: none if there is no screen, or it does not answer."""
    if sys.platform in ("win32", "darwin") or os.environ.get("DISPLAY"):
        with collect([]):
            return list_screens()
    return []


def known_screens(look_again: bool = False) -> list[ScreenInfo]:
    """One list for all of the shell's pages. It may block: call it in a worker."""
    with _asking:
        if look_again or not _known:
            _known[:] = list_screens()
        return list(_known)


def chosen_screen(number: int | None) -> ScreenInfo | None:
    """None if none is chosen, or it is not plugged in. It may block."""
    with collect([]):
        return next((s for s in known_screens() if s.number == number), None) if number else None
    return None


def screen_faults(profile: DisplayProfile, screen: ScreenInfo, size: tuple[int, int] | None) -> list[Problem]:
    bits = None if profile.signal == "scrgb" else screen.bits  # only a window can tell of half floats
    return mismatches(profile, size, bits, screen.refresh_hz)


def describe(screen: ScreenInfo) -> str:
    refresh = f", {screen.refresh_hz:.4g} Hz" if screen.refresh_hz else ""
    return f"{screen.number}: {screen.name}, {screen.width}×{screen.height}{refresh}, {screen.bits}-bit"
