"""The name of a stimulus: its files and how to read them."""

import glob
import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from labapp.common.problems import Problem, refusal
from labapp.common.text import resolve_path, some_of
from labapp.media.limits import MAX_VIEWS
from labapp.media.settings import MediaSettings
from labapp.media.source import warning

VIEW_MARK = "{view}"


@dataclass(frozen=True)
class ClipSpec:
    """One file, left and right, or N views from left to right. A file may name a numbered sequence."""

    files: tuple[Path, ...]
    settings: MediaSettings = field(default_factory=MediaSettings)
    notices: tuple[Problem, ...] = field(default=(), compare=False)  # of the names

    def __str__(self) -> str:
        return str(self.files[0])


def clip_spec(base: Path, file: str, file_right: str = "", settings: MediaSettings | None = None) -> ClipSpec:
    """From names as typed. `file` may list views as `a.png | b.png`, or number them as `cam{view}.mp4`."""
    names = [name.strip() for name in (*file.split("|"), file_right) if name.strip()]
    notices: list[Problem] = []
    files = [path for name in names for path in _views(resolve_path(base, name), notices)]
    if not files:
        raise refusal(base, "No file is named.", "Give the stimulus a file.", "file")
    if len(files) > MAX_VIEWS:
        raise refusal(files[0], f"There are {len(files)} views; the limit is {MAX_VIEWS}.", "Use fewer.")
    return ClipSpec(tuple(files), settings or MediaSettings(), tuple(notices))


def _views(path: Path, notices: list[Problem]) -> list[Path]:
    depth = next((n for n, part in enumerate(path.parts) if VIEW_MARK in part), None)
    if depth is None:
        return [path]
    folder, name, rest = Path(*path.parts[:depth]), path.parts[depth], path.parts[depth + 1 :]
    # The name may number frames too, and that mark stays in each view's name.
    frames = r"#+|%0?\d*d"
    before, after = (re.split(frames, half) for half in name.split(VIEW_MARK, 1))
    pattern = r"(\d+)".join(r"\d+".join(map(re.escape, half)) for half in (before, after))
    entries = folder.glob(f"{glob.escape(before[0])}*")
    numbers = sorted({found[1] for entry in entries if (found := re.fullmatch(pattern, entry.name))}, key=int)
    if not numbers:
        raise refusal(path, f"No file has a number in place of {VIEW_MARK}.", "Check the name and folder.")
    if len({int(b) - int(a) for a, b in pairwise(numbers)}) > 1:
        cause = f"Its views are numbered unevenly ({some_of(numbers, 30)}), so one may be missing."
        notices.append(warning(path, cause, "If that is meant, list the files with | between them."))
    return [Path(folder, *(part.replace(VIEW_MARK, n) for part in (name, *rest))) for n in numbers]
