"""The fixation point and the photodiode patch."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from labapp.design.experiment import Experiment
from labapp.stage.layers import Box, Layer, Mask
from labapp.stage.screens.canvas import Canvas


def fixation_point(experiment: Experiment, size: tuple[int, int], x: int, y: int) -> Mask:
    """Centred on that pixel."""
    canvas = Canvas(experiment, size)
    radius = max(canvas.px(18), 7)
    return Mask(_target(radius), x - radius, y - radius, canvas.palette.text)


def pattern_lead(experiment: Experiment, size: tuple[int, int]) -> list[Layer]:
    canvas = Canvas(experiment, size)
    room = canvas.centred((size[1] - canvas.px(200)) // 2, canvas.px(1200), canvas.px(200))
    canvas.text(canvas.say("Look at each point until it moves."), room, 44)
    return canvas.layers


def photodiode_patch(experiment: Experiment, size: tuple[int, int], lit: bool) -> Box:
    settings = experiment.file.tracking
    return Box(*settings.patch(size), settings.photodiode_nits if lit else 0.0, content=True)


@lru_cache(maxsize=4)
def _target(radius: int) -> NDArray[np.uint8]:
    """A disc, cut by a cross, round a dot: the shape that steadies gaze best (Thaler et al., 2013)."""
    y, x = np.abs(np.mgrid[-radius : radius + 1, -radius : radius + 1])
    distance, dot = np.hypot(x, y), radius / 4
    quarters = np.minimum(radius - distance, np.minimum(x, y) - dot)
    return (np.clip(np.maximum(quarters, dot - distance) + 0.5, 0, 1) * 255).astype(np.uint8)
