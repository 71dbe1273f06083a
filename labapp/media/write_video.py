"""Light to HDR10 video: PQ, BT.2020, 10-bit limited-range 4:2:0, with chroma sited left."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np
from av.container import OutputContainer

from labapp.common.problems import refusal, suggest
from labapp.display import colour, pq
from labapp.media.tags import LUMA_WEIGHTS

Planes = tuple[np.ndarray, np.ndarray, np.ndarray]

AUDIO_RATE_HZ = 48_000
_ENCODERS = {
    "hevc": ("libx265", {"preset": "ultrafast", "x265-params": "log-level=none"}),
    "h264": ("libx264", {"preset": "veryfast"}),
    "av1": ("libsvtav1", {"preset": "11"}),
    "ffv1": ("ffv1", {}),
}
_DEFAULT_CRF = 12


def hdr10_planes(light: np.ndarray) -> Planes:
    """From BT.709 cd/m²."""
    kr, kb = LUMA_WEIGHTS["bt2020"]
    signal = pq.inverse_eotf(colour.apply(colour.conversion("bt709", "bt2020"), light))
    luma = signal @ np.array([kr, 1 - kr - kb, kb], signal.dtype)
    cb, cr = (_halved(signal[..., n] - luma) / (2 - 2 * k) for n, k in ((2, kb), (0, kr)))
    return (
        (luma * 876 + 64.5).astype("<u2"),
        (cb * 896 + 512.5).astype("<u2"),
        (cr * 896 + 512.5).astype("<u2"),
    )


def write_video(
    path: Path,
    lights: Iterable[np.ndarray],
    fps: float,
    codec: str = "hevc",
    crf: float | None = None,
    audio: np.ndarray | None = None,
) -> None:
    """A tagged .mp4, .mov or .mkv with even sides. `audio` is int16, samples × channels, at 48 kHz."""
    if codec not in _ENCODERS:
        raise refusal(path, f"'{codec}' is no codec that labapp writes.", suggest(codec, _ENCODERS))
    options = {} if codec == "ffv1" else {"crf": f"{_DEFAULT_CRF if crf is None else crf:g}"}
    write_planes(
        path, map(hdr10_planes, lights), fps, _ENCODERS[codec][0], _ENCODERS[codec][1] | options, audio
    )


def write_planes(
    path: Path,
    frames: Iterable[Planes],
    fps: float,
    encoder: str,
    options: dict[str, str],
    audio: np.ndarray | None = None,
    full_range: bool = False,
) -> None:
    frames = iter(frames)
    head = list(islice(frames, 3))
    height, width = head[0][0].shape
    if encoder == "libx265" and len(head) < 3:  # with B-frames, so short a clip gets random decoding times
        options = options | {"x265-params": f"{options.get('x265-params', 'log-level=none')}:bframes=0"}
    with _draft(path) as draft, av.open(f"file:{draft.absolute()}", "w") as container:
        stream = container.add_stream(encoder, _fraction(fps), options | {"chroma_sample_location": "left"})
        assert isinstance(stream, av.VideoStream)
        context = stream.codec_context
        context.width, context.height, context.pix_fmt = width, height, "yuv420p10le"
        context.color_primaries, context.color_trc, context.colorspace = 9, 16, 9  # ITU-T H.273
        context.color_range = 2 if full_range else 1
        if audio is not None:
            _add_sound(container, audio, "flac" if path.suffix.casefold() == ".mkv" else "aac")
        for index, planes in enumerate(chain(head, frames)):
            picture = av.VideoFrame(width, height, "yuv420p10le")
            for plane, codes in zip(picture.planes, planes, strict=True):
                np.frombuffer(plane, "<u2").reshape(plane.height, -1)[:, : plane.width] = codes  # type: ignore[call-overload, unused-ignore]
            picture.pts = index
            container.mux(stream.encode(picture))
        container.mux(stream.encode(None))


def _add_sound(container: OutputContainer, audio: np.ndarray, encoder: str) -> None:
    layout = "stereo" if audio.ndim == 2 and audio.shape[1] == 2 else "mono"
    stream = container.add_stream(encoder, AUDIO_RATE_HZ, layout=layout)
    assert isinstance(stream, av.AudioStream)
    block = av.AudioFrame.from_ndarray(np.ascontiguousarray(audio, np.int16).reshape(1, -1), "s16", layout)
    block.sample_rate, block.pts = AUDIO_RATE_HZ, 0
    container.mux([*stream.encode(block), *stream.encode(None)])


def _halved(plane: np.ndarray) -> np.ndarray:
    """Level with even columns, and halfway between rows."""
    height, width = plane.shape
    padded = np.pad(plane, ((0, height % 2), (1, 1)), "edge")
    rows = padded[::2] + padded[1::2]
    return (rows[:, :width:2] + 2 * rows[:, 1 : width + 1 : 2] + rows[:, 2::2]) / 8


def _fraction(fps: float) -> Fraction:
    return Fraction(fps).limit_denominator(1001)


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """The file takes its name only when whole."""
    draft = path.with_name(f".part.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, av.FFmpegError) as error:
        remedy = "Check the folder and its free space, and that the picture's sides are even."
        raise refusal(path, f"The file cannot be written ({error.strerror}).", remedy) from None
