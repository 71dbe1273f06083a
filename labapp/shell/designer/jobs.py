"""The designer's slow work, done in helper processes. No Qt."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from labapp.common.problems import InputError, collect
from labapp.common.settings import validate
from labapp.common.text import portable_path
from labapp.design.experiment import Experiment
from labapp.design.scales import Scale
from labapp.design.summary import PlanSummary, summarise
from labapp.display.picture import to_srgb8
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec, clip_spec
from labapp.shell.helper import Helper, Progress
from labapp.stage.facts import ScreenInfo

Picture = NDArray[np.uint8]

# Two, so that a page of thumbnails does not hold up the viewer.
THUMBNAILER, RENDERER = Helper(), Helper()
_PREVIEW_WIDTH_PX = 960


@dataclass(frozen=True)
class Source:
    """What decides a row's picture. Making one touches no file."""

    folder: Path
    file: str
    file_right: str
    common: MediaSettings
    own: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, row: Mapping[str, str], folder: Path, common: MediaSettings) -> "Source":
        keys = MediaSettings.model_fields
        own = tuple((name, text) for name, text in row.items() if text and name in keys)
        return cls(folder, row.get("file", ""), row.get("file_right", ""), common, own)

    def spec(self) -> ClipSpec:
        settings = self.common.overridden(validate(MediaSettings, dict(self.own), self.file))
        return clip_spec(self.folder, self.file, self.file_right, settings)


def file_stamps(progress: Progress, sources: Sequence[Source]) -> list[int | None]:
    """For each, a number that changes when one of its files does; None while one is missing."""
    from labapp.media.opening import stamps_of

    def stamp(source: Source) -> int | None:
        with suppress(InputError, OSError):
            return hash(stamps_of(source.spec().files))
        return None

    return [stamp(source) for source in sources]


def make_thumbnail(progress: Progress, source: Source, size: tuple[int, int]) -> tuple[Picture, str]:
    """The picture, and a line on what the file holds."""
    from labapp.media.clip import probe
    from labapp.media.thumbnail import thumbnail

    spec = source.spec()
    info = probe(spec)
    parts = [f"{info.width}×{info.height}"]
    parts += [f"{info.duration_s:.3g} s at {info.fps:.5g} frames/s"] if info.fps else ["still"]
    parts += [f"{info.views} views"] if info.views > 1 else []
    return thumbnail(spec, *size), ", ".join(parts)


def subject_screens(
    progress: Progress, experiment: Experiment, screen: ScreenInfo | None
) -> tuple[list[tuple[str, Picture]], InputError | None]:
    """As many screens as can be drawn, and what stopped the rest."""
    from labapp.stage.screens.preview import preview_screens

    screens: list[tuple[str, Picture]] = []
    try:
        for title, light in preview_screens(experiment, _screen_size(experiment, screen)):
            progress(len(screens), len(screens) + 1)
            screens.append((title, to_srgb8(_shrunk(light), experiment.display.primaries)))
    except InputError as error:
        return screens, error
    return screens, None


def _screen_size(experiment: Experiment, screen: ScreenInfo | None) -> tuple[int, int]:
    """The profile's, or the chosen screen's, or else Full HD, or UHD if the pictures need it."""
    from labapp.media.clip import probe

    if size := experiment.display.resolution or ((screen.width, screen.height) if screen else None):
        return size
    for stimulus in experiment.stimuli[:1]:
        with collect([]):
            if (info := probe(stimulus.spec)).width > 1920 or info.height > 1080:
                return 3840, 2160
    return 1920, 1080


def _shrunk(light: NDArray[np.float32]) -> NDArray[np.float32]:
    step = max(light.shape[1] // _PREVIEW_WIDTH_PX, 1)
    rows, columns = light.shape[0] // step * step, light.shape[1] // step * step
    parts = (light[y:rows:step, x:columns:step] for y in range(step) for x in range(step))
    return sum(parts, np.zeros((1, 1, 3), np.float32)) / np.float32(step**2)


def sendable(experiment: Experiment) -> Experiment:
    """A copy for a helper: the GUI thread may fill in the original's cached properties meanwhile."""
    return replace(experiment)


def plan_summary(progress: Progress, experiment: Experiment) -> PlanSummary:
    return summarise(experiment)


def subjects_needed(progress: Progress, scale: Scale, difference: float, repetitions: int) -> tuple[int, str]:
    """The number, and what it assumes."""
    from labapp.analysis import power

    if scale.kind == "choice":
        return power.subjects_for_pairs(difference, repetitions=repetitions), "1 JOD wins 75% of the votes"
    sd = power.typical_sd(scale.bottom, scale.top)
    return power.subjects_for_ratings(difference, sd), f"votes spread by {sd:.3g}, as is typical"


def rows_to_add(
    progress: Progress, paths: Sequence[Path], rows: Sequence[Mapping[str, str]], folder: Path
) -> list[dict[str, str]]:
    """Rows for those of `paths` (files or folders) that the table lacks.

    Names are guessed among each file's neighbours, and follow what the user has renamed them to.
    """
    from labapp.design.create import row_cells
    from labapp.design.guess import guess_stimuli

    paths = [path.absolute() for path in paths]
    known = {row.get("file", "").replace("\\", "/"): row for row in rows}
    added: dict[str, dict[str, str]] = {}
    for place in dict.fromkeys(path if path.is_dir() else path.parent for path in paths):
        guessed = [(row.file, row_cells(row, folder)) for row in guess_stimuli(place).rows]
        renamed = {
            (name, cells[name]): known[cells["file"]].get(name, "")
            for _, cells in guessed
            if cells["file"] in known
            for name in ("source", "condition")
        }
        chosen = _entries_of(paths, place)
        for file, cells in guessed:
            if cells["file"] not in known and (chosen is None or file.absolute() in chosen):
                names = {
                    name: renamed.get((name, cells[name])) or cells[name] for name in ("source", "condition")
                }
                added[cells["file"]] = cells | names
    return list(added.values())


def _entries_of(paths: Sequence[Path], place: Path) -> set[Path] | None:
    """None for the whole folder. One frame of a sequence stands for all of it."""
    from labapp.media.folder import list_stimuli

    if place in paths:
        return None
    wanted = set(paths)
    return {entry.path for entry in list_stimuli(place, recursive=False) if wanted.intersection(entry.files)}


def file_cells(progress: Progress, path: Path, folder: Path) -> dict[str, str]:
    """The cells that name one stimulus. Either eye's file brings the other, and never leaves an old one."""
    from labapp.design.create import row_cells
    from labapp.design.guess import guess_entries
    from labapp.media.folder import list_stimuli

    path = path.absolute()
    entries = list_stimuli(path.parent, recursive=False)
    whole = next((entry.path for entry in entries if path in entry.files), path)
    with collect([]):
        for row in guess_entries(entries, path.parent).rows:
            if whole in (row.file, row.file_right):
                return {name: row_cells(row, folder)[name] for name in ("file", "file_right")}
    return {"file": portable_path(whole, folder), "file_right": ""}


def make_experiment(progress: Progress, files: Path, folder: Path, protocol: str) -> Path:
    from labapp.design.create import create_experiment, suited_display
    from labapp.design.guess import guess_stimuli

    rows = guess_stimuli(files).rows
    return create_experiment(folder, rows, protocol, suited_display(rows))
