"""Reference and test alternating in place, on the clock of the screen."""

from dataclasses import dataclass
from math import floor

from labapp.session.scene import Scene
from labapp.session.tasks.task import Setting, Task

_EARLY_S = 0.003  # a swap this much before its time is still the one meant
_LATE_S = 0.008


@dataclass
class Flicker:
    rate_hz: float  # cycles a second; 0 holds the test still
    start_s: float | None = None
    late: int = 0  # changes that missed their refresh
    _shown: int = 0
    _asked: int = 0

    def restart(self) -> None:
        self.start_s, self._shown, self._asked = None, 0, 0

    def shows_test(self, now_s: float) -> bool:
        if self.rate_hz and self.start_s is not None:
            self._asked = max(self._shown, floor((now_s - self.start_s + _EARLY_S) * 2 * self.rate_hz))
        return self._asked % 2 == 0

    def shown(self, seen_s: float) -> None:
        """The picture last asked for is on screen."""
        if self.start_s is None:
            self.start_s = seen_s
        elif self._asked > self._shown:
            ideal_s = self.start_s + self._asked / (2 * self.rate_hz)
            self.late += self._asked - self._shown - 1 + (seen_s > ideal_s + _LATE_S)
            # Follow the screen's clock, which drifts against the computer's.
            self.start_s += seen_s - ideal_s if abs(seen_s - ideal_s) <= _LATE_S else 0
            self._shown = self._asked

    def next_change_s(self) -> float | None:
        if not self.rate_hz or self.start_s is None:
            return None
        return self.start_s + (self._shown + 1) / (2 * self.rate_hz)


class Flickering(Task):
    """Keeps `flicker` in step with a task's screens. It goes first among the task's bases."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.flicker = Flicker(self.experiment.task.flicker_hz)

    def new_screen(self) -> None:
        super().new_screen()
        self.flicker.restart()

    def shown(self, scene: Scene, seen_s: float) -> None:
        super().shown(scene, seen_s)
        if scene.pictures:
            self.flicker.shown(seen_s)

    def deadline_s(self) -> float | None:
        times_s = (super().deadline_s(), self.flicker.next_change_s())
        return min((time_s for time_s in times_s if time_s is not None), default=None)

    @property
    def flicker_flags(self) -> tuple[str, ...]:
        return ("flicker-late",) * bool(self.flicker.late)
