"""All that talks to a session besides its window: event readers, the shell, tablets and controllers."""

import queue
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from labapp.design.experiment import Experiment
from labapp.session.events import EventWriter
from labapp.session.inputs import Command, Input
from labapp.session.link import LinkServer
from labapp.session.scene import Scene
from labapp.session.seats import Seat
from labapp.session.status import Status, parse_command
from labapp.stage.window import Window

if TYPE_CHECKING:
    from labapp.remote.server import TabletServer
    from labapp.stage.controllers import Controllers


@dataclass(frozen=True)
class Reach:
    network: bool = False  # tablets may join from other machines
    port: int = 0


class Outside:
    """Opens its parts on `stack`. Nothing here waits for anyone."""

    def __init__(
        self,
        stack: ExitStack,
        experiment: Experiment,
        seats: Sequence[Seat],
        window: Window,
        reach: Reach,
        events: EventWriter,
    ) -> None:
        self._window = window
        self._inbox: queue.SimpleQueue[Input | Command] = queue.SimpleQueue()
        self._state: dict[str, Any] = {}
        self._tablets: TabletServer | None = None
        self._links: dict[int, str] = {}
        self.controllers: Controllers | None = None
        self._events = events
        self._link = stack.enter_context(
            LinkServer(experiment.folder, lambda m: self.submit(parse_command(m)))
        )
        devices = {seat.device for seat in seats}
        if "controller" in devices:
            from labapp.stage import controllers

            self.controllers = stack.enter_context(controllers.Controllers(seats))
        if "tablet" in devices:
            from labapp.remote import server

            language, folder = experiment.file.language, experiment.folder
            self._tablets = stack.enter_context(
                server.TabletServer(
                    seats,
                    self.submit,
                    network=reach.network,
                    port=reach.port,
                    language=language,
                    state_key=folder,
                )
            )
            self._tablets.on_change, self._links = window.wake, self._tablets.links()
            for index, url in self._links.items():
                print(f"Tablet of {seats[index].subject}: {url}", file=sys.stderr)

    @property
    def warnings(self) -> list[str]:
        problems = [self._link.problem, *(self._tablets.notices if self._tablets else ())]
        return [str(problem) for problem in problems if problem]

    def submit(self, action: Input | Command | None) -> None:
        """From any thread."""
        if action:
            self._inbox.put(action)
            self._window.wake()

    def inputs(self, up: Scene) -> Iterator[Input | Command]:
        """`up` has been on screen since the last call."""
        while not self._inbox.empty():
            yield self._inbox.get()
        if self.controllers:
            yield from self.controllers.poll(up.serial, continuous=up.name == "continuous")

    def emit(self, event: str, **fields: Any) -> None:
        self._events.send(event, **fields)
        self._link.send(event, **fields)

    def publish(self, scene: Scene, status: Status) -> None:
        if self._tablets:
            self._tablets.publish(scene)
        state = status.of(scene, self._links, self._tablets.connected() if self._tablets else set())
        if state != self._state:
            self._state = state
            self._link.send("state", **state)
