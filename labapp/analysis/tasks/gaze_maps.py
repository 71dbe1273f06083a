"""From the stored gaze to fixations, a density map for each stimulus, and the maps' similarity."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from labapp.analysis.results import stack
from labapp.analysis.study import Progress
from labapp.analysis.tasks.gaze_maths import density, fixations, similarity
from labapp.analysis.tasks.gaze_tables import names_of

if TYPE_CHECKING:
    from labapp.design.tracking import TrackingSettings
    from labapp.store.gaze import Watched

MAX_COMPARED_CONDITIONS = 32  # of one source
_PREVIEW_PX = 240
_COMPARED_PX = 960
_GEOMETRY = ["_width", "_height", "_ppd"]


@dataclass
class Maps:
    stimuli: list[dict[str, Any]] = field(default_factory=list)
    pairs: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    previews: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)


def find_fixations(trials: Iterable["Watched"], settings: "TrackingSettings") -> pd.DataFrame:
    """Those that lie on a picture. Columns that start with _ describe that picture."""
    parts = []
    for trial in trials:
        assert trial.gaze is not None
        for number, screen in enumerate(trial.viewing.screens):
            for index, place in enumerate(screen.places):
                own = trial.gaze[trial.gaze["screen"] == number]
                x = np.where(own["place"] == index, own["x"], np.nan)
                ppd = (settings.pixels_per_degree or trial.viewing.pixels_per_degree) / place.zoom
                found = fixations(
                    own["time_s"], x, own["y"], settings.dispersion_deg * ppd, settings.min_fixation_ms / 1000
                )
                inside = found[:, 2:] + 0.5 - np.array(place.origin)
                found = found[((inside >= 0) & (inside < np.array(place.rect[2:]) / place.zoom)).all(1)]
                values = dict(zip(("start_s", "duration_s", "x", "y"), found.round(4).T, strict=True))
                values["frame"] = np.array([change.frame for change in screen.changes_at(found[:, 0])], int)
                geometry = dict(zip(_GEOMETRY, (*place.size, ppd), strict=True))
                parts.append(pd.DataFrame(names_of(trial, number, place) | values | geometry))
    return stack(parts)


def make_maps(found: pd.DataFrame, blur_deg: float, progress: Progress | None = None) -> Maps:
    from labapp.analysis.tasks.masks import file_names

    maps, total = Maps(), len(found.drop_duplicates(["source", "condition"]))
    sources, conditions = file_names(found["source"]), file_names(found["condition"])
    for source, of_source in found.groupby("source"):
        by_condition = {str(name): rows for name, rows in of_source.groupby("condition")}
        # Conditions may differ in resolution, so they are compared on the coarsest one's grid.
        grid = _within(min(map(_size, by_condition.values())), _COMPARED_PX)
        compared = {}
        for condition, rows in by_condition.items():
            file = f"gaze/{sources[str(source)]}/{conditions[condition]}.png"
            maps.files[file] = _png(_density(rows, blur_deg, _size(rows)))
            maps.previews[str(source), condition] = _density(
                rows, blur_deg, _within(_size(rows), _PREVIEW_PX)
            )
            if len(by_condition) <= MAX_COMPARED_CONDITIONS:
                compared[condition] = _density(rows, blur_deg, grid)
            maps.stimuli.append(
                {"source": source, "condition": condition, "n": rows["subject"].nunique()}
                | {"fixations": len(rows), "fixation_ms": 1000 * rows["duration_s"].mean()}
                | {"split_half": _split_half(rows, blur_deg, grid), "map": file}
            )
            if progress:
                progress(len(maps.stimuli), total)
        maps.pairs += [
            {"source": source, "condition_a": a, "condition_b": b, "similarity": similarity(one, other)}
            for (a, one), (b, other) in combinations(compared.items(), 2)
        ]
    return maps


def _size(rows: pd.DataFrame) -> tuple[int, int]:
    return int(rows["_width"].iloc[0]), int(rows["_height"].iloc[0])


def _within(size: tuple[int, int], most_px: int) -> tuple[int, int]:
    factor = min(1, most_px / max(size))
    return max(1, round(size[0] * factor)), max(1, round(size[1] * factor))


def _density(rows: pd.DataFrame, blur_deg: float, grid: tuple[int, int]) -> np.ndarray:
    sizes = rows[["_width", "_height"]].to_numpy(float)
    sigmas = blur_deg * rows[["_ppd"]].to_numpy() / sizes
    return density((rows[["x", "y"]].to_numpy() + 0.5) / sizes, sigmas, grid)


def _split_half(rows: pd.DataFrame, blur_deg: float, grid: tuple[int, int]) -> float:
    """How alike alternate subjects' maps are: what chance alone does to a similarity."""
    odd = rows["subject"].isin(sorted(rows["subject"].unique())[::2])
    if odd.all():
        return np.nan
    return similarity(_density(rows[odd], blur_deg, grid), _density(rows[~odd], blur_deg, grid))


def _png(values: np.ndarray) -> bytes:
    from PIL import Image

    codes = np.rint(values / values.max() * 65535).astype(np.uint16)
    Image.fromarray(codes).save(content := io.BytesIO(), "PNG", compress_level=1)
    return content.getvalue()
