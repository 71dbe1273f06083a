"""Paints the examples' media. A file's name says what it shows, and media.toml how large and long it is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from labapp.common.problems import refusal
from labapp.common.settings import Settings, load_model, validate
from labapp.design.facts import Progress
from labapp.design.unit import grouped
from labapp.display.sections import Size
from labapp.media.synthetic import distortions, files, maps, scenes
from labapp.media.synthetic.scenes import PEAK_NITS

RECIPE_NAME = "media.toml"
MAX_PAINTED_PIXELS = 200_000_000  # of one clip, which is held in memory
_SDR_NITS = 120.0
_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)


class Recipe(Settings):
    size: Size
    frames: int = Field(1, ge=1, le=10_000)
    fps: float = Field(24, gt=0, le=1000)
    views: int = Field(2, ge=2, le=256)  # behind {view} in a name
    baseline: float = Field(1, gt=0, le=20)  # between the outer views; 1 is a stereo pair's
    peak_nits: Annotated[float, Field(ge=1, le=PEAK_NITS)] | None = None
    sound: bool = False
    scenes: dict[str, dict[str, Any]] = {}  # the keys above, for one scene


@dataclass(frozen=True)
class Shot:
    """What the camera sees, before any processing."""

    scene: str
    seed: int
    size: tuple[int, int]
    frames: int
    fps: float
    eye: float = 0

    def lights(self) -> list[np.ndarray]:
        return list(scenes.frames(self.scene, *self.size, self.frames, self.fps, self.seed, self.eye))


@dataclass(frozen=True)
class Job:
    path: Path
    shot: Shot
    peak_nits: float
    sound: bool = False
    distortion: tuple[str, float] | None = None
    treatment: str = ""  # grey, disparity or saliency


def paint_missing(paths: Sequence[Path], progress: Progress | None = None) -> int:
    """Each path lies in a folder beside a media.toml. Returns how many files and sequences were made."""
    jobs = [job for path in dict.fromkeys(paths) for job in _jobs(path) if not _is_there(job)]
    done = 0
    for shot, own in grouped(jobs, lambda job: job.shot).items():
        lights = shot.lights()
        for job in own:
            _write(job, lights)
            done += 1
            if progress:
                progress(done, len(jobs))
    return done


def _is_there(job: Job) -> bool:
    return files.numbered(job.path, job.shot.frames - 1).exists()


def _jobs(path: Path) -> Iterator[Job]:
    name, *words = path.stem.split("_")
    named = re.fullmatch(rf"({'|'.join(scenes.SCENES)})(\d{{0,4}})", name)
    if not named or path.suffix not in files.SUFFIXES:
        raise _unknown(path)
    where = path.parent.parent / RECIPE_NAME
    recipe = load_model(Recipe, where)
    recipe = validate(Recipe, recipe.model_dump() | recipe.scenes.get(name, {}), str(where))
    moving = path.suffix in files.MOVING or "%04d" in words
    shot = Shot(named[1], int(named[2] or 0), recipe.size, recipe.frames if moving else 1, recipe.fps)
    if shot.frames * shot.size[0] * shot.size[1] > MAX_PAINTED_PIXELS:
        cause = f"A clip would have more than {MAX_PAINTED_PIXELS:,} pixels, the limit."
        raise refusal(where, cause, "Lower `size` or `frames`.")
    usual_nits = _SDR_NITS if path.suffix in files.SDR else PEAK_NITS
    job = Job(path, shot, recipe.peak_nits or usual_nits, recipe.sound)
    for word in words:
        job = _with_word(job, word)
    if "{view}" not in words:
        yield job
        return
    for view, eye in enumerate(np.linspace(-0.5, 0.5, recipe.views) * recipe.baseline):
        own = path.with_name(path.name.replace("{view}", str(view)))
        yield replace(job, path=own, shot=replace(job.shot, eye=float(eye)))


def _with_word(job: Job, word: str) -> Job:
    shot, kind = job.shot, word.rstrip("0123456789")
    number = int(word[len(kind) :] or -1)
    if kind in distortions.DISTORTIONS and 0 <= number <= 100:
        return replace(job, distortion=(kind, number / 100))
    if kind == "peak" and 1 <= number <= PEAK_NITS:
        return replace(job, peak_nits=number)
    if kind in ("left", "right"):
        return replace(job, shot=replace(shot, eye=(number if number > 0 else 1) / (-2, 2)[kind == "right"]))
    if word == "half":
        return replace(job, shot=replace(shot, size=(shot.size[0] // 2, shot.size[1] // 2)))
    if word in ("grey", "disparity", "saliency"):
        return replace(job, treatment=word)
    if word not in ("%04d", "{view}"):
        raise _unknown(job.path)
    return job


def _unknown(path: Path) -> Exception:
    remedy = "Put the file there, or name it as examples/README.md describes."
    return refusal(path, "The file is missing, and its name describes no synthetic picture.", remedy)


def _write(job: Job, lights: list[np.ndarray]) -> None:
    shot = job.shot

    def eyes() -> list[np.ndarray]:
        return [replace(shot, eye=eye).lights()[0] for eye in (-0.5, 0.5)]

    if job.treatment == "disparity":
        pictures = [maps.disparity(*eyes())]
    elif job.treatment == "saliency":
        pictures = [maps.saliency(lights[0])]
    elif job.path.suffix == ".jps":  # both eyes, the right one first
        pictures = [np.hstack([_processed(job, light, 0) for light in reversed(eyes())])]
    else:
        pictures = [_processed(job, light, index) for index, light in enumerate(lights)]
    files.write_lights(job.path, pictures, shot.fps, job.peak_nits, job.sound)


def _processed(job: Job, light: np.ndarray, frame: int) -> np.ndarray:
    light = light / (1 + light * (1 / job.peak_nits - 1 / PEAK_NITS))  # rolls off to that peak
    if job.treatment == "grey":
        light = np.repeat(light @ _LUMA[:, None], 3, -1)
    if job.distortion:
        light = distortions.distort(light, *job.distortion, frame)
    return np.clip(light, 0, job.peak_nits)
