"""Turns the window's keys and clicks into inputs for the screen that was up when they were made."""

from collections import deque
from collections.abc import Sequence
from math import inf

from labapp.session.inputs import Command, Input, Move, PlayPause, Seek, Select
from labapp.session.scene import Scene
from labapp.session.seats import Seat
from labapp.stage.inputs import Key, Pointer
from labapp.stage.screens.canvas import Hit
from labapp.stage.screens.keys import meaning_of, repeats
from labapp.stage.screens.stimulus import Hand

_ACTIVE_S = 2.5


class Hands:
    def __init__(self, seats: Sequence[Seat]) -> None:
        self._seats = seats
        self._screens: deque[tuple[float, Scene, Sequence[Hit]]] = deque(maxlen=64)
        self._pressed_on: dict[str, int] = {}  # the screen on which each key last went down
        self._dragged: tuple[Hit, Scene] | None = None
        self._pointer: tuple[int, int] | None = None
        self._touched_s = -inf

    def hand(self, now_s: float) -> Hand:
        return Hand(self._pointer, now_s - self._touched_s < _ACTIVE_S or self._dragged is not None)

    def touch(self, now_s: float) -> None:
        self._touched_s = now_s

    def shown(self, scene: Scene, hits: Sequence[Hit], seen_s: float) -> None:
        if self._screens and self._screens[-1][1].serial == scene.serial:
            seen_s = self._screens.pop()[0]
        self._screens.append((seen_s, scene, hits))

    def translate(self, event: Key | Pointer) -> Input | Command | None:
        # A screen that nobody has seen yet takes nothing.
        _, scene, hits = next((s for s in reversed(self._screens) if s[0] <= event.time_s), (0, Scene(), ()))
        return self._key(event, scene) if isinstance(event, Key) else self._mouse(event, scene, hits)

    def _key(self, key: Key, scene: Scene) -> Input | Command | None:
        if not key.down:
            return None
        if not key.repeat:
            self._pressed_on[key.name] = scene.serial
        elif self._pressed_on.get(key.name) != scene.serial or not repeats(key, scene):
            return None
        self._pointer = None
        if scene.voting:
            self._touched_s = key.time_s
        return meaning_of(key, scene, self._seats)

    def _mouse(self, event: Pointer, scene: Scene, hits: Sequence[Hit]) -> Input | Command | None:
        self._pointer, self._touched_s = (event.x, event.y), event.time_s
        if event.action == "wheel":
            return (
                Move("up" if event.steps > 0 else "down", serial=scene.serial, device="mouse")
                if scene.task
                else None
            )
        hit = None
        if event.action == "press":
            hit = next((hit for hit in reversed(hits) if hit.holds(event.x, event.y)), None)
            hit = (
                hit if hit and (event.button == "left" or (hit.paints and event.button == "right")) else None
            )
            self._dragged = (hit, scene) if hit and hit.drag else None
        elif event.action == "move" and event.button and self._dragged:
            hit, scene = self._dragged
        else:
            self._dragged = None
        if hit is None:
            return None
        place = {"x": event.x, "y": event.y} if hit.drag else {}
        if hit.paints:
            place |= {"first": event.action == "press", "erase": event.button == "right"}
        action = hit.action(**place, serial=scene.serial, device="mouse")
        # In a group the mouse is nobody's, so it steers but never votes.
        shared = len(self._seats) > 1 and not scene.message
        return None if shared and not isinstance(action, Command | Select | PlayPause | Seek) else action
