"""A clip's sound as samples that start with its first frame."""

from dataclasses import dataclass

import av
import numpy as np

from labapp.common.problems import refusal
from labapp.media.clip import probe
from labapp.media.container import open_video
from labapp.media.limits import MAX_AUDIO_S
from labapp.media.opening import open_source
from labapp.media.source import reading
from labapp.media.spec import ClipSpec
from labapp.media.video import Video

_GAP_S = 0.01  # a smaller jump in the sound's time stamps is only their rounding


@dataclass(frozen=True, eq=False)
class Audio:
    samples: np.ndarray  # int16, samples × channels (1 or 2)
    rate_hz: int


def read_audio(spec: ClipSpec) -> Audio | None:
    """None unless `audio` is set and the first file has sound. More than two channels are mixed down."""
    info, path = probe(spec), spec.files[0]
    video = open_source(path, spec.settings)
    if not (info.has_audio and info.fps and isinstance(video, Video)):
        return None
    if info.duration_s > MAX_AUDIO_S:
        cause = f"The clip lasts {info.duration_s:,.0f} s; with sound the limit is {MAX_AUDIO_S:,} s."
        raise refusal(path, cause, "Shorten it with `frame_count`.", "audio")
    start_s = video.time_s(spec.settings.first_frame or 0)
    with reading(path), open_video(path)[0] as container:
        stream = container.streams.audio[0]
        channels = min(stream.codec_context.layout.nb_channels, 2)
        rate_hz = stream.codec_context.sample_rate
        samples = np.zeros((round(info.duration_s * rate_hz), channels), np.int16)
        # Sound keeps step with a changed frame rate by changing speed with it.
        per_file_s = round(rate_hz * (video.own_fps or info.fps) / info.fps)
        resampler = av.AudioResampler("s16", "stereo" if channels == 2 else "mono", per_file_s)
        at = None
        for packet in container.demux(stream):
            for block in [*stream.decode(packet), *([] if packet.size else [None])]:
                for part in resampler.resample(block):
                    due = (at or 0) if part.time is None else round((part.time - start_s) * per_file_s)
                    at = due if at is None or abs(due - at) > _GAP_S * per_file_s else at
                    _place(samples, part.to_ndarray().reshape(-1, channels), at)
                    at += part.samples
            if at is not None and at >= len(samples):
                break
        return Audio(samples, rate_hz)


def _place(samples: np.ndarray, part: np.ndarray, at: int) -> None:
    first, end = max(at, 0), min(at + len(part), len(samples))
    if first < end:
        samples[first:end] = part[first - at : end - at]
