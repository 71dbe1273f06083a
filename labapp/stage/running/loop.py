"""One turn a swap: inputs, time, frames, screen."""

import sys
import time
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from labapp.common.problems import InputError, refusal
from labapp.session.inputs import Command, Input, Move, Select, Slide
from labapp.session.observer import Observer
from labapp.session.scene import Scene
from labapp.session.session import Session
from labapp.session.status import Status
from labapp.stage import inputs as raw
from labapp.stage.layers import Layer
from labapp.stage.running.hands import Hands
from labapp.stage.running.outside import Outside
from labapp.stage.running.player import Player
from labapp.stage.screens.drawing import Drawing, Painter
from labapp.stage.window import Window
from labapp.store.errors import StoreError

if TYPE_CHECKING:
    from labapp.stage.running.tracking import Tracking

_IDLE_S = 0.25
_CONTROLLER_POLL_S = 0.02
_NO_FOCUS = "The subject's window does not have the keyboard. Click on it."


class Loop:
    def __init__(
        self,
        session: Session,
        window: Window,
        player: Player,
        outside: Outside,
        tracking: "Tracking | None" = None,
    ) -> None:
        self._tracking = tracking
        self._session, self._window, self._player, self._outside = session, window, player, outside
        experiment, seats = session.experiment, session.seats
        self._painter = Painter(experiment, seats, window.size)
        self._hands, self._status = Hands(seats), Status(session)
        self._observers = [Observer(experiment, seat.subject) for seat in seats] if session.hurry else []
        self._pending: deque[raw.Key | raw.Pointer] = deque()
        self._up = Scene()  # what the subject sees
        self._to_prepare: list[Scene] = []

    def run(self) -> None:
        session = self._session
        while not session.finished:
            self._turn()
        self._outside.publish(session.scene(time.perf_counter()), self._status)

    def _turn(self) -> None:
        session, window = self._session, self._window
        try:
            self._take_inputs()
            if session.finished:
                return
            due_s = window.next_swap()
            session.played(self._player.progress(due_s))
            session.tick(due_s + 0.5 / window.refresh_hz)  # a phase ends on the swap nearest to its time
            showing = self._interlude(due_s) or self._present(session.scene(due_s), due_s)
            self._work_ahead()
        except InputError as error:
            if isinstance(error, StoreError | _Fatal) or session.hurry or session.complete:
                raise
            self._player.forget()
            if str(error) != session.fault:
                print(f"Paused. {error}", file=sys.stderr)
                session.fail(error)
            showing = self._present(session.scene(window.next_swap()), window.next_swap())
        self._outside.publish(self._up, self._status)
        if session.hurry and showing:
            self._simulate()
        elif not (self._pending or self._player.moving or (self._tracking and self._tracking.moving)):
            window.wait(self._idle_s() if showing else _CONTROLLER_POLL_S)

    def _take_inputs(self) -> None:
        session = self._session
        for event in self._window.poll():
            if isinstance(event, raw.Notice):
                self._notice(event)
            else:
                self._pending.append(event)
                if self._tracking and isinstance(event, raw.Pointer):
                    self._tracking.pointed(event)
        while self._pending and not session.finished:
            event = self._pending.popleft()
            if action := self._hands.translate(event):
                session.handle(action, event.time_s)
                if isinstance(action, Select | Command) or (isinstance(action, Move) and self._up.switcher):
                    break  # what follows is meant for the picture that this brings up
        for action in self._outside.inputs(self._up):
            if isinstance(action, Input) and action.device == "controller" and not isinstance(action, Slide):
                self._hands.touch(time.perf_counter())
            session.handle(action, time.perf_counter())
            if isinstance(action, Command) and _NO_FOCUS in session.warnings:
                self._window.activate()  # the operator's click on the console took the keyboard away

    def _notice(self, notice: raw.Notice) -> None:
        session = self._session
        if notice.kind == "close":
            session.handle(Command("leave"), notice.time_s)
        elif notice.kind == "resize" and self._window.surface.size != self._window.facts.size:
            cause = "The window's size changed, so pictures are no longer where they should be."
            raise _Fatal(
                *refusal("window", cause, "Check the screen, then run the same command to resume.").problems
            )
        elif notice.kind in ("focus", "blur"):
            keyed = any(seat.device == "keyboard" or seat.grade_keys for seat in session.seats)
            others = [warning for warning in session.warnings if warning != _NO_FOCUS]
            session.warnings = others + [_NO_FOCUS] * (keyed and notice.kind == "blur")

    def _interlude(self, due_s: float) -> bool:
        """True if the tracker's pattern took this swap."""
        layers = self._tracking.interlude(due_s) if self._tracking else None
        if layers is not None:
            self._swap(Scene(name="pattern"), Drawing(layers))
        return layers is not None

    def _present(self, scene: Scene, due_s: float) -> bool:
        """False while the scene's pictures are not ready, and the grey field waits for them."""
        session, player = self._session, self._player
        if player.starts(scene) and not self._ready(scene):
            if self._up.name != "grey" or self._up.pictures:
                player.stop()
                self._swap(Scene(), Drawing())
            return False
        views = player.frames(scene, due_s)
        if scene.voting and scene.serial != self._up.serial and scene.switcher:
            self._hands.touch(due_s)  # show once where the controls are
        drawing = self._painter.draw(scene, views, player.progress(), self._hands.hand(due_s))
        if drawing.covered:
            session.recorder.flags.add("covered")
        new = scene.serial != self._up.serial
        session.shown(scene, self._swap(scene, drawing))
        if new:
            self._to_prepare = session.task.upcoming() if session.task and not session.paused else []
        return True

    def _swap(self, scene: Scene, drawing: Drawing) -> float:
        session, tracking = self._session, self._tracking
        layers = tracking.layers(scene, drawing.layers) if tracking else drawing.layers
        seen_s = self._window.present(layers, session.experiment.screen.background, timed=not session.hurry)
        if tracking:
            tracking.swapped(scene, layers, seen_s)
        self._up = scene
        self._hands.shown(scene, drawing.hits, seen_s)
        for progress in self._player.presented(seen_s):
            session.played(progress)
        return seen_s

    def _ready(self, scene: Scene) -> bool:
        session, player = self._session, self._player
        if not player.ready(session.task.specs if session.task else ()):
            return False
        # The whole trial before its first picture, so that no wait comes between two of its clips.
        videos = session.task.showings() if session.task and not session.task.still else []
        if not player.drawn_ahead(videos, self._first_layers):
            return False
        layers = self._first_layers(scene)
        if self._tracking:
            if not self._tracking.ready():
                return False
            layers = self._tracking.expected(scene, layers)
        return self._window.prepare(layers, session.experiment.screen.background)

    def _first_layers(self, scene: Scene) -> Sequence[Layer]:
        return self._painter.draw(scene, self._player.first_frames(scene)).layers

    def _work_ahead(self) -> None:
        if self._session.fault:
            self._player.forget()  # what was loaded ahead may be the very file that is being put right
            return
        self._player.load(self._session.wanted())
        while self._to_prepare and not self._session.hurry and self._ready(self._to_prepare[-1]):
            self._to_prepare.pop()

    def _idle_s(self) -> float:
        session = self._session
        now_s = time.perf_counter()
        if session.scene(now_s) != self._up:
            return 0
        longest_s = _CONTROLLER_POLL_S if self._outside.controllers or self._to_prepare else _IDLE_S
        deadline_s = session.deadline_s()
        return (
            longest_s
            if deadline_s is None
            else min(longest_s, deadline_s - now_s - 2 / self._window.refresh_hz)
        )

    def _simulate(self) -> None:
        session = self._session
        if session.fault:
            raise refusal("", session.fault)
        if session.paused:
            self._window.wait(_IDLE_S)
        elif session.task is None:
            session.handle(Command("continue"), time.perf_counter())
        else:
            task = session.task
            for seat, observer in enumerate(self._observers):
                for action in task.simulate(seat, observer) if session.task is task else ():
                    session.handle(action, time.perf_counter())


class _Fatal(InputError):
    """Pausing cannot mend it."""
