"""Clips decoded ahead of time: their planes in one file, read back at the speed of the disk."""

import os
from collections.abc import Callable, Generator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict

from labapp.common.problems import refusal
from labapp.common.text import write_atomically
from labapp.media.clip import Clip, open_clip
from labapp.media.frame import Coding, Frame
from labapp.media.spec import ClipSpec
from labapp.stage.cache import cache_dir, content_key, entries, size_mark

Views = tuple[Frame, ...]


class _View(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)
    coding: Coding
    dtype: str
    shapes: tuple[tuple[int, ...], ...]

    @property
    def nbytes(self) -> int:
        return sum(int(np.prod(shape)) for shape in self.shapes) * np.dtype(self.dtype).itemsize


class _Index(BaseModel):
    model_config = ConfigDict(defer_build=True)
    kinds: list[tuple[_View, ...]]
    frames: list[int]  # the kind of each


class PreparedClip:
    """Stands in for the clip that it was made from."""

    def __init__(self, clip: Clip, key: str) -> None:
        self.info, self._spec, self._path = clip.info, clip.spec, cache_dir() / f"{key}.frames"
        index = _Index.model_validate_json(self._path.with_suffix(".json").read_bytes())
        self._kinds = [index.kinds[kind] for kind in index.frames]
        self._starts = [0, *accumulate(sum(view.nbytes for view in kind) for kind in self._kinds)]
        if len(self._kinds) != self.info.frames or self._path.stat().st_size != self._starts[-1]:
            raise ValueError("The entry is cut off.")

    def frames(self, start: int = 0) -> Generator[Views, None, None]:
        try:
            with self._path.open("rb") as file:
                file.seek(self._starts[start])
                for kind in self._kinds[start:]:
                    planes = [[np.empty(shape, view.dtype) for shape in view.shapes] for view in kind]
                    if any(file.readinto(plane.data) != plane.nbytes for each in planes for plane in each):
                        raise OSError(0, "it is cut off")
                    yield tuple(
                        Frame(tuple(each), view.coding) for each, view in zip(planes, kind, strict=True)
                    )
        except OSError as error:
            cause = f"Its prepared copy, {self._path}, cannot be read ({error.strerror})."
            raise refusal(self._spec, cause, "Run `labapp prepare` again.") from None


Playable = Clip | PreparedClip


def open_playable(spec: ClipSpec) -> Playable:
    """The prepared copy where there is a whole one, and else the clip itself."""
    clip = open_clip(spec)
    with suppress(OSError, ValueError, LookupError, TypeError):
        if clip.info.fps and (names := [path.name for path in entries() if path.suffix == ".frames"]):
            mark = size_mark(spec)
            if any(name.startswith(mark) for name in names):
                return PreparedClip(clip, content_key(spec))
    return clip


def write_prepared(spec: ClipSpec, on_frame: Callable[[], None]) -> None:
    path = cache_dir() / f"{content_key(spec)}.frames"
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        index = _write_planes(spec, draft, on_frame)
        draft.replace(path)
    except OSError as error:
        remedy = "Free some space, or set LABAPP_PREPARED to a folder on another disk."
        raise refusal(path.parent, f"The cache cannot be written ({error.strerror}).", remedy) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    write_atomically(path.with_suffix(".json"), index.model_dump_json())


def _write_planes(spec: ClipSpec, path: Path, on_frame: Callable[[], None]) -> _Index:
    kinds: dict[tuple[_View, ...], int] = {}
    frames = []
    with open_clip(spec) as clip, path.open("wb") as file:
        for views in clip.frames():
            kind = tuple(
                _View(coding=v.coding, dtype=v.planes[0].dtype.str, shapes=tuple(p.shape for p in v.planes))
                for v in views
            )
            frames.append(kinds.setdefault(kind, len(kinds)))
            for plane in (plane for view in views for plane in view.planes):
                file.write(np.ascontiguousarray(plane).data)
            on_frame()
        file.flush()
        os.fsync(file.fileno())
    return _Index(kinds=list(kinds), frames=frames)
