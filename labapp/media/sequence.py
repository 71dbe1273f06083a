"""Numbered stills as a clip."""

import os
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from pathlib import Path

from labapp.media.depth import find_depth, with_depth
from labapp.media.numbering import sequence_files
from labapp.media.raw_names import fps_in_name
from labapp.media.settings import MediaSettings
from labapp.media.source import Instant, rate_or_default
from labapp.media.stills.still import read_header, read_picture

READERS = min(6, os.cpu_count() or 1)


class Sequence:
    def __init__(self, pattern: Path, settings: MediaSettings) -> None:
        self._files, self._settings = sequence_files(pattern), settings
        count, first = len(self._files), read_header(self._files[0], settings)
        views = read_picture(self._files[0], settings)
        # One depth for the whole clip, from more than its first frame, which is often black.
        others = sorted({count // 4, count // 2, 3 * count // 4, count - 1} - {0})
        later = (view for index in others for view in read_picture(self._files[index], settings))
        self._depth = find_depth(pattern, chain(views, later), settings)
        notices = list(first.notices)
        stated = settings.fps or fps_in_name(pattern.stem) or fps_in_name(pattern.parent.name)
        fps = rate_or_default(pattern, stated, count, notices)
        size = sum(view.nbytes for view in views)
        self.info = replace(first, frames=count, fps=fps, notices=tuple(notices), frame_bytes=size)

    def frames(self, start: int) -> Generator[Instant, None, None]:
        yield self._read(self._files[start])  # alone, since many callers want no more
        # A still's decoder uses one core, so several files are decoded at once.
        pool = ThreadPoolExecutor(READERS, "labapp-sequence")
        ahead: deque[Future[Instant]] = deque()
        try:
            for file in self._files[start + 1 :]:
                ahead.append(pool.submit(self._read, file))
                if len(ahead) >= READERS:
                    yield ahead.popleft().result()
            while ahead:
                yield ahead.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _read(self, file: Path) -> Instant:
        return with_depth(read_picture(file, self._settings), self._depth)
