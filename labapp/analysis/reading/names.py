"""Source and condition from the names that labs give their files."""

import re
from collections.abc import Iterable

from labapp.analysis.stimuli import REFERENCE
from labapp.design.name_parts import joined, split_words

MEDIA_SUFFIX = re.compile(
    r"\.(avi|mp4|mkv|mov|webm|yuv|y4m|hevc|26[456]|ts|png|jpe?g|jxl|bmp|tiff?|exr|hdr|p[fgp]m)$", re.I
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
    """As a new experiment's files are split. Names that show no pattern are conditions of one source."""
    from labapp.design import name_split  # it brings the experiment's models, which take time to load

    splits = name_split.split_names([split_words([text]) for text in stems.values()])
    if not any(condition for _, condition in splits):
        return {name: ("all", text) for name, text in stems.items()}
    return {
        name: (joined(source) or "all", joined(condition) or REFERENCE)
        for name, (source, condition) in zip(stems, splits, strict=True)
    }
