"""A stimulus as it is shown: its views, cut to length, cropped and scaled."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import groupby
from typing import Self
from weakref import WeakSet

from labapp.common.problems import raise_errors, refusal
from labapp.media import geometry
from labapp.media.frame import Frame
from labapp.media.limits import MAX_FRAMES, check_size
from labapp.media.opening import differences, open_source
from labapp.media.source import ClipInfo, Instant, advice, damaged
from labapp.media.spec import ClipSpec

__all__ = ["Clip", "ClipInfo", "open_clip", "probe", "read_frame"]

PATH_FPS = 10.0  # of a path through still views, unless `fps` is set


class Clip:
    def __init__(self, spec: ClipSpec) -> None:
        self.spec = spec
        self._running: WeakSet[Generator[Instant, None, None]] = WeakSet()
        self._sources = [open_source(path, spec.settings) for path in spec.files]
        # Views may differ in length beyond the part that is played.
        end = (spec.settings.first_frame or 0) + (spec.settings.frame_count or MAX_FRAMES)
        first, *others = (replace(one.info, frames=min(one.info.frames, end)) for one in self._sources)
        for path, other in zip(spec.files[1:], others, strict=True):
            raise_errors(differences(spec.files[0], first, path, other, "views"))
        jps = spec.files[0].suffix.casefold() in (".jps", ".pns")
        whole = len(spec.files) == 1 and first.views == 1  # else the views are apart already
        self._packing = (spec.settings.stereo or ("side-by-side" if jps else "none")) if whole else "none"
        self._swap = jps and whole if spec.settings.swap_eyes is None else spec.settings.swap_eyes
        self._steps = spec.settings.view_steps()
        self._skip = spec.settings.first_frame or 0
        self._moving = bool(first.fps) and spec.settings.view_time != "frozen"
        self.info = self._timed(self._sized(self._joined()))

    def frames(self, start: int = 0) -> Generator[Instant, None, None]:
        """Every instant from `start` to the end. Files stay open only while this runs."""
        if not 0 <= start < self.info.frames:
            cause = f"There is no frame {start}; frames count from 0 to {self.info.frames - 1}."
            raise refusal(self.spec, cause, "Choose one of those.")
        running = self._along_path(start) if self._steps else self._in_time(start)
        self._running.add(running)
        return running

    def close(self) -> None:
        for running in list(self._running):
            if not running.gi_running:  # type: ignore[attr-defined]
                running.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _joined(self) -> ClipInfo:
        infos = [source.info for source in self._sources]
        notices = [*self.spec.notices, *(notice for info in infos for notice in info.notices)]
        if self.spec.settings.audio and infos[0].fps and not infos[0].has_audio:
            notices.append(advice(self.spec, "`audio` is set, but the file has no sound.", key="audio"))
        return replace(
            infos[0],
            views=2 if self._packing != "none" else sum(info.views for info in infos),
            has_audio=infos[0].has_audio and bool(self.spec.settings.audio) and not self._steps,
            notices=tuple(dict.fromkeys(notices)),
            frame_bytes=sum(info.frame_bytes for info in infos),
        )

    def _sized(self, info: ClipInfo) -> ClipInfo:
        width, height = info.width, info.height
        if self._packing != "none":
            across = self._packing.startswith("side")
            if (width if across else height) % 2:
                cause = f"A {width}×{height} picture has no two equal {self._packing} halves."
                raise refusal(self.spec, cause, "Check `stereo`.", "stereo")
            if not self._packing.endswith("half"):
                width, height = (width // 2, height) if across else (width, height // 2)
        self._view_size = width, height
        self._box = left, top, wide, high = self.spec.settings.crop_box(width, height)
        if min(left, top) < 0 or left + wide > width or top + high > height:
            cause = f"The crop {self.spec.settings.crop} does not fit the {width}×{height} picture."
            raise refusal(self.spec, cause, "Make it smaller, or move it.", "crop")
        width, height = self.spec.settings.resized(wide, high)
        check_size(self.spec, width, height)
        resampled = (width, height) != (wide, high) or self._packing.endswith("half")
        size = width * height * info.views * 12 if resampled else info.frame_bytes
        return replace(info, width=width, height=height, frame_bytes=size)

    def _timed(self, info: ClipInfo) -> ClipInfo:
        settings = self.spec.settings
        if info.fps is None:
            self._skip = 0  # [media] applies to every row, and a still among clips has nothing to skip
        available = info.frames - self._skip
        wanted = (len(self._steps) if self._moving else 1) if self._steps else settings.frame_count
        if info.fps and available < (wanted or 1):
            cause = f"It has {info.frames} frames, too few to play {wanted or 1} from frame {self._skip}."
            key = "first_frame" if available < 1 else "view_path" if self._steps else "frame_count"
            raise refusal(self.spec, cause, f"Change `{key}`.", key)
        if not self._steps:
            count = (wanted or available) if info.fps else 1
            return (
                replace(info, frames=count)
                if count > 1
                else replace(info, frames=1, fps=None, has_audio=False)
            )
        if max(self._steps) >= info.views:
            cause = f"The path reaches view {max(self._steps)}, but views count from 0 to {info.views - 1}."
            raise refusal(self.spec, cause, "Change `view_path`, or give more views.", "view_path")
        self._view_count = info.views
        fps, size = settings.fps or info.fps or PATH_FPS, info.frame_bytes // info.views
        return replace(info, frames=len(self._steps), fps=fps, views=1, frame_bytes=size)

    def _in_time(self, start: int) -> Generator[Instant, None, None]:
        with ExitStack() as stack:
            streams = [
                stack.enter_context(closing(source.frames(self._skip + start))) for source in self._sources
            ]
            for index in range(start, self.info.frames):
                views = [view for n, stream in enumerate(streams) for view in self._next(stream, n, index)]
                yield tuple(map(self._shaped, views[::-1] if self._swap else views))

    def _along_path(self, start: int) -> Generator[Instant, None, None]:
        """Only the view on screen is open, however many there are."""
        index, each = start, self._view_count // len(self._sources)
        steps = (self._view_count - 1 - view if self._swap else view for view in self._steps[start:])
        for file, run in groupby(steps, key=lambda view: view // each):
            with closing(self._sources[file].frames(self._skip + (index if self._moving else 0))) as stream:
                views: Instant = ()
                for view in run:
                    if self._moving or not views:
                        views = self._next(stream, file, index)
                    yield (self._shaped(views[view % each]),)
                    index += 1

    def _next(self, stream: Generator[Instant, None, None], file: int, index: int) -> Instant:
        path, expected = self.spec.files[file], self._sources[file].info
        views = next(stream, None)
        if views is None:
            raise damaged(path, f"The file ends at frame {index} of {self.info.frames}.")
        if len(views) != expected.views or any(
            (view.width, view.height) != (expected.width, expected.height) for view in views
        ):
            cause = (
                f"Frame {index} is {views[0].width}×{views[0].height} in {len(views)} view(s), "
                f"but the first is {expected.width}×{expected.height} in {expected.views}."
            )
            raise refusal(path, cause, "Make all frames alike.")
        return (
            views if self._packing == "none" else geometry.split(views[0], self._packing.startswith("side"))
        )

    def _shaped(self, frame: Frame) -> Frame:
        frame = geometry.crop(_resized(frame, self._view_size), *self._box)
        return _resized(frame, (self.info.width, self.info.height))


def _resized(frame: Frame, size: tuple[int, int]) -> Frame:
    if (frame.width, frame.height) == size:
        return frame
    from labapp.media.resize import resize

    return resize(frame, *size)


def open_clip(spec: ClipSpec) -> Clip:
    return Clip(spec)


def probe(spec: ClipSpec) -> ClipInfo:
    return Clip(spec).info


def read_frame(spec: ClipSpec, index: int = 0) -> Instant:
    with open_clip(spec) as clip:
        return next(clip.frames(index))
