"""The stimuli in a folder, with each numbered sequence as one entry."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from labapp.common.problems import refusal
from labapp.media.limits import MAX_FOLDER_FILES
from labapp.media.opening import RAW_SUFFIXES, VIDEO_SUFFIXES
from labapp.media.stills.still import STILL_SUFFIXES

SUFFIXES = STILL_SUFFIXES | RAW_SUFFIXES | VIDEO_SUFFIXES

_NUMBERED = re.compile(r"([^#%]*?)([0-9]{1,9})")
_FRAME_WORD = re.compile(r"(^|[^a-z])(frames?|frm|f)[_. -]?$", re.IGNORECASE)
# A number after one of these is a quality, a view or a camera's count of photographs.
_OTHER_WORD = re.compile(
    r"(^|[^a-z])(qp?|qf|quality|crf|level|lvl|l|rate|r|bpp|kbps|sigma|view|v|cam|camera|scene|src|hrc|"
    r"source|stim|stimulus|photo|dsc[fn]?|i)[_. -]?$",
    re.IGNORECASE,
)
_PICTURE_WORD = re.compile(r"(^|[^a-z])(img|image|im|pic|picture)[_. -]?$", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    path: Path  # a file, or a pattern such as frame_%04d.exr
    name: str  # without the suffix or the frame number
    kind: Literal["still", "video", "sequence"]
    files: tuple[Path, ...]


def list_stimuli(folder: Path, recursive: bool = True) -> list[Entry]:
    """In natural order. Hidden files and folders are left out."""
    if not folder.is_dir():
        raise refusal(folder, "This is not a folder.", "Name the folder that holds the stimuli.")
    entries: list[Entry] = []
    seen = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if recursive and not name.startswith((".", "__MACOSX"))]
        if (seen := seen + len(names)) > MAX_FOLDER_FILES:
            cause = f"The folder holds more than {MAX_FOLDER_FILES:,} files, the limit."
            raise refusal(folder, cause, "Name a folder further in.")
        files = [Path(parent, name) for name in names if not name.startswith(".")]
        entries += _entries([file for file in files if file.suffix.casefold() in SUFFIXES])
    return sorted(entries, key=lambda entry: [_natural(part) for part in entry.path.parts])


def _entries(files: list[Path]) -> list[Entry]:
    entries = []
    groups: defaultdict[tuple[str, str], list[tuple[str, Path]]] = defaultdict(list)
    for file in files:
        still = file.suffix.casefold() in STILL_SUFFIXES
        if still and (found := _NUMBERED.fullmatch(file.stem)):
            groups[found[1], file.suffix].append((found[2], file))
        else:
            entries.append(Entry(file, file.stem, "still" if still else "video", (file,)))
    for (prefix, suffix), members in groups.items():
        members.sort(key=lambda member: int(member[0]))
        numbers, paths = zip(*members, strict=True)
        if not _are_frames(prefix, suffix, numbers):
            entries += [Entry(path, path.stem, "still", (path,)) for path in paths]
            continue
        mark = f"%0{len(numbers[0])}d" if len(numbers[0]) > 1 else "%d"
        name = _FRAME_WORD.sub("", prefix).rstrip("_. -") or paths[0].absolute().parent.name
        entries.append(Entry(paths[0].with_name(f"{prefix}{mark}{suffix}"), name, "sequence", paths))
    return entries


def _are_frames(prefix: str, suffix: str, numbers: tuple[str, ...]) -> bool:
    """Folding stills by mistake is worse than not folding frames, so it takes several signs."""
    count, digits = len(numbers), len(numbers[0])
    # A few missing frames still make a sequence, so that `check` can name the gap.
    unbroken = int(numbers[-1]) - int(numbers[0]) + 1 <= count + max(1, count // 10)
    if not unbroken or any(number != f"{int(number):0{digits}d}" for number in numbers):
        return False
    if _FRAME_WORD.search(prefix):
        return count >= 2
    if _OTHER_WORD.search(prefix) or suffix.casefold() in (".jpg", ".jpeg", ".jps"):
        return False
    if digits < 3:
        return False
    if _PICTURE_WORD.search(prefix) or digits == 3:
        return count >= 48
    return count >= 5


def _natural(name: str) -> list[tuple[int, str]]:
    return [
        (int(part), "") if n % 2 else (0, part)
        for n, part in enumerate(re.split("([0-9]+)", name.casefold()))
    ]
