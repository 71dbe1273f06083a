"""Uncompressed planar YUV: bare, with its layout from the settings or its name, or in Y4M."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from labapp.common.problems import InputError, Problem, refusal
from labapp.media.frame import Frame
from labapp.media.limits import check_length, check_size
from labapp.media.meaning import coding_of
from labapp.media.pixel_formats import SUBSAMPLING, PixelFormat, parse_pixel_format
from labapp.media.raw_names import other_layout, read_name
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, advice, damaged, rate_or_default, reading, warning
from labapp.media.tags import Tags

_USUAL_SIZES = [(352, 288), (416, 240), (832, 480), (1024, 768), (1280, 720), (1920, 1080), (1920, 1088)]
_USUAL_SIZES += [(2048, 1080), (2560, 1600), (3840, 2160), (4096, 2160), (7680, 4320)]


@dataclass(frozen=True)
class RawLayout:
    width: int
    height: int
    pixels: PixelFormat
    fps: float | None
    tags: Tags
    offsets: Sequence[int]  # of each frame's samples
    notices: list[Problem]


class Raw:
    def __init__(self, path: Path, layout: RawLayout, settings: MediaSettings) -> None:
        check_length(path, count := len(layout.offsets))
        self._path, self._layout = path, layout
        pixels, notices = layout.pixels, list(layout.notices)
        fps = rate_or_default(path, settings.fps or layout.fps, count, notices)
        self._coding = coding_of(
            path,
            layout.tags,
            settings,
            "grey" if pixels.chroma == "400" else "yuv",
            pixels.bits,
            subsampling=SUBSAMPLING[pixels.chroma],
            video=True,
        )
        if pixels.chroma == "400" and not (settings.range or layout.tags.range):
            cause = "It is grey and does not state its range, so that is taken as full."
            notices.append(warning(path, cause, 'Set `range`; video is usually "limited".', "range"))
        size = pixels.frame_bytes(layout.width, layout.height)
        self.info = ClipInfo(
            layout.width, layout.height, count, fps, notices=tuple(notices), frame_bytes=size
        )
        self._check_depth()

    def frames(self, start: int) -> Generator[Instant, None, None]:
        # Read, not mapped: a mapped page would be fetched between two swaps, and a lost drive would crash.
        layout = self._layout
        shapes = layout.pixels.shapes(layout.width, layout.height)
        ends = np.cumsum([rows * columns for rows, columns in shapes])
        with reading(self._path), self._path.open("rb") as file:
            for index in range(start, self.info.frames):
                samples = np.empty(ends[-1], layout.pixels.dtype)
                file.seek(layout.offsets[index])
                if file.readinto(samples.data) != samples.nbytes:
                    raise damaged(self._path, f"The file ends at frame {index} of {self.info.frames}.")
                parts = np.split(samples.astype(samples.dtype.newbyteorder("="), copy=False), ends[:-1])
                yield (Frame(tuple(map(np.reshape, parts, shapes)), self._coding),)

    def _check_depth(self) -> None:
        """A wrong depth often fits the file's length just as well, but its samples give it away."""
        pixels, stream = self._layout.pixels, self.frames(0)
        planes = next(stream)[0].planes
        stream.close()
        highest = max(int(plane.max()) for plane in planes)
        if highest >= 2**pixels.bits:
            cause = f"Read as {pixels.name}, it holds the code {highest}, which needs more bits."
            raise refusal(self._path, cause, "Set `pixel_format`.", "pixel_format")
        high_bytes = np.concatenate([plane.ravel() for plane in planes])[1::2] if pixels.bits == 8 else None
        if high_bytes is not None and len(planes) == 3 and high_bytes.size > 32 and 0 < high_bytes.max() < 16:
            likely = replace(pixels, bits=10 if high_bytes.max() < 4 else 12)
            cause = f"It was taken as {pixels.name}, but its samples look like {likely.bits}-bit ones."
            raise refusal(self._path, cause, f'Set pixel_format = "{likely.name}".', "pixel_format")


