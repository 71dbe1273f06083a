"""The words of file names, and what labs usually mean by them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from labapp.common.text import clean


class Word(NamedTuple):
    text: str
    before: str  # the separator in front of it
    level: int  # 0 in the file's own name, 1 in its folder's, and so on
    format: str = ""  # the kind of format that it states, as 1080p does

    @property
    def key(self) -> str:
        return self.text.casefold()


Words = tuple[Word, ...]

REFERENCE_WORD = re.compile(
    r"refs?|references?|orig|originals?|org|sources?|src|uncompressed|pristine|undistorted|gt|hrc0+"
)
KIND_WORD = re.compile(r"images|imgs|pictures|videos|clips|sequences|stimuli")
TRAINING_WORD = re.compile(r"training|practice")
VIEW_WORD = re.compile(r"(cam|camera|view)(\d+)", re.IGNORECASE)
EYES = {"l": "r", "left": "right"}
_FORMATS = {
    "size": re.compile(r"\d{2,5}x\d{2,5}(p\d*)?|(480|540|720|1080|1440|2160|4320)[pi]\d*"),
    "rate": re.compile(r"\d+(\.\d+)?(fps|hz)"),
    "depth": re.compile(r"(8|10|12|16)(b|bits?)"),
    "chroma": re.compile(r"(yuv|p)?4(20|22|44)p?(\d\d(le)?)?"),
    "colour": re.compile(r"(bt|rec)(709|2020)|pq|hlg"),
}

_WORD = re.compile(r"([\s_.,+()\[\]-]*)((?:(?<=\d)[.,](?=\d)|[^\s_.,+()\[\]-])+)")
_CODEC = re.compile(
    r"[hx]26[3-6]|avc|hevc|vvc|evc|av1|vp[89]|mpeg[24]|jpe?g(2000|2k|x[lrst])?|jp2k?|j2k|jx[lrst]|webp|avif"
    r"|hei[cf]|bpg|hm|vtm|prores"
)
_NUMBER = r"(\d+(?:[.,p]\d+)?)"
_NAMED = re.compile(rf"\b(qp|crf|cq|qf|quality|q|bpp|bitrate|rate|r|level|sigma) ?{_NUMBER}\b")
_MEASURED = re.compile(rf"\b{_NUMBER} ?(kbps|kbit|kb|k|mbps|mbit|mb|m|bpp|nits?)\b")
_UNITS = {"k": ("bitrate_kbps", 1), "m": ("bitrate_kbps", 1000), "b": ("bpp", 1), "n": ("nits", 1)}
_DISTORTION = re.compile(
    r"(blur|noise|block|band|clip|sharp|gauss|quant|compress|hrc|tmo|cond|dist)[a-z]*\d*"
)


def split_words(parts: Sequence[str]) -> Words:
    """`parts` are the folders, outermost first, and then the file's name without its type."""
    words = []
    for at, part in enumerate(map(clean, parts)):
        found = _WORD.findall(part) or [("", part or "_")]
        level = len(parts) - 1 - at
        for n, (mark, text) in enumerate(found):
            named = n == level == 0 and not text[0].isdigit()  # Rec709.exr is a picture's name
            words.append(Word(text, mark if n else "_", level, "" if named else _format(text.casefold())))
    return tuple(words)


def _format(key: str) -> str:
    return next((kind for kind, form in _FORMATS.items() if form.fullmatch(key)), "")


def joined(words: Iterable[Word]) -> str:
    marks = [(w.before if w.before in ("_", "-", " ", ".") else "_", w.text) for w in words]
    return "".join(mark + text for mark, text in marks)[1:]


def keys(words: Iterable[Word]) -> tuple[str, ...]:
    return tuple([word.key for word in words])


def sounds_like_condition(names: Sequence[str]) -> bool:
    text = " ".join(names)
    known = any(_CODEC.fullmatch(name) or _DISTORTION.fullmatch(name) for name in names)
    return known or bool(_NAMED.search(text) or _MEASURED.search(text))


def condition_columns(condition: str) -> dict[str, str]:
    """The codec and the numbers in a condition's name, as columns to plot against."""
    names = keys(split_words([condition]))
    codecs = [name for name in names if _CODEC.fullmatch(name)]
    columns = {"codec": codecs[0]} if codecs else {}
    text = " ".join(name for name in names if not _CODEC.fullmatch(name))
    for number, unit in _MEASURED.findall(text):
        column, factor = _UNITS[unit[0]]
        columns[column] = _number(number, factor)
    text = _MEASURED.sub("", text)
    for name, number in _NAMED.findall(text):
        columns[{"q": "quality_setting", "quality": "quality_setting", "r": "rate"}.get(name, name)] = (
            _number(number)
        )
    if graded := re.fullmatch(rf"([^\W\d]*) ?{_NUMBER}", _NAMED.sub("", text).strip()):
        if graded[1]:
            columns["codec" if _CODEC.fullmatch(graded[1]) else "distortion"] = graded[1]
        columns.setdefault("level", _number(graded[2]))
    return columns


def _number(text: str, factor: int = 1) -> str:
    return f"{float(re.sub('[,p]', '.', text)) * factor:.10g}"


def natural_key(name: str) -> list[tuple[str, float]]:
    """Sorts qp9 before qp22."""
    found = re.findall(r"(\D*)(\d+(?:\.\d+)?)?", name.casefold())
    return [(text, float(number or -1)) for text, number in found]
