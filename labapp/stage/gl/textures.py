"""The textures of frames and masks: uploaded once, reused for video, and gone with what they hold."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labapp.stage.gl.objects import Texture

MAX_KEPT_BYTES = 512 * 2**20  # of textures uploaded ahead of their time
MAX_KEPT_TEXTURES = 512
_RECENT_FRAMES = 2  # a card may still be reading these, and writing to them would wait for it


@dataclass(eq=False)
class _Entry:
    owner: weakref.ref[object]
    version: int
    shape: object
    nbytes: int
    textures: list[Texture]
    used: int = 0
    kept: bool = False


class TextureCache:
    def __init__(self) -> None:
        self._entries: dict[int, _Entry] = {}
        self._spare: list[_Entry] = []
        self._frame = 0

    def __len__(self) -> int:
        return sum(len(entry.textures) for entry in (*self._entries.values(), *self._spare))

    def get(
        self, owner: object, planes: Callable[[], list[np.ndarray]], version: int = 0, keep: bool = False
    ) -> list[Texture]:
        """Two channels are chroma, and are filtered. `keep` holds the textures while `owner` lives."""
        entry = self._entries.get(id(owner))
        if entry and (entry.owner() is not owner or entry.version != version):
            self._spare.append(self._entries.pop(id(owner)))
            entry = None
        if entry is None:
            arrays = planes()
            shape = [(array.shape, array.dtype) for array in arrays]
            if spare := next((spare for spare in self._spare if spare.shape == shape), None):
                self._spare.remove(spare)
            textures = spare.textures if spare else [Texture(smooth=a.shape[2:] == (2,)) for a in arrays]
            for texture, array in zip(textures, arrays, strict=True):
                texture.upload(array)
            nbytes = sum(array.nbytes for array in arrays)
            entry = self._entries[id(owner)] = _Entry(weakref.ref(owner), version, shape, nbytes, textures)
        entry.used, entry.kept = self._frame, entry.kept or keep
        return entry.textures

    def end_frame(self) -> None:
        for entry in self._spare:
            for texture in entry.textures:
                texture.delete()
        self._spare = []
        self._frame += 1
        kept_bytes = 0
        for count, (key, entry) in enumerate(sorted(self._entries.items(), key=lambda item: -item[1].used)):
            kept_bytes += entry.nbytes
            room = kept_bytes <= MAX_KEPT_BYTES and count < MAX_KEPT_TEXTURES
            wanted = entry.kept and room and entry.owner() is not None
            if not wanted and entry.used <= self._frame - _RECENT_FRAMES:
                self._spare.append(self._entries.pop(key))
