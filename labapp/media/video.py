"""Compressed video, through PyAV, with every frame accounted for."""

from bisect import bisect_left, bisect_right
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, dropwhile, islice
from pathlib import Path

import av

from labapp.common.problems import Problem
from labapp.media.container import measure_rate, open_video, read_index, read_siting
from labapp.media.planes import STRICT, frame_of
from labapp.media.priority import start_behind
from labapp.media.settings import MediaSettings
from labapp.media.source import (
    ClipInfo,
    Instant,
    aspect_notices,
    damaged,
    interlace_notice,
    rate_or_default,
    reading,
    warning,
)
from labapp.media.tags import Tags, from_code_points

# HEVC always has a siting, so none means one that cannot be read. For VVC, the two look alike.
_SITING_EXPECTED = ("hevc", "vvc")


class Video:
    def __init__(self, path: Path, settings: MediaSettings) -> None:
        self._path, self._settings = path, settings
        index = read_index(path)
        container, stream = open_video(path)
        with container:
            self._siting, codec = read_siting(stream), stream.codec_context.name
            self._tick_s = float(stream.time_base or 0)
            stated = [float(rate) for rate in (stream.guessed_rate, stream.average_rate) if rate]
            own_rate = (
                stream.codec_context.framerate if container.format.name != "avi" else stream.average_rate
            )
            notices = aspect_notices(path, float(stream.sample_aspect_ratio or 1))
            has_audio = bool(container.streams.audio)
            stream.codec_context.options = dict(STRICT)
            first = next(container.decode(stream), None)
        if first is None:
            raise damaged(path, "No frame of it can be decoded.")
        # A stream cut at an open GOP begins with frames that refer to what is gone.
        self._times = index.times[bisect_left(index.times, first.pts or 0) if first.pts is not None else 0 :]
        self._keys, count = index.keys, len(self._times) or index.count
        self.own_fps = float(own_rate) if own_rate else None
        if len(spacing := self._times or index.slots) > 1:
            self.own_fps, even = measure_rate(spacing, self._tick_s, stated)
            if not even and settings.fps is None:
                cause = f"Its frame rate is variable, but it plays evenly, at {self.own_fps:.5g} frames/s."
                notices.append(warning(path, cause, "Convert it to a constant rate, or set `fps`.", "fps"))
        fps = rate_or_default(path, settings.fps or self.own_fps, count, notices)
        notices += self._picture_notices(first, codec)
        if has_audio and settings.audio and fps and self.own_fps and abs(fps / self.own_fps - 1) > 0.002:
            notices.append(
                warning(path, "`fps` changes its speed, and so the pitch of its sound.", key="fps")
            )
        size = frame_of(path, first, self._tags(first), settings, video=True).nbytes
        self.info = ClipInfo(first.width, first.height, count, fps, 1, has_audio, tuple(notices), size)

    def time_s(self, index: int) -> float:
        """When a frame is due on the file's own clock, which its sound shares."""
        return self._times[index] * self._tick_s if self._times else index / (self.own_fps or 1)

    def frames(self, start: int) -> Generator[Instant, None, None]:
        with reading(self._path), closing(self._pictures(start)) as pictures:
            for index, picture in enumerate(islice(pictures, self.info.frames - start), start):
                if picture.is_corrupt or (self._times and picture.pts != self._times[index]):
                    raise damaged(self._path, f"Frame {index} is damaged or missing.")
                yield (frame_of(self._path, picture, self._tags(picture), self._settings, video=True),)

    def _pictures(self, start: int) -> Generator[av.VideoFrame, None, None]:
        """From frame `start` exactly. Some containers seek past the mark, so it may take another try."""
        if not self._times:
            with closing(self._decoded(None)) as pictures:
                yield from islice(pictures, start, None)
            return
        wanted = self._times[start]
        earlier = [key for key in self._keys[: bisect_right(self._keys, wanted)] if key > self._times[0]]
        for key in (*earlier[:-3:-1], None):
            with closing(self._decoded(key)) as pictures:
                rest = dropwhile(lambda picture: picture.pts is not None and picture.pts < wanted, pictures)
                try:
                    first = next(rest, None)
                except av.FFmpegError:
                    if key is None:
                        raise
                    continue
                if first is not None and (first.pts == wanted or key is None):
                    yield from chain([first], rest)
                    return

    def _decoded(self, key: int | None) -> Generator[av.VideoFrame, None, None]:
        container, stream = open_video(self._path)
        with container:
            stream.codec_context.thread_type = "AUTO"  # PyAV's default uses one core on most streams
            stream.codec_context.options = dict(STRICT)
            start_behind(stream.codec_context.open)
            packets: Iterator[av.Packet[av.VideoStream]] = container.demux(stream)
            if key is not None:
                container.seek(key, stream=stream)
                packets = dropwhile(lambda packet: not packet.is_keyframe, packets)
            for packet in packets:
                yield from stream.decode(packet)

    def _tags(self, picture: av.VideoFrame) -> Tags:
        full_range = picture.format.name.startswith("yuvj") or {1: False, 2: True}.get(picture.color_range)
        tags = from_code_points(picture.color_primaries, picture.color_trc, picture.colorspace, full_range)
        return replace(tags, siting=self._siting)

    def _picture_notices(self, first: av.VideoFrame, codec: str) -> list[Problem]:
        notices = [interlace_notice(self._path)] if first.interlaced_frame else []
        if first.rotation:
            cause = f"It is tagged to be turned by {first.rotation}°, but is shown as stored."
            notices.append(warning(self._path, cause, "Encode it upright."))
        if (
            codec in _SITING_EXPECTED
            and "420" in first.format.name
            and not (self._siting or self._settings.siting)
        ):
            cause = "Its chroma siting is not stated, or cannot be read, and is taken as left."
            notices.append(warning(self._path, cause, "Set `siting`.", "siting"))
        return notices
