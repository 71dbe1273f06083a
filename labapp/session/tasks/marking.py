"""Marking: the subject paints where the test differs from the reference.

On a ladder, the levels follow each other from the mildest, and the marks carry over.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from labapp.media.clip import probe
from labapp.session.inputs import Confirm, Input, Move, Stroke, Tool
from labapp.session.observer import Observer
from labapp.session.scene import Scene
from labapp.session.tasks.beside import BesideTask
from labapp.session.tasks.painting import Painting
from labapp.session.tasks.task import Setting
from labapp.store.answers import Response, Status, Vote

_MAX_BRUSH_PX = 1024


@dataclass(frozen=True)
class Marking:
    mask: np.ndarray = field(compare=False)
    version: int
    brush_px: int
    erasing: bool
    hidden: bool  # the marks are lifted, to look beneath
    tools_open: bool  # matters only where the tools would lie over the pictures
    done: float  # the share of the session


class MarkingTask(BesideTask):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._brush_px = self.experiment.task.brush_px
        self._erasing = self._hidden = False
        self._tools_open = True
        self._marked: list[tuple[float, bytes]] = []  # each finished level's share and mask

    @cached_property
    def _painting(self) -> Painting:
        info = probe(self.spec(self.levels[0]))
        return Painting(info.width, info.height)

    def working(self, now_s: float) -> Scene:
        painting, level = self._painting, min(len(self._marked), len(self.levels) - 1)
        tools = (self._brush_px, self._erasing, self._hidden, self._tools_open)
        return self.beside(
            self.levels[level], task=Marking(painting.mask, painting.version, *tools, self.setting.done)
        )

    def handle(self, action: Input, now_s: float) -> None:
        if not self.accepts(action) or action.serial != self.serial or self.grey_s:
            return
        match action:
            case Stroke():
                if action.first:
                    self._painting.begin()
                self._painting.line_to(action.x, action.y, self._brush_px, action.erase or self._erasing)
                self._hidden = self._tools_open = False
            case Move(key="up" | "right"):
                self._brush_px = min(max(round(self._brush_px * 1.25), self._brush_px + 1), _MAX_BRUSH_PX)
            case Move(key="down" | "left"):
                self._brush_px = max(min(round(self._brush_px / 1.25), self._brush_px - 1), 1)
            case Move(key="next" | "previous"):
                self._tools_open = not self._tools_open
            case Tool(name="brush" | "eraser"):
                self._erasing = action.name == "eraser"
            case Tool(name="hide"):
                self._hidden = not self._hidden
            case Tool(name="undo"):
                self._painting.undo()
            case Tool(name="clear"):
                self._painting.clear()
            case Confirm():
                self._finish_level(now_s)

    def _finish_level(self, now_s: float) -> None:
        self._marked.append((float(np.mean(self._painting.mask > 0)), self._painting.as_png()))
        if len(self._marked) < len(self.levels):
            self.show_grey(self.experiment.timing.get("grey", 0))
        else:
            self.cast_ballot(0, now_s)
            self.finished = True

    def response(self, seat: int, status: Status) -> Response:
        # Levels that were finished are kept even if the rest is skipped.
        shares = [round(share, 6) for share, _ in self._marked] + [None] * len(self.levels)
        votes = [
            Vote("marking", item, score=share, extra={"mask": "png"})
            for item, share in zip(self.levels, shares, strict=False)
        ]
        masks = {f"mask/{number}": png for number, (_, png) in enumerate(self._marked)}
        return replace(
            super().response(seat, status), votes=votes, attachments=masks, flags=self.ladder_flags
        )

    def simulate(self, seat: int, observer: Observer) -> list[Input]:
        if self.grey_s or self.appeared_s is None:
            return []
        (height, width), dice = self._painting.mask.shape, observer.random
        loss = 1 - observer.perceive(self.levels[len(self._marked)])
        strokes: list[Input] = [
            Stroke(
                round(dice.gauss(0.5, 0.15) * width),
                round(dice.gauss(0.5, 0.15) * height),
                not n,
                serial=self.serial,
            )
            for n in range(round(20 * loss))
        ]
        return [*strokes, Confirm(serial=self.serial, device="simulated")]
