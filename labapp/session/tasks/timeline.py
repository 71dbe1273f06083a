"""Fixed phases, then a vote: ACR, DSIS, DSCQS and pair comparison."""

from copy import copy

from labapp.design.protocol import Phase
from labapp.design.trial import Item
from labapp.session.scene import Play, Scene
from labapp.session.tasks.task import Setting, Task

_VOTE = Phase(name="vote")
# Where no vote screen follows, one grey frame takes the picture down before anything slow is stored.
CLEAR = Phase(name="grey")


class TimelineTask(Task):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.phases = self.experiment.phases(self.still)
        when = self.experiment.voting.when if self.form.entries else "after"
        last = max(index for index, phase in enumerate(self.phases) if phase.show)
        self._first_voting = len(self.phases) if when == "after" else last
        self._controls = when != "after"
        if when == "hold":
            del self.phases[last + 1 :]
        else:
            self.phases.append(_VOTE if self.form.entries else CLEAR)
        self._index = 0

    @property
    def phase(self) -> Phase:
        return self.phases[self._index]

    @property
    def _waiting(self) -> bool:
        """On the last screen, which only the vote ends."""
        return bool(self.form.entries) and self._index == len(self.phases) - 1

    @property
    def _items(self) -> list[Item]:
        return [self.trial.at(position) for position in self.phase.show]

    @property
    def _moving(self) -> bool:
        return not all(self.is_still(item) for item in self._items)

    def scene(self, now_s: float) -> Scene:
        phase, items = self.phase, self._items
        play = None
        if items:
            length_s = None if self._waiting else self.experiment.phase_length_s(phase, not self._moving)
            looped = length_s is not None and any(self.spec(item).settings.loop for item in items)
            play = Play(self.take, length_s if self._moving else None, loop=self._waiting or looped)
        return self.screen(
            phase.name,
            voting=self._index >= self._first_voting and phase is not CLEAR,
            pictures=tuple(self.picture(item, self._label(item) if len(items) > 1 else "") for item in items),
            play=play,
            caption=self.say(phase.caption),
            seconds_left=self.seconds_left(now_s) if self._waiting else None,
            controls=self._controls,
        )

    def upcoming(self) -> list[Scene]:
        # Not while a clip plays: the grey before it has looked two screens ahead.
        later = range(self._index + 1, len(self.phases))[: 1 if self.phase.show else 2]
        return [] if self._moving else [self._scene_at(index) for index in later]

    def showings(self) -> list[Scene]:
        return [self._scene_at(index) for index, phase in enumerate(self.phases) if phase.show]

    def _scene_at(self, index: int) -> Scene:
        other = copy(self)
        other._index = index
        return other.scene(0)

    def _label(self, item: Item) -> str:
        protocol, say = self.experiment.protocol, self.say
        if protocol.trials == "reference-test" and protocol.reference_order == "announced":
            return say("Reference") if item.part == "reference" else say("Test")
        return item.position.upper()

    def deadline_s(self) -> float | None:
        return self._phase_end_s()

    def _phase_end_s(self) -> float | None:
        if self._waiting:
            return self.vote_deadline_s()
        if self.appeared_s is None or self._moving:
            return None
        return self.appeared_s + self.wait_s(
            0 if self.phase is CLEAR else self.experiment.timing[self.phase.name]
        )

    def tick(self, now_s: float) -> None:
        deadline_s = self._phase_end_s()
        if not (deadline_s is not None and now_s >= deadline_s) and not (
            self.progress.ended and not self._waiting
        ):
            return
        if self._index == len(self.phases) - 1:
            self.close(now_s, "missed" if self.form.entries else "viewed")
        else:
            self._index += 1
            self.new_screen()

    def resume(self) -> None:
        # A showing that was cut short starts again, so that every subject sees the same.
        if self.phase is not _VOTE and self.phase is not CLEAR:
            self._index = 0
        self.voting_serial = self.voting_since_s = None
        self.new_screen()
