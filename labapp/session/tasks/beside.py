"""What adjustment and marking share: one subject works at will, beside the reference, until Enter."""

from abc import abstractmethod
from typing import Any, ClassVar

from labapp.design.ladder import gaps
from labapp.design.trial import Item
from labapp.session.scene import Picture, Play, Scene
from labapp.session.tasks.task import Setting, Task


class BesideTask(Task):
    solitary = True
    devices: ClassVar[tuple[str, ...]] = ("keyboard", "simulated")

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.reference = next(item for item in self.trial.items if item.part == "reference")
        self.levels = [item for item in self.trial.items if item.part == "test"]  # mildest first
        self.grey_s: float | None = self.experiment.timing.get("grey") or None  # while a grey field is due

    @abstractmethod
    def working(self, now_s: float) -> Scene: ...

    def scene(self, now_s: float) -> Scene:
        return self.screen("grey") if self.grey_s else self.working(now_s)

    def upcoming(self) -> list[Scene]:
        return [self.working(0)] if self.grey_s else []

    def beside(self, test: Item, **parts: Any) -> Scene:
        pair: tuple[Picture, ...] = (
            self.picture(self.reference, self.say("Reference")),
            self.picture(test, self.say("Test")),
        )
        usual = {
            "pictures": pair if self.reference.position == "a" else pair[::-1],
            "play": Play(self.take, loop=True),
        }
        return self.screen("stimulus", voting=True, controls=True, **usual | parts)

    def show_grey(self, length_s: float) -> None:
        self.grey_s = length_s or None
        self.new_screen()

    def deadline_s(self) -> float | None:
        return (
            self.appeared_s + self.wait_s(self.grey_s)
            if self.grey_s and self.appeared_s is not None
            else None
        )

    def tick(self, now_s: float) -> None:
        if (deadline_s := BesideTask.deadline_s(self)) is not None and now_s >= deadline_s:
            self.show_grey(0)

    def resume(self) -> None:
        self.voting_serial = None
        self.new_screen()

    @property
    def ladder_flags(self) -> tuple[str, ...]:
        ladder = [self.experiment.stimulus(item) for item in self.levels]
        return ("ladder-gap",) * bool(gaps(self.experiment, ladder))
