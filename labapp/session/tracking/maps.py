"""What a tracked picture needs besides its frames, loaded ahead on a worker thread."""

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from labapp.design.stimuli import Stimulus
from labapp.design.tracking import steered
from labapp.display.encode import sanitise
from labapp.display.profile import DisplayProfile
from labapp.media.checksum import checksum
from labapp.media.clip import open_clip, probe, read_frame
from labapp.media.frame import Coding, Frame
from labapp.media.light import to_light
from labapp.media.spec import ClipSpec
from labapp.session.tracking.steering import FADE_FRAMES


@dataclass
class Aids:
    mode: str
    moving: bool
    disparities: list[np.ndarray] = field(default_factory=list)  # a map a frame, or one for all
    peaks: list[tuple[float, float]] = field(default_factory=list)  # of saliency, as shares of the picture
    blends: list[Frame] = field(default_factory=list)  # the steps between a still's left and right
    checksums: dict[str, str] = field(default_factory=dict)


class AidLoader:
    def __init__(self, profile: DisplayProfile) -> None:
        self._profile, self._worker = profile, ThreadPoolExecutor(1)
        self._jobs: dict[Stimulus, Future[Aids]] = {}

    def keep_only(self, rows: Iterable[Stimulus]) -> None:
        self._jobs = {row: self._job(row) for row in rows}

    def get(self, row: Stimulus) -> Aids | None:
        """None until loaded. Raises if that failed, and the next call tries again."""
        job = self._job(row)
        if job.done() and job.exception():
            del self._jobs[row]
        return job.result() if job.done() else None

    def close(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _job(self, row: Stimulus) -> Future[Aids]:
        if row not in self._jobs:
            self._jobs[row] = self._worker.submit(load_aids, row, self._profile)
        return self._jobs[row]


def load_aids(row: Stimulus, profile: DisplayProfile) -> Aids:
    (mode, maps), info = steered(row), probe(row.spec)
    aids = Aids(mode, bool(info.fps), checksums={spec.files[0].name: checksum(spec) for spec in maps})
    if maps:
        aids.disparities = [
            values.astype(np.float16) if values.itemsize > 2 else values.copy() for values in _values(maps[0])
        ]
    for values in _values(maps[1]) if maps[1:] else ():
        down, across = np.unravel_index(np.nan_to_num(values).argmax(), values.shape)
        aids.peaks.append((float(across + 0.5) / values.shape[1], float(down + 0.5) / values.shape[0]))
    if mode == "head" and info.views == 2 and not info.fps:
        left, right = (sanitise(to_light(view, profile), profile) for view in read_frame(row.spec))
        shares = (np.float32(step / FADE_FRAMES) for step in range(1, FADE_FRAMES))
        coding = Coding(primaries=profile.primaries)
        aids.blends = [Frame((np.ascontiguousarray(left + (right - left) * s),), coding) for s in shares]
    return aids


def _values(spec: ClipSpec) -> Iterable[np.ndarray]:
    """Each frame's first channel, as stored."""
    with open_clip(spec) as clip:
        for views in clip.frames():
            plane = views[0].planes[0]
            yield plane[..., 0] if plane.ndim == 3 else plane
