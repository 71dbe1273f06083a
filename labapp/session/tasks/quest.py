"""Forced choice: which of two to four pictures is distorted, or flickers?"""

from dataclasses import replace

from labapp.design.ladder import gaps, rungs
from labapp.design.trial import Item
from labapp.design.unit import item_of
from labapp.session.adaptive.staircase import Track, quest_for
from labapp.session.inputs import Confirm, Input
from labapp.session.observer import Observer
from labapp.session.scene import Scene
from labapp.session.tasks.flicker import Flickering
from labapp.session.tasks.task import Setting
from labapp.session.tasks.threshold import threshold_columns
from labapp.session.tasks.timeline import TimelineTask
from labapp.store.answers import Response, Status, Vote

_SIMULATED_NOISE = 0.2


class QuestTask(Flickering, TimelineTask):
    solitary = True
    devices = ("keyboard", "keys", "keypad", "controller", "tablet", "operator", "simulated")

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._test = next(item for item in self.trial.items if item.part == "test")
        self._reference = next(item for item in self.trial.items if item.part == "reference")

    @property
    def _items(self) -> list[Item]:
        return list(self.trial.items) if self.phase.show else []

    def _label(self, item: Item) -> str:
        return item.position.upper() if len(self.trial.items) == 2 else str("abcd".index(item.position) + 1)

    def scene(self, now_s: float) -> Scene:
        scene, task = super().scene(now_s), self.experiment.task
        if not scene.play:
            return scene
        shown = self._test if self.flicker.shows_test(now_s) else self._reference
        return replace(
            scene,
            pictures=tuple(
                self.picture(shown, p.label) if p.item == self._test else p for p in scene.pictures
            ),
            play=replace(scene.play, keep_position=True),
            columns=2 if task.alternatives == 4 else 0,
            zoom=task.zoom,
            alternating=bool(task.flicker_hz),
        )

    def response(self, seat: int, status: Status) -> Response:
        experiment, test, (picked,) = self.experiment, self._test, self.ballots[seat].values
        ladder = rungs(experiment, test.source, self.trial.role == "training")
        level = [row.condition for row in ladder].index(test.condition) + 1
        vote = Vote(self.form.entries[0].question, test, extra={"level": level, "levels": len(ladder)})
        if picked is not None:
            correct = picked == test.position
            track = Track.read(self.setting.record, self.setting.seats[seat].subject, self.trial)
            threshold = quest_for(experiment, len(ladder)).threshold([*track.answers, (level, correct)])
            columns = threshold_columns(experiment, [*map(item_of, ladder)], level, threshold)
            vote = replace(
                vote, score=int(correct), extra=columns | {"picked": picked, "correct": int(correct)}
            )
        flags = ("ladder-gap",) * bool(gaps(experiment, ladder)) + self.flicker_flags
        return replace(super().response(seat, status), votes=[vote], flags=flags)

    def simulate(self, seat: int, observer: Observer) -> list[Input]:
        if self.voting_serial is None:
            return []
        looks = {
            i.position: observer.random.gauss(observer.true_quality(i), _SIMULATED_NOISE)
            for i in self.trial.items
        }
        return [Confirm((min(looks, key=looks.__getitem__),), serial=self.serial, device="simulated")]
