"""The demo's pictures and clips: synthetic scenes with graded distortions."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from labapp.design.facts import Progress
from labapp.design.placement import Size
from labapp.design.unit import grouped

FPS = 20  # divides 60, and keeps the painting short


class Version(NamedTuple):
    """One file to make."""

    path: Path
    scene: str
    distortion: str  # "" for the reference
    strength: float
    eye: float = 0.0
    waves: bool = False  # the strength rises and falls along the clip


def write_versions(versions: Sequence[Version], size: Size, frames: int, progress: Progress | None) -> None:
    """Each scene is painted once for all of its versions."""
    import numpy as np

    from labapp.media.synthetic import distortions, scenes
    from labapp.media.write import write_exr
    from labapp.media.write_video import write_video

    def distorted(light: np.ndarray, version: Version, index: int) -> np.ndarray:
        swing = np.sin(np.pi * (index + 0.5) / frames) ** 2 if version.waves else 1.0
        strength = float(version.strength * swing)
        return (
            distortions.distort(light, version.distortion, strength, index) if version.distortion else light
        )

    def write(version: Version, lights: list[np.ndarray]) -> None:
        version.path.parent.mkdir(parents=True, exist_ok=True)
        if frames == 1:
            write_exr(version.path, distorted(lights[0], version, 0), half=True)
        else:
            write_video(version.path, (distorted(x, version, n) for n, x in enumerate(lights)), FPS, "h264")

    done = 0
    with ThreadPoolExecutor(2) as pool:
        for (scene, eye), own in grouped(versions, lambda version: (version.scene, version.eye)).items():
            moments = [(scene, *size, 0, index / FPS, eye) for index in range(frames)]
            lights = list(pool.map(lambda moment: scenes.render(*moment), moments))
            for _ in pool.map(write, own, [lights] * len(own)):
                done += 1
                if progress:
                    progress(done, len(versions))
