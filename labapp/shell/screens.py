"""This machine's screens, numbered as the stage numbers them, which need not be Qt's order."""

import json
from typing import Any

from labapp.shell.commands import run_labapp


def list_screens() -> list[dict[str, Any]]:
    """It blocks: call it in a worker."""
    return json.loads(run_labapp("doctor", "--screens", "--json"))["screens"]


def describe(screen: dict[str, Any]) -> str:
    refresh = f", {screen['refresh_hz']:.4g} Hz" if screen.get("refresh_hz") else ""
    bits = f", {screen['bits']}-bit" if screen.get("bits") else ""
    return f"{screen['number']}: {screen['name']}, {screen['width']}×{screen['height']}{refresh}{bits}"
