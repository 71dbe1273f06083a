"""The subject switches between pictures at will while rating them: SAMVIQ, and DSCQS for one subject."""

from labapp.design.trial import Item
from labapp.session.inputs import Answer, Confirm, Input, Move, PlayPause, Seek, Select
from labapp.session.observer import Observer
from labapp.session.scene import Play, Progress, Scene, Switcher
from labapp.session.tasks.task import Setting, Task


class BrowseTask(Task):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._greys = [phase for phase in self.experiment.phases(self.still) if not phase.show]
        self._items: dict[str, Item] = {(item.position or "a").upper(): item for item in self.trial.items}
        self._current = next(iter(self._items))
        self._seen: set[str] = set()
        self._frames_seen: dict[str, set[int]] = {position: set() for position in self._items}
        self._last_frame: int | None = None
        self._paused = False
        self._seek = (0, 0.0)
        self._offer()

    def scene(self, now_s: float) -> Scene:
        if self._greys:
            return self.screen(self._greys[0].name, caption=self.say(self._greys[0].caption))
        return self._showing(self._current, now_s)

    def upcoming(self) -> list[Scene]:
        return self.showings() if self._greys else []

    def showings(self) -> list[Scene]:
        return [self._showing(position, 0) for position in self._items]

    def _showing(self, position: str, now_s: float) -> Scene:
        keep_position = self.experiment.file.playback.keep_position
        return self.screen(
            "stimulus",
            voting=True,
            pictures=(self.picture(self._items[position]),),
            play=Play(
                self.take, loop=True, paused=self._paused, keep_position=keep_position, seek=self._seek
            ),
            switcher=Switcher(tuple(self._items), position, video=not self.still),
            seconds_left=self.seconds_left(now_s),
            controls=True,
        )

    def deadline_s(self) -> float | None:
        if not self._greys:
            return self.vote_deadline_s()
        length_s = self.wait_s(self.experiment.timing[self._greys[0].name])
        return None if self.appeared_s is None else self.appeared_s + length_s

    def tick(self, now_s: float) -> None:
        if (deadline_s := self.deadline_s()) is None or now_s < deadline_s:
            return
        if self._greys:
            del self._greys[0]
            self.new_screen()
        else:
            self.close(now_s)

    def resume(self) -> None:
        self.voting_serial, self._last_frame, self._seek = None, None, (0, 0.0)
        self.new_screen()

    def shown(self, scene: Scene, seen_s: float) -> None:
        super().shown(scene, seen_s)
        if scene.switcher and self.is_still(self._items[scene.switcher.current]):
            self._mark_seen(scene.switcher.current)

    def played(self, progress: Progress) -> None:
        """A video can be rated once every frame of it has come by, in whatever order."""
        super().played(progress)
        if (progress.take, progress.items, progress.seeks) != (
            self.take,
            (self._items[self._current],),
            self._seek[0],
        ):
            return
        first = progress.frame if self._last_frame is None else self._last_frame
        frames = self._frames_seen[self._current]
        frames.update(
            (first + n) % progress.frames for n in range((progress.frame - first) % progress.frames + 1)
        )
        self._last_frame = progress.frame
        if len(frames) == progress.frames:
            self._mark_seen(self._current)

    def _mark_seen(self, position: str) -> None:
        if position not in self._seen:
            self._seen.add(position)
            self._offer()

    def _offer(self) -> None:
        """Open the entries of the picture on screen, once it has been seen."""
        positions = [entry.position for entry in self.form.entries]
        for ballot in self.ballots:
            ballot.enabled = [
                position == self._current and position in self._seen if position else self._all_seen
                for position in positions
            ]
            if self._current in positions and positions[ballot.focus] != self._current:
                ballot.focus = positions.index(self._current)

    @property
    def _all_seen(self) -> bool:
        return self._seen >= self._items.keys() - {"R"}

    def _select(self, position: str) -> None:
        if position in self._items and position != self._current:
            self._current, self._last_frame = position, None
            self._offer()

    def handle(self, action: Input, now_s: float) -> None:
        if not self.accepts(action):
            return
        entries, ballot = self.form.entries, self.ballots[action.seat]
        match action:
            case Select():
                self._select(action.position.upper())
            case PlayPause() if not self.still:
                self._paused = not self._paused
            case Seek() if not self.still:
                self._seek = (self._seek[0] + 1, min(max(action.share, 0), 1) * self.progress.duration_s)
                self._last_frame = None
            case Move(key="next" | "previous") if entries:
                # Tab runs through the pictures' questions, and brings each picture up with its own.
                order = sorted(range(len(entries)), key=lambda index: entries[index].position or "~")
                step = 0 if self._current == "R" else 1 if action.key == "next" else -1
                ballot.focus = order[(order.index(ballot.focus) + step) % len(order)]
                self._select(entries[ballot.focus].position)
            case Answer() if 0 <= action.entry < len(entries) and not ballot.enabled[action.entry]:
                self._select(entries[action.entry].position)
            case Confirm() if action.values is not None and not self._all_seen:
                pass
            case _:
                super().handle(action, now_s)

    def simulate(self, seat: int, observer: Observer) -> list[Input]:
        unseen = [position for position in self._items if position not in self._seen]
        if self._greys or not unseen:
            return super().simulate(seat, observer)
        return [Select(unseen[0], serial=self.serial, seat=seat, device="simulated")]
