"""The subject's screens as light, with no window, for the designer."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from labapp.design.experiment import Experiment
from labapp.design.planner import plan_subject
from labapp.media.clip import read_frame
from labapp.session.adaptive.strategies import is_blank, strategy_for
from labapp.session.messages import Messages
from labapp.session.scene import Progress, Scene
from labapp.session.seats import Seat
from labapp.session.tasks.kinds import start_task
from labapp.session.tasks.task import Setting
from labapp.stage.reference import compose
from labapp.stage.screens.drawing import Painter
from labapp.stage.screens.stimulus import Hand
from labapp.store.record import Record

_MAX_SCREENS = 40
_LONG_AFTER_S = 1e6


def preview_screens(
    experiment: Experiment, size: tuple[int, int] = (1920, 1080)
) -> Iterator[tuple[str, NDArray[np.float32]]]:
    """The instructions, then each distinct screen of a first trial, with its title."""
    seats = [Seat("preview")]
    painter = Painter(experiment, seats, size)
    flat = experiment.display.model_copy(update={"stereo": "none"})
    seen = set()
    for title, scene in _scenes(experiment, seats):
        if (look := (scene.name, scene.caption, scene.pictures, scene.voting)) not in seen:
            seen.add(look)
            views = [read_frame(picture.spec)[:1] for picture in scene.pictures]
            drawing = painter.draw(scene, views, hand=Hand(active=True))
            yield title, compose(drawing.layers, experiment.screen.background, size, flat)


def _scenes(experiment: Experiment, seats: list[Seat]) -> Iterator[tuple[str, Scene]]:
    plan = plan_subject(experiment, "preview", 1)
    yield "Instructions", Scene(name="message", message=Messages(experiment, seats).instructions(plan[0]))
    trial, record = plan[0], Record.in_memory()
    if is_blank(trial):
        trial = replace(trial, items=strategy_for(record, experiment, "preview").choose(trial, None))
    record.close()
    task = start_task(Setting(experiment, trial, seats, frozenset({0}), count(1), lambda *_: None, record))
    for step in range(_MAX_SCREENS):
        task.shown(task.scene(step * _LONG_AFTER_S), step * _LONG_AFTER_S)
        scene = task.scene(step * _LONG_AFTER_S)
        yield f"{scene.name.capitalize()} {scene.caption}".strip(), scene
        task.played(Progress(scene.play.take, ended=True) if scene.play else Progress())
        if scene.voting and scene.pictures:
            return
        task.tick((step + 1) * _LONG_AFTER_S)
        if task.finished or task.serial == scene.serial:
            return
