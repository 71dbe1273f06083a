"""Decodes stimuli ahead of their time, on worker threads, within one budget of memory."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Self

from labapp.common.log import LOG
from labapp.common.problems import InputError, refusal
from labapp.display.profile import DisplayProfile
from labapp.media.clip import ClipInfo
from labapp.media.spec import ClipSpec
from labapp.stage.reel import Reel, Views

DEFAULT_BUDGET_MB = 2048
MIN_STREAM_FRAMES = 4
_STREAM_S = 2.0  # of video held ahead, where the budget allows
_MAX_WORKERS = 4


class Loader:
    """Clips that fit the budget are decoded whole; the others stream through a buffer."""

    def __init__(
        self,
        profile: DisplayProfile,
        budget_mb: float = DEFAULT_BUDGET_MB,
        on_ready: Callable[[], None] | None = None,
    ) -> None:
        self.profile = profile
        self._budget_bytes, self._on_ready = budget_mb * 2**20, on_ready
        self._reels: dict[ClipSpec, Reel] = {}
        self._lent_bytes = 0
        self._changed = threading.Condition()
        self._closed = False
        count = max(2, min(_MAX_WORKERS, os.cpu_count() or 1))
        self._workers = [threading.Thread(target=self._work, daemon=True) for _ in range(count)]
        for worker in self._workers:
            worker.start()

    def prefetch(self, specs: Iterable[ClipSpec]) -> None:
        with self._changed:
            for spec in specs:
                if spec not in self._reels:
                    self._reels[spec] = Reel(spec)
                    self._changed.notify_all()

    def ready(self, specs: Iterable[ClipSpec]) -> bool:
        """Whether all can start at once. Raises the error of any that failed."""
        specs = list(specs)
        with self._changed:
            self.prefetch(specs)
            reels = [self._reels[spec] for spec in specs]
            if not all(reel.needed for reel in reels):
                for reel in reels:
                    reel.needed = True
                self._share_out()
            if problems := [problem for reel in reels if reel.error for problem in reel.error.problems]:
                raise InputError(*dict.fromkeys(problems))
            return all(reel.first and len(reel.buffer) >= reel.capacity for reel in reels)

    def wait(self, specs: Sequence[ClipSpec]) -> None:
        with self._changed:
            while not self.ready(specs):
                self._changed.wait(1)

    def first(self, spec: ClipSpec) -> Views:
        with self._changed:
            if spec not in self._reels or self._reels[spec].first is None:
                self.wait([spec])
            return self._reels[spec].first or ()

    def reel(self, spec: ClipSpec) -> Reel:
        self.first(spec)
        return self._reels[spec]

    def info(self, spec: ClipSpec) -> ClipInfo:
        return self.reel(spec).info

    def take(self, wanted: Sequence[tuple[Reel, int]], block: bool = False) -> list[Views] | None:
        """These frames, all or none. With `block`, wait for them. Earlier frames of a stream are let go."""
        with self._changed:
            if block:
                self.cue(wanted)
            while missing := [reel for reel, index in wanted if index not in reel.buffer]:
                if error := next((reel.error for reel in missing if reel.error), None):
                    raise error
                if not block:
                    return None
                self._changed.wait(1)
            self.cue(wanted)
            return [reel.buffer[index] for reel, index in wanted]

    def cue(self, wanted: Iterable[tuple[Reel, int]]) -> None:
        """Have each stream decode from that frame on."""
        with self._changed:
            for reel, index in wanted:
                if reel.cursor != index:
                    reel.move(index)
                    if len(reel.buffer) < reel.capacity:
                        self._changed.notify_all()

    def release(self, specs: Iterable[ClipSpec]) -> None:
        with self._changed:
            for spec in list(specs):
                if reel := self._reels.pop(spec, None):
                    reel.error = reel.error or refusal(spec, "It was released while still in use.")
                    reel.buffer, reel.first = {}, None
                    if not reel.busy:
                        reel.close()
            self._share_out()

    def keep_only(self, specs: Iterable[ClipSpec]) -> None:
        with self._changed:
            self.release(self._reels.keys() - set(specs))

    def lend(self, nbytes: int) -> bool:
        """Give up part of the budget, if the clips that are needed leave it."""
        with self._changed:
            if nbytes > self._free_bytes(reel for reel in self._reels.values() if reel.clip and reel.needed):
                return False
            self._lent_bytes += nbytes
            self._share_out()
            return True

    def take_back(self, nbytes: int) -> None:
        with self._changed:
            self._lent_bytes -= nbytes
            self._share_out()

    def _free_bytes(self, reels: Iterable[Reel]) -> float:
        held_bytes = sum(reel.capacity * reel.info.frame_bytes for reel in reels)
        return self._budget_bytes - self._lent_bytes - held_bytes

    @property
    def held_bytes(self) -> int:
        with self._changed:
            return sum(len(reel.buffer) * reel.info.frame_bytes for reel in self._reels.values() if reel.clip)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self.keep_only(())
        for worker in self._workers:
            worker.join(10)  # a decoder that is still running when Python exits can crash it

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _share_out(self) -> None:
        """The clips that are needed come first, and their shares only grow. The others get what is left."""
        self._changed.notify_all()
        unopened = [reel for reel in self._reels.values() if reel.clip is None and not reel.error]
        if any(reel.needed for reel in unopened):
            return
        reels = [reel for reel in self._reels.values() if reel.clip and not reel.error]
        needed, others = ([reel for reel in reels if reel.needed == kind] for kind in (True, False))
        for reel in needed:
            reel.capacity = max(reel.capacity, min(MIN_STREAM_FRAMES, reel.info.frames))
        _grow(needed, self._free_bytes(needed))
        for reel in reversed(others):
            if self._free_bytes(reels) < 0:
                reel.capacity, reel.buffer = 0, {}
        if not unopened:
            _grow(others, self._free_bytes(reels))

    def _next_job(self) -> tuple[Reel, int | None] | None:
        """A stream in play comes first, the emptiest of them; then opening; then the order of asking."""
        idle = [reel for reel in self._reels.values() if not reel.busy and not reel.error]
        playing = sorted((r for r in idle if r.cursor), key=lambda reel: len(reel.buffer))
        unopened = [reel for reel in idle if reel.clip is None]
        for reel in (*playing, *unopened, *sorted(idle, key=lambda reel: not reel.needed)):
            if (index := reel.missing()) is not None or reel.clip is None:
                return reel, index
        return None

    def _work(self) -> None:
        while True:
            with self._changed:
                while not self._closed and not (job := self._next_job()):
                    self._changed.wait()
                if self._closed or not job:
                    return
                job[0].busy = True
            self._run(*job)
            job = None  # so that an idle worker holds no frames

    def _run(self, reel: Reel, index: int | None) -> None:
        clip, views, error = reel.clip, None, None
        try:
            if index is None:
                clip = reel.open(keyed=self.profile.dual_modulation is not None)
            else:
                views = reel.decode(index)
        except InputError as refused:
            error = refused
        except Exception as fault:  # a dead worker would leave the session waiting for ever
            LOG.exception("Decoding failed")
            error = refusal(
                reel.spec, f"It cannot be decoded ({fault!r}).", "Check the file and free memory."
            )
        with self._changed:
            reel.busy, reel.clip, reel.error = False, clip, reel.error or error
            if reel.error:
                reel.close()
            elif views and index is not None:
                reel.add(index, views)
            if index is None:
                self._share_out()
            self._changed.notify_all()
            news = reel.error or (views and not reel.cursor and len(reel.buffer) >= reel.capacity)
        if news and self._on_ready and not self._closed:
            self._on_ready()


def _grow(reels: Sequence[Reel], free_bytes: float) -> None:
    """First a buffer for each, then whole clips."""
    for whole in (False, True):
        for place, reel in enumerate(reels):
            info, share_bytes = reel.info, free_bytes / (1 if whole else len(reels) - place)
            room = reel.capacity + int(share_bytes // max(info.frame_bytes, 1))
            buffer = min(room, max(MIN_STREAM_FRAMES, round((info.fps or 0) * _STREAM_S)))
            frames = info.frames if whole and room >= info.frames else min(buffer, info.frames)
            if frames > reel.capacity and frames >= min(MIN_STREAM_FRAMES, info.frames):
                free_bytes -= (frames - reel.capacity) * info.frame_bytes
                reel.capacity = frames
