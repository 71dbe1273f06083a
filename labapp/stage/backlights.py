"""Backlights of a dual-modulation display: solved ahead of time, and steady while the interface moves.

The LEDs for the content (pictures, patches, background) and for the interface are solved apart. The
interface gets an even floor wherever it may go, from the power that the content leaves.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from labapp.display.dvi_plus import Backlight, solver_for
from labapp.display.profile import DisplayProfile
from labapp.stage import reference
from labapp.stage.cache import ORIGINS, Origin, cache_dir, digest
from labapp.stage.layers import Box, Layer, Picture, Rect, Rgb, rgb

INTERFACE_NITS = 100.0  # the floor, unless the interface is brighter
_CLEARANCE_PX = 96  # between the floor and a picture, whose blacks it would lift
_KEPT = 64


def _is_content(layer: Layer) -> bool:
    return isinstance(layer, Picture) or (isinstance(layer, Box) and layer.content)


def _origins(layers: Sequence[Layer]) -> list[Origin]:
    return [ORIGINS.setdefault(layer.views[0], Origin()) for layer in layers if isinstance(layer, Picture)]


def _layout(content: Sequence[Layer], background: Rgb) -> tuple[object, ...]:
    """All but which frames are shown."""
    places = (layer.key[len(layer.views) :] if isinstance(layer, Picture) else layer.key for layer in content)
    return (background, *places)


def track_path(
    profile: DisplayProfile, keys: Sequence[str], content: Sequence[Layer], background: Rgb
) -> Path:
    """The file of LED codes, a row a frame, for these clips in this layout."""
    return cache_dir() / f"{digest(profile.model_dump_json(), list(keys), _layout(content, background))}.leds"


class Backlights:
    def __init__(self, profile: DisplayProfile, on_ready: Callable[[], None]) -> None:
        self._profile, self._solver, self._on_ready = profile, solver_for(profile), on_ready
        self._worker = ThreadPoolExecutor(1)
        self._solved: OrderedDict[Hashable, Future[Backlight]] = OrderedDict()
        self._last: tuple[Hashable, Backlight] | None = None  # a clip in its layout, and its latest backlight
        self._held: tuple[object, float, Hashable] | None = None  # pictures' places, floor, and its key
        self._joined: tuple[Backlight, Backlight, Backlight] | None = None
        self._track = lru_cache(8)(self._read_track)

    def prepare(self, layers: Sequence[Layer], background: Rgb) -> bool:
        jobs = (self._content(layers, background), self._interface(layers, hold=False))
        return all(job.done() for job in jobs if job)

    def for_frame(self, layers: Sequence[Layer], background: Rgb) -> Backlight:
        content, interface = self._content(layers, background).result(), self._interface(layers, hold=True)
        self._last = self._clip_key(layers, background), content
        if interface is None:
            return content
        floor = interface.result()
        if not (self._joined and self._joined[0] is content and self._joined[1] is floor):
            more = np.maximum(floor.codes.astype(int) - content.codes, 0)
            spare = self._solver.max_code_sum - int(content.codes.sum())
            more = more * spare // more.sum() if more.sum() > spare else more
            self._joined = content, floor, self._solver.backlight(content.codes + more)
        return self._joined[2]

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _job(self, key: Hashable, solve: Callable[[], Backlight]) -> Future[Backlight]:
        if key not in self._solved:
            self._solved[key] = self._worker.submit(solve)
            self._solved[key].add_done_callback(lambda _: self._on_ready())
            if len(self._solved) > _KEPT:
                self._solved.popitem(last=False)
        self._solved.move_to_end(key)
        return self._solved[key]

    def _clip_key(self, layers: Sequence[Layer], background: Rgb) -> Hashable:
        content = [layer for layer in layers if _is_content(layer)]
        return _layout(content, background), *(origin.reading for origin in _origins(content))

    def _content(self, layers: Sequence[Layer], background: Rgb) -> Future[Backlight]:
        content = [layer for layer in layers if _is_content(layer)]
        origins, clip = _origins(content), self._clip_key(content, background)
        index = max((origin.index for origin in origins), default=0)
        previous = self._last[1] if index and self._last and self._last[0] == clip else None

        def solve() -> Backlight:
            keys = [origin.reading.key for origin in origins if origin.reading.key]
            if len(keys) == len(origins) and any(origin.reading.moving for origin in origins):
                track = self._track(track_path(self._profile, keys, content, background))
                if index < len(track):
                    return self._solver.backlight(track[index])
            light = reference.compose(content, background, self._solver.resolution, self._profile)
            return self._solver.solve(light, previous)

        return self._job((clip, *origins), solve)

    def _read_track(self, path: Path) -> np.ndarray:
        with suppress(OSError, ValueError):
            return np.fromfile(path, np.uint8).reshape(-1, self._solver.panel.led_count)
        return np.empty((0, 0), np.uint8)

    def _interface(self, layers: Sequence[Layer], hold: bool) -> Future[Backlight] | None:
        places = tuple(layer.rect for layer in layers if _is_content(layer))
        parts = [
            Box(*layer.rect, max(rgb(layer.light)))
            for layer in layers
            if not isinstance(layer, Picture) and not _is_content(layer)
        ]
        if not parts:
            self._held = None if hold else self._held
            return None
        level = max(INTERFACE_NITS, *(max(rgb(part.light)) for part in parts))
        if (
            self._held
            and self._held[0] == places
            and self._held[1] >= level
            and self._held[2] in self._solved
        ):
            return self._job(self._held[2], lambda: self._floor(places, level, ()))
        near = tuple(part for part in parts if any(part.rect.cut(p.grown(_CLEARANCE_PX)) for p in places))
        if hold:
            self._held = places, level, (places, level, near)
        return self._job((places, level, near), lambda: self._floor(places, level, near))

    def _floor(self, places: tuple[Rect, ...], level: float, near: tuple[Box, ...]) -> Backlight:
        dark = [Box(*place.grown(_CLEARANCE_PX), 0.0) for place in places]
        # What lies on a picture may move a little, and brighten.
        lit = [replace(part, light=level) if any(map(part.rect.cut, places)) else part for part in near]
        lit.sort(key=lambda part: rgb(part.light))
        return self._solver.solve(
            reference.compose([*dark, *lit], level, self._solver.resolution, self._profile)
        )
