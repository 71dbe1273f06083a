"""The method of adjustment: the subject moves along a ladder until no difference shows."""

from dataclasses import dataclass, replace

from labapp.design.dice import Dice
from labapp.design.trial import Item
from labapp.session.inputs import Confirm, Input, Move
from labapp.session.observer import Observer
from labapp.session.scene import Play, Scene
from labapp.session.tasks.beside import BesideTask
from labapp.session.tasks.flicker import Flickering
from labapp.session.tasks.task import Setting
from labapp.session.tasks.threshold import threshold_columns
from labapp.store.answers import Response, Status, Vote

_STEPS = {"left": -1, "down": -1, "right": 1, "up": 1, "page_down": -5, "page_up": 5}
_CHANGE_S = 0.5
_SIMULATED_CRITERION = 0.3


@dataclass(frozen=True)
class Adjusting:
    """The level itself is not shown: subjects would repeat a number instead of looking."""

    can_lessen: bool
    can_worsen: bool
    refused: bool  # Enter was pressed before any step


class AdjustmentTask(Flickering, BesideTask):
    devices = (*BesideTask.devices, "controller")

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        dice = Dice(self.experiment.file.seed, "adjustment", setting.seats[0].subject, self.trial.number)
        # From a random place in the worst third, so that counting steps tells nothing.
        self._level = len(self.levels) - dice.below(len(self.levels) // 3 + 1)
        self._steps = 0
        self._refused = False

    @property
    def _item(self) -> Item:
        return (
            self.levels[self._level - 1] if self._level else self.reference._replace(position="", part="test")
        )

    def working(self, now_s: float) -> Scene:
        task = self.experiment.task
        return self.beside(
            self._item if self.flicker.shows_test(now_s) else self.reference,
            play=Play(self.take, loop=True, keep_position=True),
            task=Adjusting(self._level > 0, self._level < len(self.levels), self._refused),
            zoom=task.zoom,
            alternating=bool(task.flicker_hz),
        )

    def handle(self, action: Input, now_s: float) -> None:
        if not self.accepts(action):
            return
        if isinstance(action, Move) and action.key in _STEPS:
            level = min(max(self._level + _STEPS[action.key], 0), len(self.levels))
            self._steps, self._refused = self._steps + 1, False
            if level != self._level:
                self._level = level
                self.show_grey(self.experiment.timing.get("change", _CHANGE_S))
        elif isinstance(action, Confirm) and action.serial == self.serial and not self.grey_s:
            self._refused = not self._steps
            if self._steps:
                self.ballots[0].device = action.device
                self.cast_ballot(0, now_s)
                self.finished = True

    def response(self, seat: int, status: Status) -> Response:
        vote = Vote("adjustment", self.reference._replace(position=""), extra={"levels": len(self.levels)})
        if status == "voted":
            # The threshold lies between the level that showed no difference and the next.
            columns = threshold_columns(self.experiment, self.levels, self._level, self._level + 0.5)
            item = self._item._replace(position="")
            vote = Vote("adjustment", item, score=self._level, extra=columns | {"steps": self._steps})
        flags = self.ladder_flags + self.flicker_flags
        return replace(super().response(seat, status), votes=[vote], flags=flags)

    def simulate(self, seat: int, observer: Observer) -> list[Input]:
        if self.grey_s or self.appeared_s is None:
            return []
        visible = self._level and 1 - observer.perceive(self._item) > _SIMULATED_CRITERION
        if visible or not self._steps:
            return [Move("left" if visible else "right", serial=self.serial, device="simulated")]
        return [Confirm(serial=self.serial, device="simulated")]
