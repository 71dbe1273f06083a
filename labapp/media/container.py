"""What a container tells without decoding: its frames' times, its rate, and whether it is whole."""

import io
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.bitstream import BitStreamFilterContext
from av.container import InputContainer

from labapp.common.problems import refusal
from labapp.media.cache import remembered
from labapp.media.limits import check_length, check_size
from labapp.media.source import damaged
from labapp.media.tags import SITINGS, Siting
from labapp.media.wholeness import ffv1_checksums_agree, has_its_stated_length

BARE_STREAMS = ("h264", "hevc", "vvc", "obu", "av1", "mpegvideo")
# FFmpeg goes by content, and playlists among its formats would open other files and addresses.
_FORMATS = ",".join((*BARE_STREAMS, "mov", "matroska", "avi", "mpegts", "mpeg", "mxf", "nut", "ivf"))
_SITING_ACROSS, _SITING_DOWN = b"\x55\xb7\x81", b"\x55\xb8\x81"  # Matroska's
_BOTTOM_SITINGS: dict[int, Siting] = {4: "bottom-left", 5: "bottom"}  # ITU-T H.273
# Before 19, PyAV refuses a title that is not UTF-8 unless told otherwise; since then it has no such option.
_ANY_TITLE: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}


@dataclass(frozen=True)
class Index:
    count: int
    times: list[int]  # of each frame as shown, in the stream's ticks; empty where the file has no true ones
    keys: list[int]  # the times at which decoding can start
    slots: list[int] = field(default_factory=list)  # AVI's own spacing of its frames, in the order stored


def open_video(path: Path) -> tuple[InputContainer, av.VideoStream]:
    path.open("rb").close()  # for the system's own reason, if it cannot be opened
    options = {"format_whitelist": _FORMATS, "protocol_whitelist": "file"}
    container = av.open(f"file:{path.absolute()}", container_options=options, **_ANY_TITLE)
    try:
        cover = av.stream.Disposition.attached_pic
        stream = next((one for one in container.streams.video if not one.disposition & cover), None)
        if stream is None or stream.codec_context is None:
            raise refusal(
                path, "The file holds no video that labapp can decode.", "Convert it to HEVC or FFV1."
            )
        check_size(path, stream.codec_context.width, stream.codec_context.height)
    except BaseException:
        container.close()
        raise
    return container, stream


def read_index(path: Path) -> Index:
    return Index(**remembered("index", [path], lambda: asdict(_walk(path))))


def _walk(path: Path) -> Index:
    container, stream = open_video(path)
    with container:
        kind, is_ffv1 = container.format.name, stream.codec_context.name == "ffv1"
        times: list[int | None] = []
        keys, slots, intact, packets, whole = [], [], [], 0, has_its_stated_length(path)
        for packet in container.demux(stream):
            if not packet.size:
                continue
            packets, whole = packets + 1, whole and not packet.is_corrupt
            check_length(path, packets)
            # An edit list hides some. So does Matroska, with no time for those that precede its start.
            if not (packet.is_discard or ("matroska" in kind and len(times) == 1 and packet.pts is None)):
                times.append(packet.pts)
            if packet.is_keyframe and packet.pts is not None:
                keys.append(packet.pts)
            if kind == "avi" and packet.dts is not None:
                slots.append(packet.dts)
            if is_ffv1:
                intact.append(ffv1_checksums_agree(bytes(packet)))
        if not whole or (kind.startswith("mov") and packets < len(stream.index_entries)):
            raise damaged(path, f"The file is cut off or damaged: only {len(times)} frames are found.")
        if any(intact) and not all(intact):
            raise damaged(path, f"Frame {intact.index(False)} fails its own checksum.")
        invented = kind in BARE_STREAMS or (kind == "avi" and stream.codec_context.has_b_frames)
    check_length(path, len(times))
    known = sorted({time for time in times if time is not None})
    return Index(len(times), [] if invented or len(known) < len(times) else known, sorted(keys), slots)


def measure_rate(times: list[int], tick_s: float, stated: list[float]) -> tuple[float, bool]:
    """Frames a second, and whether they come evenly. Matroska rounds times to 1 ms, which is still even."""
    steps_s = np.diff(times) * tick_s
    mean_s, rounding_s = float(steps_s.mean()), max(tick_s, 0.001) * 1.001
    slack_s = rounding_s if rounding_s < mean_s / 2 else mean_s / 100
    drift_s = np.cumsum(steps_s - mean_s)
    even = bool(np.ptp(steps_s) <= slack_s and abs(drift_s).max() <= 2 * slack_s)
    for rate in (*stated, round(1 / mean_s), round(1.001 / mean_s) / 1.001):
        if rate and abs(1 / rate - mean_s) * len(steps_s) <= slack_s:
            return float(rate), even
    return 1 / mean_s, even


def read_siting(stream: av.VideoStream) -> Siting | None:
    """PyAV 18 does not give the chroma location, and a clip must give the same light under 18 and 19."""
    return _siting_in_matroska(stream) or _bottom_siting(stream)


def _bottom_siting(stream: av.VideoStream) -> Siting | None:
    """Matroska cannot say these two. A stream has the one that changes nothing when it is written in."""
    if (codec := stream.codec_context.name) not in ("h264", "hevc"):
        return None

    def rewritten(options: str = "") -> bytes | None:
        with av.open(io.BytesIO(), "w", "null") as copy:
            twin = copy.add_stream_from_template(stream, opaque=True)
            BitStreamFilterContext(f"{codec}_metadata{options}", stream, twin)
            return twin.codec_context.extradata

    with suppress(av.FFmpegError):
        own = rewritten()
        for code, siting in _BOTTOM_SITINGS.items():
            if own and rewritten(f"=chroma_sample_loc_type={code}") == own:
                return siting
    return None


def _siting_in_matroska(stream: av.VideoStream) -> Siting | None:
    """PyAV copies the location into a Matroska header, where it can be read."""
    header = io.BytesIO()
    try:
        with av.open(header, "w", "matroska") as copy:
            copy.add_stream_from_template(stream, opaque=True)
            copy.start_encoding()
    except (av.FFmpegError, ValueError):  # a codec that Matroska cannot hold
        return None
    data = header.getvalue()
    at = data.find(_SITING_ACROSS)
    if at < 0 or data[at + 4 : at + 7] != _SITING_DOWN:
        return None
    place = (data[at + 3] - 1) / 2, (data[at + 7] - 1) / 2  # 1 is with the first luma sample, 2 halfway on
    return next((name for name, site in SITINGS.items() if site == place), None)
