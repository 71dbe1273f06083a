"""Which reader a file needs."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from labapp.common.problems import Problem, refusal
from labapp.media.numbering import is_pattern, sequence_files
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Source, Stamp, damaged, reading, stamp_of
from labapp.media.stills.still import STILL_KINDS, STILL_SUFFIXES, Still

RAW_SUFFIXES = frozenset({".yuv", ".y4m"})
VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".m2ts", ".mts", ".mxf", ".nut", ".ivf", ".mpg"}
    | {".264", ".h264", ".avc", ".265", ".h265", ".hevc", ".266", ".h266", ".vvc", ".obu"}
)


def files_of(path: Path) -> list[Path]:
    """The file itself, or all those of a numbered sequence."""
    return sequence_files(path) if is_pattern(path) else [path]


def stamps_of(paths: Iterable[Path]) -> tuple[Stamp, ...]:
    return tuple(stamp_of(file) for path in paths for file in files_of(path))


def open_source(path: Path, settings: MediaSettings) -> Source:
    """Headers are read once, and again when a file changes."""
    stamps = stamps_of([path])
    if empty := next((stamp for stamp in stamps if not stamp.size), None):
        raise damaged(path.with_name(empty.name), "The file is empty.")
    return _open(path, settings, hash(stamps))


@lru_cache(maxsize=256)
def _open(path: Path, settings: MediaSettings, _stamp: int) -> Source:
    suffix = path.suffix.casefold()
    with reading(path):
        if is_pattern(path):
            from labapp.media.sequence import Sequence

            return Sequence(path, settings)
        if suffix in STILL_SUFFIXES:
            return Still(path, settings)
        if suffix in RAW_SUFFIXES:
            from labapp.media.raw import open_raw

            return open_raw(path, settings)
        if suffix in VIDEO_SUFFIXES or suffix in (".bin", ".bit"):  # reference encoders name their streams so
            from labapp.media.video import Video

            return Video(path, settings)
    remedy = f"Use {STILL_KINDS}, a video such as .mp4 or .mkv, .y4m or .yuv."
    raise refusal(
        path, f"labapp does not read '{suffix}' files." if suffix else "The name has no type.", remedy
    )


def differences(path: Path, info: ClipInfo, other_path: Path, other: ClipInfo, what: str) -> list[Problem]:
    """How two views or sides that are shown together fail to match."""
    aspects = (
        ("size", f"{info.width}×{info.height}", f"{other.width}×{other.height}"),
        ("rate", *(f"{each.fps:.5g} frames/s" if each.fps else "a still" for each in (info, other))),
        ("length", f"{info.frames} frames", f"{other.frames} frames"),
        ("views", f"{info.views} view(s)", f"{other.views} view(s)"),
    )
    remedies = {"size": "`crop`", "rate": "`fps`", "length": "`frame_count`"}
    return [
        Problem(
            str(other_path),
            f"The {what} differ in {aspect}: this is {theirs}, but {path.name} is {ours}.",
            f"Make them alike{f', or set {remedies[aspect]}' if what == 'sides' else ''}.",
        )
        for aspect, ours, theirs in aspects
        if ours != theirs and (aspect != "views" or what == "views")
    ]
