"""Source and condition from the names that labs give their files."""

import re
from collections.abc import Iterable

from labapp.analysis.stimuli import REFERENCE

MEDIA_SUFFIX = re.compile(
    r"\.(avi|mp4|mkv|mov|webm|yuv|y4m|hevc|26[456]|ts|png|jpe?g|jxl|bmp|tiff?|exr|hdr|pfm)$", re.I
)
_VQEG = re.compile(r"src[_-]?(\d{1,6}).*?hrc[_-]?(\d{1,6})", re.I)


def stem(name: str) -> str:
    return MEDIA_SUFFIX.sub("", re.split(r"[\\/]", name)[-1]) if MEDIA_SUFFIX.search(name) else name


def vqeg_name(prefix: str, number: str) -> str:
    """src01 and hrc04, from their numbers. In VQEG's tables HRC 0 is the hidden reference."""
    if not re.fullmatch(r"[0-9]{1,6}", number):
        return number
    return REFERENCE if prefix == "hrc" and int(number) == 0 else f"{prefix}{int(number):02}"


def split_names(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Each name's source and condition. Two names never give the same."""
    stems = {name: stem(name) for name in names if name}
    numbered = {name: found for name, text in stems.items() if (found := _VQEG.search(text))}
    candidates = [_by_words(stems), {name: ("all", name) for name in stems}]
    if len(numbered) == len(stems):
        candidates.insert(
            0, {n: (vqeg_name("src", f[1]), vqeg_name("hrc", f[2])) for n, f in numbered.items()}
        )
    return next(split for split in candidates if len(set(split.values())) == len(stems))


def _by_words(stems: dict[str, str]) -> dict[str, tuple[str, str]]:
    """The source is as many leading words as all files with the same first word share."""
    mark = next(
        (sign for sign in "_- ." if 2 * sum(sign in text for text in stems.values()) >= len(stems)), None
    )
    if mark is None:
        return {name: ("all", text) for name, text in stems.items()}
    words = {name: text.split(mark) for name, text in stems.items()}
    rows = list(words.values())
    # Words that every file starts with name the test, where enough words follow them to name the rest.
    skip = _shared(rows)
    skip = skip if all(len(row) >= skip + 2 for row in rows) else 0
    families: dict[str, list[list[str]]] = {}
    for row in rows:
        families.setdefault(row[skip], []).append(row)
    lengths = {first: max(_shared(own) if len(own) > 1 else 0, skip + 1) for first, own in families.items()}
    split = {}
    for name, row in words.items():
        length = lengths[row[skip]]
        split[name] = mark.join(row[:length]), mark.join(row[length:]) or REFERENCE
    return split


def _shared(rows: list[list[str]]) -> int:
    columns = list(zip(*rows, strict=False))
    return next((at for at, column in enumerate(columns) if len(set(column)) > 1), len(columns))
