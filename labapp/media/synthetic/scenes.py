"""The scenes by name, at any size, moment and viewpoint. Light is float32 BT.709 in cd/m²."""

from collections.abc import Iterator

import numpy as np

from labapp.common.problems import refusal, suggest
from labapp.media.limits import check_size
from labapp.media.synthetic import forest, skyline, spheres, sunset, window
from labapp.media.synthetic.canvas import Canvas

PEAK_NITS = 4000.0
BLACK_NITS = 0.005

_PAINTERS = {
    "sunset": sunset.paint,
    "skyline": skyline.paint,
    "window": window.paint,
    "spheres": spheres.paint,
    "forest": forest.paint,
}
SCENES = tuple(_PAINTERS)


def render(
    name: str, width: int, height: int, seed: int = 0, time_s: float = 0.0, eye: float = 0.0
) -> np.ndarray:
    """`eye` moves the camera to the right; a comfortable stereo pair is −0.5 and 0.5."""
    if name not in _PAINTERS:
        raise refusal(name, "There is no such scene.", suggest(name, SCENES))
    check_size(name, width, height)
    canvas = Canvas(width, height, seed % 2**32, float(time_s), float(eye))
    _PAINTERS[name](canvas)
    light = np.maximum(canvas.light, 0)
    light /= np.sqrt(1 + (light / PEAK_NITS) ** 2)  # a shoulder, as film has
    return np.stack(list(np.clip(light, BLACK_NITS, PEAK_NITS)), -1)


def frames(
    name: str, width: int, height: int, count: int, fps: float, seed: int = 0, eye: float = 0.0
) -> Iterator[np.ndarray]:
    return (render(name, width, height, seed, index / fps, eye) for index in range(count))


def views(
    name: str, width: int, height: int, count: int, seed: int = 0, time_s: float = 0.0, baseline: float = 1.0
) -> list[np.ndarray]:
    """From left to right. `baseline` lies between the outer cameras; 1 is that of a stereo pair."""
    eyes = np.linspace(-baseline / 2, baseline / 2, count) if count > 1 else np.zeros(count)
    return [render(name, width, height, seed, time_s, eye) for eye in eyes]
