"""What the name of a raw file says: park_1920x1080_50fps_10bit_420.yuv."""

import re
from dataclasses import dataclass

from labapp.media.tags import Range, Tags, Transfer

_SIZES = {"qcif": (176, 144), "cif": (352, 288), "4cif": (704, 576)}
_SIZES |= {"720p": (1280, 720), "1080p": (1920, 1080), "2160p": (3840, 2160), "4320p": (7680, 4320)}
_RATE = r"(\d{1,4}(?:\.\d{1,4})?)"
_RATES = (
    rf"{_RATE}[_ -]?(?:fps|hz)",
    rf"fps{_RATE}",
    rf"(?:\d+x\d+p?[_@-]|\d+x\d+p|(?:720|1080|2160|4320)p_?)(?!4[0-4][0-4]\b){_RATE}(?![_ -]?bit)",
)
_NTSC = {23.97: 24, 23.976: 24, 23.98: 24, 2398: 24, 29.97: 30, 2997: 30, 59.94: 60, 5994: 60, 119.88: 120}


@dataclass(frozen=True)
class NameFacts:
    size: tuple[int, int] | None
    fps: float | None
    chroma: str | None
    bits: int | None
    big_endian: bool
    tags: Tags


def read_name(stem: str) -> NameFacts:
    size = _word(r"(\d{1,5})[x×](\d{1,5})(?:[pi][\d.]*)?", stem)
    known = _word(f"({'|'.join(_SIZES)})[\\d.]*", stem)
    chroma = r"(420|422|444)p?(8|9|1[0-6])?(le|be)?"
    layout = _word(f"(?:yuv|i|p){chroma}", stem) or _word(chroma, stem)  # a bare 420 could be a bit rate
    grey = _word(r"(?:yuv400p?|gray(?=\d))(8|9|1[0-6])?(le|be)?", stem)
    layout_bits, order = (grey[1], grey[2]) if grey else (layout[2], layout[3]) if layout else (None, None)
    depth = _word(r"(8|9|1[0-6])(?:[_ -]?bits?|b)", stem)
    bits = layout_bits or (depth[1] if depth else None)
    transfer: Transfer | None = (
        "pq" if _word("pq|st2084|hdr10", stem) else "hlg" if _word("hlg", stem) else None
    )
    wide = bool(_word(r"(?:bt|rec|ct)\.?2020|hdr10", stem))
    code_range: Range | None = "full" if _word("full[_-]?range", stem) else None
    return NameFacts(
        size=(int(size[1]), int(size[2])) if size else _SIZES[known[1].casefold()] if known else None,
        fps=_rate(stem, _RATES),
        chroma="400" if grey else layout[1] if layout else None,
        bits=int(bits) if bits else None,
        big_endian=(order or "").casefold() == "be",
        tags=Tags(transfer, "bt2020" if wide else None, "bt2020" if wide else None, code_range),
    )


def other_layout(stem: str) -> str | None:
    """A pixel format that is named, but is not planar YUV."""
    found = _word(
        r"nv[1246][1246]|[pyv][024]1[026]|uyvy(?:422)?|y[uv]y[uv](?:422)?|yuy2|yv(?:12|16|24)", stem
    )
    return found[0] if found else None


def fps_in_name(stem: str) -> float | None:
    """Only a rate that is marked as one: in a sequence's name, a bare number could be anything."""
    return _rate(stem, _RATES[:2])


def _rate(stem: str, patterns: tuple[str, ...]) -> float | None:
    for pattern in patterns:
        if (found := _word(pattern, stem)) and (fps := float(found[1])):
            if fps in _NTSC:
                return _NTSC[fps] * 1000 / 1001
            if fps <= 300 or pattern != _RATES[2]:
                return fps
    return None


def _word(pattern: str, stem: str) -> re.Match[str] | None:
    return re.search(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", stem, re.IGNORECASE | re.ASCII)
