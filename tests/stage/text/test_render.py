import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

from labapp.stage.text import fonts
from labapp.stage.text.breaks import line_end
from labapp.stage.text.render import line_height, missing_glyphs, render_text
from labapp.stage.text.shape import Paragraph

SAMPLES = {
    "de": "Wie würden Sie die Bildqualität bewerten? Donaudampfschifffahrtsgesellschaft",
    "ar": "كيف تقيّم جودة الصورة (HDR 10) في المقطع؟",
    "he": "מהי איכות התמונה בקטע 12?",
    "hi": "आप चित्र की गुणवत्ता को कैसे आँकेंगे?",
    "th": "คุณให้คะแนนคุณภาพของภาพนี้อย่างไร",
    "zh": "请评价图像的质量（HDR）。按空格键继续。",
    "ja": "画像の品質を評価してください。",
}


def needs_fonts(text):
    if missing_glyphs(text):
        pytest.skip("needs the Noto fonts")


def glyphs(text):
    needs_fonts(text)
    return Paragraph(text, 32, False, "en", "zh-Hans").line(0, len(text))


def lines(text, letters):
    found, start = [], 0
    while start < len(text):
        found.append(text[start : (start := line_end(text, [1] * len(text), start, letters))].rstrip(" "))
    return found


def test_latin_text_has_the_ink_and_width_that_pillow_gives_it():
    text, font = "Slightly annoying", ImageFont.truetype(fonts.base_font(False).path, 64)
    peer = Image.new("L", (700, 120))
    ImageDraw.Draw(peer).text((10, 10), text, 255, font)
    mask = render_text(text, 64)
    assert int(mask.sum()) == pytest.approx(int(np.sum(peer)), rel=0.04)
    assert mask.shape[1] == pytest.approx(font.getlength(text), abs=4)


def test_masks_are_shared_and_cannot_be_changed():
    assert render_text("Good", 20) is render_text("Good", 20)
    assert not render_text("Good", 20).flags.writeable
    assert render_text("", 20).tolist() == [[0]]


@pytest.mark.parametrize("rest", ["", "gjy", "Ẫ", "画質", "ที่", "جودة"])
def test_height_and_baseline_do_not_depend_on_the_letters(rest):
    mask = render_text(f"H {rest}", 40)
    assert mask.shape[0] == line_height(40)
    assert np.array_equal(mask[:, :30], render_text("H", 40)[:, :30])


def test_alignment_follows_the_reading_side():
    def ink_at(text, align):
        mask = render_text(text, 20, None, align)
        return np.flatnonzero(mask[line_height(20) :].any(0)).mean() / mask.shape[1]

    latin, hebrew = "a much longer line\nb", "שורה ארוכה הרבה יותר\nב"
    assert ink_at(latin, "left") < 0.1 < 0.45 < ink_at(latin, "centre") < 0.55 < 0.9 < ink_at(latin, "right")
    assert ink_at(hebrew, "left") > 0.9


@pytest.mark.parametrize("language", SAMPLES)
def test_wrapping_keeps_all_the_ink_within_the_width(language):
    needs_fonts(text := SAMPLES[language])
    whole = render_text(text, 24, language=language)
    for width in (110, 173):
        wrapped = render_text(text, 24, width, language=language)
        assert wrapped.shape[1] <= width < whole.shape[1]
        assert int(wrapped.sum()) == pytest.approx(int(whole.sum()), rel=0.03)


@settings(max_examples=60)
@given(st.text(st.sampled_from("".join(SAMPLES.values()) + "\n\t\0\u200d\u202e\u2067\xad\ud800")))
def test_any_mixture_can_be_drawn(text):
    assert render_text(text, 12, 150).shape[1] <= 150


@pytest.mark.parametrize(
    ("text", "letters", "expected"),
    [
        ("one two three", 7, ["one two", "three"]),
        ("side-by-side", 9, ["side-by-", "side"]),
        ("abcdefgh", 3, ["abc", "def", "gh"]),
        ("de la qualité ?", 13, ["de la", "qualité ?"]),
        ("图像质量。继续", 4, ["图像质", "量。继续"]),
        ("画像「品質」", 3, ["画像", "「品", "質」"]),
        ("ภาพและเสียง", 8, ["ภาพและ", "เสียง"]),
        ("किकिकि", 3, ["कि", "कि", "कि"]),
    ],
)
def test_lines_end_where_their_script_allows(text, letters, expected):
    assert lines(text, letters) == expected


def test_mixed_directions_are_ordered_by_the_unicode_rules():
    text = "אב 12 cd גד"
    assert "".join(text[glyph.letter] for glyph in glyphs(text)) == "דג cd 12 בא"


def test_arabic_letters_join_unless_told_not_to():
    def forms(text):
        return {glyph.number for glyph in glyphs(text) if text[glyph.letter] == "ه" and glyph.advance}

    assert len(forms("ههه")) == 3
    assert forms("ه\u200cه") == forms("ه")


def test_the_hindi_short_i_stands_before_its_consonant():
    assert [glyph.number for glyph in glyphs("कि")][1:] == [glyph.number for glyph in glyphs("क")]


def test_han_forms_follow_the_language_or_else_the_kana():
    font = fonts.font_for("直", "Hani", False, "ja")
    if font == fonts.font_for("直", "Hani", False, "zh-Hans"):
        pytest.skip("needs both Japanese and Chinese fonts")
    japanese = render_text("直", 40, language="ja")
    assert not np.array_equal(japanese, render_text("直", 40, language="zh"))
    assert np.array_equal(japanese[:, :39], render_text("直す", 40)[:, :39])


def test_missing_letters_are_named_once_and_invisible_ones_never():
    assert missing_glyphs("Zoë\t\u200d\u202f\ufe0f\n\u0378\u0378") == "\u0378"


def test_with_no_system_fonts_or_a_damaged_one_the_base_font_still_draws(tmp_path):
    (tmp_path / "damaged.ttf").write_bytes(b"\0\1\0\0\0\x09 not a font")
    code = (
        "import sys, pathlib; from labapp.stage.text import fonts, render;"
        "fonts.font_folders = lambda: [pathlib.Path(sys.argv[1])];"
        "assert render.render_text('Qualité', 20).any();"
        "assert not {'matplotlib', 'fontTools', 'bidi', 'pyglet'} & set(sys.modules);"
        "assert render.missing_glyphs('Qualité качество איכות 画質') == '画質'"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True)
