"""Content measures and PU21 metrics of an experiment's stimuli, on the light that its display gives."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import islice

import numpy as np
import pandas as pd

from labapp.analysis.comparing import light
from labapp.analysis.stimuli import REFERENCE
from labapp.analysis.study import Progress
from labapp.common.problems import Problem
from labapp.design.experiment import Experiment
from labapp.design.stimuli import Stimulus
from labapp.display.colour import luminance_weights
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.profile import DisplayProfile
from labapp.media.clip import open_clip, probe
from labapp.media.light import to_light


def measure_stimuli(
    experiment: Experiment,
    frames: int | None = None,
    notices: list[Problem] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A row for each test stimulus, from its first `frames` or all. Views are averaged."""
    tests, rows = [row for row in experiment.stimuli if not row.training], []
    for stimulus in tests:
        reference = None if stimulus.condition == REFERENCE else experiment.find(stimulus.source, REFERENCE)
        cause = "Its source has no reference" if reference is None and stimulus.condition != REFERENCE else ""
        if reference and _shape(reference) != _shape(stimulus):
            reference, cause = None, "It differs from its reference in size, length or views"
        if cause and notices is not None:
            notices.append(
                Problem(stimulus.where, f"{cause}, so it has no PU21 metrics.", severity="warning")
            )
        measures = _measure(stimulus, reference, experiment.display, frames)
        rows.append({"source": stimulus.source, "condition": stimulus.condition, **measures})
        if progress:
            progress(len(rows), len(tests))
    return pd.DataFrame(rows)


def _shape(stimulus: Stimulus) -> tuple[int, ...]:
    info = probe(stimulus.spec)
    return info.width, info.height, info.frames, info.views


def _measure(
    stimulus: Stimulus, reference: Stimulus | None, profile: DisplayProfile, frames: int | None
) -> dict[str, float]:
    weights = np.asarray(luminance_weights(profile.primaries), np.float32)
    found: dict[str, list[float]] = defaultdict(list)
    previous: dict[int, np.ndarray] = {}
    originals = _shown(reference, profile) if reference else None
    for views in islice(_shown(stimulus, profile), frames):
        original = next(originals) if originals else None
        for index, view in enumerate(views):
            luminance = view @ weights
            luma = light.perceptual_luma(luminance)
            values = dict(zip(("dynamic_range", "key"), light.range_and_key(luminance), strict=True))
            values |= {"mean_nits": float(luminance.mean(dtype=float)), "si": light.spatial_information(luma)}
            if index in previous:
                values["ti"] = light.temporal_information(luma, previous[index])
            if original:
                values["pu21_psnr"] = light.pu21_squared_error(view, original[index])
                values["pu21_ssim"] = light.pu21_ssim(luminance, original[index] @ weights)
            previous[index] = luma
            for name, value in values.items():
                found[name].append(value)
    pooled = {name: max(own) if name in ("si", "ti") else float(np.mean(own)) for name, own in found.items()}
    return pooled | ({"pu21_psnr": light.pu21_psnr(pooled["pu21_psnr"])} if reference else {})


def _shown(stimulus: Stimulus, profile: DisplayProfile) -> Iterator[list[np.ndarray]]:
    with open_clip(stimulus.spec) as clip, closing(clip.frames()) as instants:
        for views in instants:
            yield [_through_display(to_light(frame, profile), profile) for frame in views]


def _through_display(picture: np.ndarray, profile: DisplayProfile) -> np.ndarray:
    """A backlight is solved for the whole screen, so there the picture is centred on black."""
    height, width = picture.shape[:2]
    if profile.signal != "sim2-dvi-plus" or profile.resolution is None:
        even = np.pad(picture, ((0, 0), (0, width % 2), (0, 0)), "edge")  # SIM2 HDR packs pixels in twos
        return emitted(encode(even, profile), profile)[:, :width]
    columns, rows = profile.resolution
    on_screen, of_picture = zip(_centred(rows, height), _centred(columns, width), strict=True)
    screen = np.zeros((rows, columns, 3), np.float32)
    screen[on_screen] = picture[of_picture]
    return emitted(encode(screen, profile), profile)[on_screen]


def _centred(screen: int, picture: int) -> tuple[slice, slice]:
    shown = min(screen, picture)
    first, second = ((size - shown) // 2 for size in (screen, picture))
    return slice(first, first + shown), slice(second, second + shown)