def open_raw(path: Path, settings: MediaSettings) -> Raw:
    from labapp.media import y4m

    with path.open("rb") as file:
        is_y4m = path.suffix.casefold() == ".y4m" or file.read(len(y4m.SIGNATURE)) == y4m.SIGNATURE
    layout = y4m.read_layout(path) if is_y4m else _bare_layout(path, settings)
    named = read_name(path.stem).tags  # neither form has a place for colour tags
    said = {key: getattr(named, key) for key in ("transfer", "primaries", "matrix", "range")}
    said = {key: value for key, value in said.items() if value and not getattr(layout.tags, key)}
    if used := [f"{key} {value}" for key, value in said.items() if getattr(settings, key) is None]:
        layout.notices.append(advice(path, f"Its name was taken to mean {', '.join(used)}."))
    return Raw(path, replace(layout, tags=replace(layout.tags, **said)), settings)


def _bare_layout(path: Path, settings: MediaSettings) -> RawLayout:
    name, length = read_name(path.stem), path.stat().st_size
    if not settings.pixel_format and (other := other_layout(path.stem)):
        cause = f"Its name says {other}, but raw files are read only as planes of Y, Cb and Cr."
        remedy = (
            "Convert it, as with ffmpeg's -pix_fmt yuv420p10le. If the name misleads, set `pixel_format`."
        )
        raise refusal(path, cause, remedy, "pixel_format")
    pixels = PixelFormat(name.chroma or "420", name.bits or settings.bits or 8, name.big_endian)
    pixels = parse_pixel_format(settings.pixel_format) if settings.pixel_format else pixels
    size = settings.raw_size() or name.size
    if size is None:
        fits = [f"{w}x{h}" for w, h in _USUAL_SIZES if length % pixels.frame_bytes(w, h) == 0]
        hint = f" As {pixels.name}, its length would fit {' or '.join(fits)}." if fits else ""
        remedy = f"Set `size` and `pixel_format`, or name it like park_1920x1080_50fps_10bit_420.yuv.{hint}"
        raise refusal(path, "Raw YUV does not state its size, and nor does this file's name.", remedy, "size")
    check_size(path, *size)
    frame_bytes, notices = pixels.frame_bytes(*size), []
    if length % frame_bytes:
        raise _misfit(path, length, size, pixels)
    taken = [f"{size[0]}×{size[1]}"] if not settings.size else []
    taken += [pixels.name] if not settings.pixel_format and (name.chroma or name.bits) else []
    taken += [f"{name.fps:.5g} frames/s"] if not settings.fps and name.fps else []
    if taken:
        notices.append(advice(path, f"Read from its name: {', '.join(taken)}."))
    if not (settings.pixel_format or name.chroma or name.bits):
        cause = f"Nothing gives its pixel format, so it is read as {pixels.name}."
        notices.append(warning(path, cause, "Set `pixel_format`.", "pixel_format"))
    return RawLayout(*size, pixels, name.fps, Tags(), range(0, length, frame_bytes), notices)


def _misfit(path: Path, length: int, size: tuple[int, int], pixels: PixelFormat) -> InputError:
    formats = [PixelFormat(chroma, bits) for chroma in ("420", "422", "444") for bits in (8, 10)]
    options = [(size, other) for other in formats] + [(other, pixels) for other in _USUAL_SIZES]
    fits = [
        f"{width}x{height} {other.name} ({length // other.frame_bytes(width, height)} frames)"
        for (width, height), other in options
        if length % other.frame_bytes(width, height) == 0
    ]
    frames = length / pixels.frame_bytes(*size)
    cause = f"It holds {frames:.3f} frames of {size[0]}×{size[1]} {pixels.name}, not a whole number."
    remedy = (
        f"These would fit: {', '.join(fits[:6])}." if fits else "No usual format fits; it may be cut off."
    )
    return refusal(path, cause, f"{remedy} Check `size` and `pixel_format`.", "pixel_format")
