"""What a key means on a scene."""

from collections.abc import Sequence
from functools import partial

from labapp.session.inputs import (
    Command,
    Confirm,
    Digit,
    EyesSwapped,
    Input,
    Move,
    Pick,
    PlayPause,
    Select,
    Tool,
    ToolName,
)
from labapp.session.inputs import Key as MoveKey
from labapp.session.scene import Scene
from labapp.session.seats import Seat
from labapp.stage.inputs import Key
from labapp.stage.screens.canvas import Action

_MOVES: dict[str, MoveKey] = {
    "up": "up",
    "down": "down",
    "left": "left",
    "right": "right",
    "pageup": "page_up",
    "pagedown": "page_down",
    "home": "home",
    "end": "end",
    "minus": "minus",
}
_TOOLS: dict[str, ToolName] = {
    "b": "brush",
    "e": "eraser",
    "h": "hide",
    "u": "undo",
    "z": "undo",
    "c": "clear",
}


def meaning_of(key: Key, scene: Scene, seats: Sequence[Seat]) -> Input | Command | None:
    """`scene` is the one that was on screen when the key went down."""
    paused = scene.message is not None and scene.message.kind == "pause"
    if key.name == "escape":
        return Command("resume" if paused else "pause")
    if paused:
        votes_with_q = any("q" in seat.grade_keys for seat in seats)
        return Command("leave") if key.name == "q" and (key.shift or not votes_with_q) else None
    if scene.message and scene.message.eye_check and key.name == "x":
        return EyesSwapped(serial=scene.serial)
    if scene.voting and key.name == "space" and all(b.absent or b.confirmed for b in scene.ballots):
        return Confirm(serial=scene.serial)
    if scene.message or (scene.voting and all(ballot.absent for ballot in scene.ballots)):
        return Confirm(serial=scene.serial) if key.name in ("space", "enter") else None
    for index, seat in enumerate(seats):
        action = _keyboard(key, scene) if seat.device == "keyboard" else _own_keys(key, seat)
        if action:
            return action(serial=scene.serial, seat=index, device=seat.device)
    shared = _switching(key, scene)
    return shared(serial=scene.serial) if shared else None


def repeats(key: Key, scene: Scene) -> bool:
    """Whether holding this key down goes on acting: only to run a slider along."""
    ballot = scene.ballots[0] if len(scene.ballots) == 1 else None
    sliding = bool(ballot and ballot.entries and ballot.entries[ballot.focus].scale.kind == "continuous")
    return sliding and key.name in _MOVES and key.name != "minus"


def _keyboard(key: Key, scene: Scene) -> Action | None:
    if key.name == "enter":
        return Confirm
    if key.name == "tab":
        return partial(Move, "previous" if key.shift else "next")
    if scene.task and key.name in _TOOLS:
        return partial(Tool, _TOOLS[key.name])
    if key.name in _MOVES:
        return partial(Move, _MOVES[key.name])
    return partial(Digit, int(key.name)) if key.name.isdigit() else _switching(key, scene)


def _switching(key: Key, scene: Scene) -> Action | None:
    if scene.switcher is None:
        return None
    if key.name == "space":
        return PlayPause
    return partial(Select, key.name.upper()) if key.name.upper() in scene.switcher.positions else None


def _own_keys(key: Key, seat: Seat) -> Action | None:
    name = key.place or key.name
    if not seat.grade_keys or key.keypad != (seat.device == "keypad"):
        return None
    if name == seat.confirm_key:
        return Confirm
    return partial(Pick, seat.grade_keys.index(name)) if len(name) == 1 and name in seat.grade_keys else None
