"""A paragraph as positioned glyphs: scripts, direction and fonts are settled, then HarfBuzz shapes it."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import groupby

import uharfbuzz as hb

from labapp.stage.text.breaks import joins_previous
from labapp.stage.text.fonts import Font, base_font, font_for, shaper

_COMMON = "Zyyy"


@dataclass(frozen=True)
class Glyph:
    font: Font
    number: int
    x: float  # pixels from the line's left end
    y: float  # pixels above the baseline
    advance: float
    letter: int  # its place in the paragraph


@dataclass(frozen=True)
class _Run:
    start: int
    end: int
    level: int
    script: str
    font: Font


class Paragraph:
    def __init__(self, text: str, size_px: float, bold: bool, language: str, han: str) -> None:
        self.text = text
        self._size_px = size_px
        self._language, self._han = language, han
        self._codepoints = [ord(letter) for letter in text]
        self.right_to_left, levels = _bidi_levels(text)
        self._styles: list[tuple[int, str, Font]] = []
        script = next((found for found in map(script_of, text) if found != _COMMON), "Latn")
        for start, letters in clusters(text):
            own = script_of(letters[0])
            script = script if own == _COMMON else own
            for offset, font in enumerate(fonts_of(letters, bold, han)):
                self._styles.append((levels[start + offset], script, font or base_font(bold)))

    def widths(self) -> list[float]:
        """What each character adds to a line."""
        widths = [0.0] * len(self.text)
        for glyph in self.line(0, len(self.text)):
            widths[glyph.letter] += glyph.advance
        return widths

    def line(self, start: int, end: int) -> list[Glyph]:
        """The glyphs of text[start:end], from left to right."""
        runs, at = [], start
        for style, members in groupby(self._styles[start:end]):
            runs.append(_Run(at, at := at + len(list(members)), *style))
        glyphs: list[Glyph] = []
        pen = 0.0
        for run in _visual_order(runs):
            buffer = hb.Buffer()
            # The rest of the line is context, so that Arabic letters join across runs.
            buffer.add_codepoints(self._codepoints[start:end], run.start - start, run.end - run.start)
            buffer.direction = "rtl" if run.level % 2 else "ltr"
            buffer.script = run.script
            buffer.language = self._han if run.script == "Hani" else self._language
            font = shaper(run.font)
            hb.shape(font, buffer)
            scale = self._size_px / font.face.upem
            for info, place in zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True):
                x, y, advance = pen + place.x_offset * scale, place.y_offset * scale, place.x_advance * scale
                glyphs.append(Glyph(run.font, info.codepoint, x, y, advance, start + info.cluster))
                pen += advance
        return glyphs


def clusters(text: str) -> list[tuple[int, str]]:
    """Each letter with its marks, which must come from one font, and where it starts."""
    starts = [at for at in range(len(text)) if at == 0 or not joins_previous(text, at)]
    return [(start, text[start:end]) for start, end in zip(starts, [*starts[1:], len(text)], strict=False)]


def fonts_of(letters: str, bold: bool, han: str) -> list[Font | None]:
    """A font for each character of a cluster; None where there is none."""
    if font := font_for("".join(filter(_is_drawn, letters)), script_of(letters[0]), bold, han):
        return [font] * len(letters)
    return [font_for(letter * _is_drawn(letter), script_of(letter), bold, han) for letter in letters]


def _is_drawn(letter: str) -> bool:
    selector = "\ufe00" <= letter <= "\ufe0f" or "\U000e0100" <= letter <= "\U000e01ef"
    return not selector and unicodedata.category(letter) not in ("Cf", "Zs")


def script_of(letter: str) -> str:
    if letter < "\u0250" or "\u2000" <= letter < "\u2070":  # spares Latin text the tables
        return "Latn" if letter.isalpha() else _COMMON
    from fontTools.unicodedata import script

    found: str = script(letter)
    return _COMMON if found == "Zinh" else found


def han_forms(text: str, language: str) -> str:
    """Whose Han letter forms to use: the language's, or else a guess from the text."""
    first, *rest = language.lower().split("-")
    if first in ("ja", "ko"):
        return first
    if first == "zh":
        return "zh-Hant" if {"hant", "tw", "hk", "mo"} & set(rest) else "zh-Hans"
    if re.search("[\u3041-\u30fa]", text):
        return "ja"
    return "ko" if any("\uac00" <= letter <= "\ud7a3" for letter in text) else "zh-Hans"


def _bidi_levels(text: str) -> tuple[bool, list[int]]:
    """Whether the paragraph runs right to left, and each character's level (UAX #9)."""
    if not {"R", "AL", "AN", "RLE", "RLO", "RLI"} & set(map(unicodedata.bidirectional, text)):
        return False, [0] * len(text)
    import bidi

    # python-bidi gives its levels only in its debugging dump: one for each UTF-8 byte.
    dump = str(bidi.get_display(text, debug=True))
    by_byte = re.findall(r"\d+", dump[dump.rindex("levels:") : dump.rindex("paragraphs:")])
    starts = (byte & 0xC0 != 0x80 for byte in text.encode())
    levels = [int(level) for level, first in zip(by_byte, starts, strict=True) if first]
    return bool(bidi.get_base_level(text) % 2), levels


def _visual_order(runs: list[_Run]) -> list[_Run]:
    """Rule L2 of UAX #9: from the deepest level up, reverse each stretch at that level or deeper."""
    for level in range(max((run.level for run in runs), default=0), 0, -1):
        ordered, at = [], 0
        for deep, members in groupby([run.level >= level for run in runs]):
            stretch = runs[at : (at := at + len(list(members)))]
            ordered += stretch[::-1] if deep else stretch
        runs = ordered
    return runs
