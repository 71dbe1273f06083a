"""A surface to paint light on, in layers that move with the camera by how near they are."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from PIL import Image

Colour = tuple[float, float, float]

_TILE = 512
_DISPARITY = 0.04  # picture heights between nearest and farthest, for a stereo pair
_SCREEN_PLANE = 0.45  # the nearness that has no disparity


class Canvas:
    """Lengths are in picture heights: x runs right from the middle, y down from the top. Light is cd/m²."""

    def __init__(self, width: int, height: int, seed: int, time_s: float, eye: float) -> None:
        self.seed, self.time_s, self.eye, self.pixel = seed, time_s, eye, 1 / height
        self.x = ((np.arange(width, dtype=np.float32) + 0.5 - width / 2) / height)[None, :]
        self.y = ((np.arange(height, dtype=np.float32) + 0.5) / height)[:, None]
        self.light = np.zeros((3, height, width), np.float32)

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def x_at(self, nearness: float | np.ndarray, pan: float = 0.0) -> np.ndarray:
        """The x of a layer under each column. Nearness is 0 at the horizon and 1 in the foreground."""
        sway = pan * 8 * np.sin(self.time_s / 8, dtype=np.float32)  # a slow drift that never leaves the set
        return self.x + (self.eye * _DISPARITY * (nearness - _SCREEN_PLANE) + sway * nearness)

    def rows(self, top: float, bottom: float = 1.0) -> slice:
        return slice(max(0, round(top / self.pixel)), max(0, round(bottom / self.pixel)))

    def edge(self, inside: np.ndarray, soft: float = 0.0) -> np.ndarray:
        """Coverage from a signed distance, smooth over one pixel or more."""
        return np.clip(inside / max(self.pixel, soft) + 0.5, 0, 1)

    def over(
        self, light: np.ndarray, cover: np.ndarray, rows: slice = slice(None), columns: slice = slice(None)
    ) -> None:
        part = self.light[:, rows, columns]
        part += (light - part) * cover

    def spot(
        self, xs: np.ndarray, x: float, y: float, radius: float, light: Colour, tall: float = 1.0
    ) -> None:
        """Add a small lamp, whose total light does not depend on the picture's size."""
        shown = max(radius, 0.7 * self.pixel)
        rows, columns = (
            self.rows(y - 3 * shown * tall, y + 3 * shown * tall),
            span(xs, x - 3 * shown, x + 3 * shown),
        )
        falloff = np.exp(-((xs[:, columns] - x) ** 2 + ((self.y[rows] - y) / tall) ** 2) / shown**2)
        self.light[:, rows, columns] += rgb(*light) * (falloff * (radius / shown) ** 2)

    def noise(self, u: np.ndarray, v: np.ndarray, kind: int = 0, slope: float = 1.6) -> np.ndarray:
        """Fractal noise of unit variance that repeats every 1.0. A lower `slope` is rougher."""
        tile = _tile(self.seed, slope)
        (column, across), (row, down) = _cells(u + kind * 0.37), _cells(v + kind * 0.61)
        if u.shape[0] == 1 and v.shape[1] == 1:  # a flat layer needs no gather a pixel
            lines = tile[row[:, 0]] * (1 - down) + tile[row[:, 0] + 1] * down
            return lines[:, column[0]] * (1 - across) + lines[:, column[0] + 1] * across
        at, flat = row * (_TILE + 1) + column, tile.ravel()
        top, bottom = (
            flat[k:].take(at) * (1 - across) + flat[k + 1 :].take(at) * across for k in (0, _TILE + 1)
        )
        return top + (bottom - top) * down

    def ridge(self, u: np.ndarray, kind: int, slope: float = 1.6) -> np.ndarray:
        return self.noise(u, np.zeros((1, 1), np.float32), kind, slope)

    def mirrored(self, horizon: float, across: np.ndarray, down: np.ndarray) -> np.ndarray:
        """What water below `horizon` reflects, with each pixel's ray pushed aside by a wave."""
        rows, width = self.rows(horizon), self.light.shape[2]
        row = np.clip(
            np.abs(self.y[rows] - horizon + down) / -self.pixel + rows.start - 1, 0, max(0, rows.start - 1)
        )
        column = np.clip(np.arange(width, dtype=np.float32) + across / self.pixel, 0, width - 1)
        at = (row + 0.5).astype(np.intp) * width + (column + 0.5).astype(np.intp)
        return self.light.reshape(3, -1).take(at, axis=1)

    def glare(self, strength: float) -> None:
        """The halo that a lens puts round bright things."""
        height, width = self.light.shape[1:]
        for plane in self.light:
            levels = [Image.fromarray(plane)]
            for lines in (135, 45, 15, 5):
                size = max(1, round(lines * width / height)), lines
                levels.append(levels[-1].resize(size, Image.Resampling.BILINEAR))
            halo = levels.pop()
            while len(levels) > 1:
                finer = levels.pop()
                wide = np.asarray(halo.resize(finer.size, Image.Resampling.BICUBIC))
                halo = Image.fromarray(0.5 * np.maximum(wide, 0) + 0.5 * np.asarray(finer))
            plane += strength * np.asarray(halo.resize((width, height), Image.Resampling.BILINEAR))


def rgb(red: float, green: float, blue: float) -> np.ndarray:
    return np.array([red, green, blue], np.float32)[:, None, None]


def ramp(position: np.ndarray, stops: Mapping[float, Colour]) -> np.ndarray:
    """A gradient that is even to the eye: straight in the logarithm of light."""
    logs = np.log(list(stops.values())).T
    return np.exp([np.interp(position, list(stops), channel) for channel in logs]).astype(np.float32)


def smooth(value: np.ndarray, low: float, high: float) -> np.ndarray:
    share = np.clip((value - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def span(xs: np.ndarray, left: float, right: float) -> slice:
    first, end = np.searchsorted(xs[0], [left, right])
    return slice(int(first), int(end))


def _cells(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scaled = position * _TILE
    whole = np.floor(scaled)
    return whole.astype(np.intp) & (_TILE - 1), scaled - whole


@lru_cache(maxsize=8)
def _tile(seed: int, slope: float) -> np.ndarray:
    frequency = np.hypot(np.fft.fftfreq(_TILE)[:, None], np.fft.rfftfreq(_TILE)[None, :]) * _TILE
    amplitude = np.maximum(frequency, 4) ** -slope * (frequency > 1.5) * np.exp(-((frequency / 190) ** 4))
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, frequency.shape)
    tile = np.fft.irfft2(amplitude * np.exp(1j * phases), (_TILE, _TILE))
    return np.pad(tile / tile.std(), (0, 1), "wrap").astype(np.float32)
