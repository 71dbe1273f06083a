"""A simulated observer's gaze, for demos and dry runs. It says nothing about where people look."""

import random
from math import ceil

import numpy as np

from labapp.design.experiment import Experiment
from labapp.design.trial import Item, Trial
from labapp.media.clip import probe
from labapp.media.spec import ClipSpec
from labapp.media.thumbnail import thumbnail
from labapp.store.gaze import Change, Place, Screen, Viewing

SAMPLE_HZ = 60
_FIXATION_S = (0.15, 0.45)
_JITTER_DEG = 0.05
_CELLS = 48
_LOOK_S = (2.0, 30.0)  # the least and the most time on a picture


class SimulatedEyes:
    """Drawn to local contrast and to the middle. A simulated run does not wait, so neither do they."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._appeal: dict[ClipSpec, np.ndarray] = {}

    def screens(self, trial: Trial) -> list[Screen]:
        """One a picture, as long as a real one would last."""
        screens: list[Screen] = []
        for item in self._items(trial):
            info = probe(self._experiment.stimulus(item).spec)
            size, start_s = (info.width, info.height), screens[-1].end_s if screens else 0.0
            length_s = float(np.clip(info.duration_s or self._experiment.timing.get("stimulus", 0), *_LOOK_S))
            frames = range(min(info.frames, ceil(length_s * (info.fps or 1))))
            changes = [Change(frame / (info.fps or 1), frame) for frame in frames]
            place = Place(item.source, item.condition, item.position, size, (0, 0, *size))
            screens.append(Screen(start_s, start_s + length_s, [place], changes))
        return screens

    def gaze(self, subject: str, trial: Trial, viewing: Viewing) -> np.ndarray:
        seed = random.Random(f"{self._experiment.file.seed} {subject} {trial.number}").getrandbits(64)
        dice, rows = np.random.default_rng(seed), [np.empty((0, 3))]
        for item, screen in zip(self._items(trial), viewing.screens, strict=True):
            appeal = self._appeal_of(self._experiment.stimulus(item).spec)
            times_s = np.arange(screen.start_s, screen.end_s, 1 / SAMPLE_HZ)
            count = ceil((screen.end_s - screen.start_s) / _FIXATION_S[0])
            ends_s = screen.start_s + np.cumsum(dice.uniform(*_FIXATION_S, count))
            down, across = np.unravel_index(dice.choice(appeal.size, count, p=appeal.ravel()), appeal.shape)
            cells = np.column_stack([across, down]) + dice.random((count, 2))
            targets = cells / appeal.shape[::-1] * screen.places[0].size - 0.5
            jitter = dice.normal(0, _JITTER_DEG * viewing.pixels_per_degree, (len(times_s), 2))
            rows.append(np.column_stack([times_s, targets[np.searchsorted(ends_s, times_s)] + jitter]))
        return viewing.gaze_of(np.concatenate(rows))

    def _items(self, trial: Trial) -> list[Item]:
        return [item for item in trial.items if item.position != "ladder"]

    def _appeal_of(self, spec: ClipSpec) -> np.ndarray:
        if spec not in self._appeal:
            grey = thumbnail(spec, _CELLS, _CELLS).mean(2)
            edged = np.pad(grey, 1, "edge")
            contrast = np.hypot(edged[2:, 1:-1] - edged[:-2, 1:-1], edged[1:-1, 2:] - edged[1:-1, :-2])
            y, x = (np.linspace(-1, 1, cells) for cells in grey.shape)
            appeal = (contrast + 1) ** 3 * np.exp(-2 * (x**2 + y[:, None] ** 2))
            self._appeal[spec] = appeal / appeal.sum()
        return self._appeal[spec]
