"""Text as a mask of coverage: wrapped, aligned and rasterised."""

import math
import re
import threading
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import freetype
import numpy as np
from numpy.typing import NDArray

from labapp.stage.text.breaks import line_end
from labapp.stage.text.fonts import Font, shaper
from labapp.stage.text.shape import Glyph, Paragraph, clusters, fonts_of, han_forms

Align = Literal["centre", "left", "right"]
Coverage = NDArray[np.uint8]

# In ems. Room for stacked Thai and Vietnamese marks and Arabic tails, with capitals in the middle.
_ASCENT, _DESCENT, _PITCH = 1.1, 0.4, 1.4
_STEPS_PER_PIXEL = 4
_FREETYPE = threading.Lock()  # its faces are not thread-safe


@dataclass(frozen=True)
class _Line:
    stamps: list[tuple[int, int, Coverage]]  # each glyph's left edge, top above the baseline, and ink
    width: int
    right_to_left: bool


def line_height(size_px: float) -> int:
    """The rows of one line's mask, whatever its letters."""
    return math.ceil(_ASCENT * size_px) + math.ceil(_DESCENT * size_px)


@lru_cache(maxsize=512)
def render_text(
    text: str,
    size_px: float,
    max_width: float | None = None,
    align: Align = "centre",
    bold: bool = False,
    language: str = "en",
) -> Coverage:
    """Coverage from 0 to 255, rows × columns, as wide as the longest line. The array is shared: read only.

    `size_px` is the em. In a right-to-left paragraph "left" and "right" change places.
    """
    mask = np.zeros((1, 1), np.uint8)
    if text:
        language = language.replace("_", "-")
        han = han_forms(text, language)
        paragraphs = [Paragraph(part, size_px, bold, language, han) for part in _paragraphs(text)]
        with _FREETYPE:
            lines = [line for paragraph in paragraphs for line in _wrap(paragraph, size_px, max_width)]
        mask = _draw(lines, size_px, align)
    mask.flags.writeable = False
    return mask


def missing_glyphs(text: str) -> str:
    """The characters that no font on this machine can draw, each once."""
    missing = (
        letter
        for paragraph in _paragraphs(text)
        for _, letters in clusters(paragraph)
        for letter, font in zip(letters, fonts_of(letters, False, "zh-Hans"), strict=True)
        if font is None
    )
    return "".join(dict.fromkeys(missing))


def _paragraphs(text: str) -> list[str]:
    whole = unicodedata.normalize("NFC", text.encode(errors="replace").decode())
    return [re.sub("[\x00-\x1f\x7f-\x9f]", " ", part) for part in whole.splitlines()]


def _wrap(paragraph: Paragraph, size_px: float, max_width: float | None) -> list[_Line]:
    text = paragraph.text

    def set_line(start: int, end: int) -> _Line:
        glyphs = paragraph.line(start, start + len(text[start:end].rstrip(" ")))
        return _place(glyphs, size_px, paragraph.right_to_left)

    if max_width is None or not text:
        return [set_line(0, len(text))]
    widths, lines, start = paragraph.widths(), [], 0
    while start < len(text):
        # Ink can reach past a letter's width, and a cut word shapes differently: narrow until it fits.
        limit = float(max_width)
        while True:
            end = line_end(text, widths, start, limit)
            line = set_line(start, end)
            if line.width <= max_width or limit <= 0:
                break
            limit -= max(1, line.width - max_width)
        lines.append(line)
        start = end
    return lines


def _place(glyphs: list[Glyph], size_px: float, right_to_left: bool) -> _Line:
    stamps = []
    for glyph in glyphs:
        column, step = divmod(round(glyph.x * _STEPS_PER_PIXEL), _STEPS_PER_PIXEL)
        left, top, ink = _rasterise(glyph.font, glyph.number, size_px, step)
        if ink.size:
            stamps.append((column + left, round(glyph.y) + top, ink))
    first = min([0, *(x for x, _, _ in stamps)])
    advance = math.ceil(sum(glyph.advance for glyph in glyphs))
    last = max([advance, *(x + ink.shape[1] for x, _, ink in stamps)])
    return _Line([(x - first, top, ink) for x, top, ink in stamps], last - first, right_to_left)


def _draw(lines: list[_Line], size_px: float, align: Align) -> Coverage:
    pitch = round(_PITCH * size_px)
    rows, columns = line_height(size_px) + pitch * (len(lines) - 1), max(1, *(line.width for line in lines))
    total = np.zeros((rows, columns), np.uint16)
    for number, line in enumerate(lines):
        spare = columns - line.width
        indent = spare // 2 if align == "centre" else spare * ((align == "right") != line.right_to_left)
        baseline = math.ceil(_ASCENT * size_px) + number * pitch
        for x, top, ink in line.stamps:
            y = baseline - top
            seen = ink[max(0, -y) : max(0, rows - y)]
            # Added, since joined letters each cover a part of the pixels where they meet.
            total[max(0, y) :, indent + x :][: seen.shape[0], : seen.shape[1]] += seen
    return np.minimum(total, 255).astype(np.uint8)


@lru_cache(maxsize=16)
def _outlines(font: Font) -> freetype.Face:
    face = freetype.Face(str(font.path), font.index)
    if font.weight:
        axes = shaper(font).face.axis_infos
        face.set_var_design_coords([font.weight if a.tag == "wght" else a.default_value for a in axes])
    return face


@lru_cache(maxsize=8192)
def _rasterise(font: Font, number: int, size_px: float, step: int) -> tuple[int, int, Coverage]:
    face = _outlines(font)
    face.set_char_size(0, max(64, round(size_px * 64)), 72, 72)
    face.set_transform(freetype.Matrix(2**16, 0, 0, 2**16), freetype.Vector(step * 64 // _STEPS_PER_PIXEL, 0))
    face.load_glyph(
        number, freetype.FT_LOAD_RENDER | freetype.FT_LOAD_NO_BITMAP | freetype.FT_LOAD_NO_HINTING
    )
    bitmap = face.glyph.bitmap
    ink = np.zeros((0, 0), np.uint8)
    if bitmap.rows and bitmap.width:
        # The wrapper's own `buffer` builds a Python list, a byte at a time.
        whole = np.ctypeslib.as_array(bitmap._FT_Bitmap.buffer, (bitmap.rows, bitmap.pitch))
        ink = whole[:, : bitmap.width].copy()
    return face.glyph.bitmap_left, face.glyph.bitmap_top, ink
