"""This machine's screens, for commands that must not load OpenGL themselves."""

import json
import os
import subprocess
import sys

from labapp.stage.facts import ScreenInfo

_TIMEOUT_S = 20


def attached_screens() -> list[ScreenInfo]:
    """The primary one first; none if there is no screen, or it does not answer."""
    if sys.platform not in ("win32", "darwin") and not os.environ.get("DISPLAY"):
        return []
    asking = [sys.executable, "-m", "labapp", "doctor", "--screens", "--json"]
    try:
        answer = subprocess.run(asking, capture_output=True, timeout=_TIMEOUT_S, check=True).stdout
        return [ScreenInfo(**screen) for screen in json.loads(answer)["screens"]]
    except (subprocess.SubprocessError, ValueError, KeyError):
        return []
