"""Where a line may end: the common cases of Unicode's line breaking rules (UAX #14)."""

import unicodedata
from collections.abc import Sequence

_NEVER_FIRST = frozenset(
    "!%),.:;?]}»›’”…‥、。，．：；！？％）］｝〉》」』】〕〗〙〜・ー々ゝゞヽヾ"
    "ぁぃぅぇぉっゃゅょゎァィゥェォッャュョヮヵヶๆฯ"
)
_NEVER_LAST = frozenset("([{«‹‘“（［｛〈《「『【〔〖〘")
_NO_BREAK = frozenset("\xa0\u202f\u2060\u2011")
_BREAK_AFTER = frozenset("-‐–—/\u200b་")
# Thai and Lao leave no space between words. A syllable surely starts at a vowel written before its
# consonant, and surely ends at one of the closing signs; words are not looked up.
_SYLLABLE_OPENS = frozenset("เแโใไເແໂໃໄ")
_SYLLABLE_CLOSES = frozenset("ะำๆ์ະຳໆ")
_VOWELS_AFTER = frozenset("ะาำๅະາຳ")
_STACKERS = frozenset("\u094d\u09cd\u0acd\u0b4d\u0c4d\u0ccd\u0d4d\u17d2\u1039\u200d")


def joins_previous(text: str, at: int) -> bool:
    """Whether text[at] is part of the letter before it: an accent, a vowel sign, a conjunct."""
    letter, before = text[at], text[at - 1]
    if letter.isspace() or before.isspace():
        return False
    return (
        unicodedata.category(letter)[0] == "M"
        or letter in "\u200c\u200d"
        or letter in _VOWELS_AFTER
        or before in _STACKERS
        or before in _SYLLABLE_OPENS
    )


def _may_break(text: str, at: int) -> bool:
    letter, before = text[at], text[at - 1]
    if letter == " " or letter in _NO_BREAK or before in _NO_BREAK or joins_previous(text, at):
        return False
    # French sets its punctuation off with spaces, at which no line may end.
    if before == " ":
        closing = letter in "!?:;»›%" and not text[at + 1 : at + 2].isalpha()
        return not closing and text[at - 2 : at - 1] not in ("«", "‹")
    if letter in _NEVER_FIRST or before in _NEVER_LAST:
        return False
    if before in _BREAK_AFTER:
        return not letter.isdigit() and at > 1 and text[at - 2] != " "
    if letter in _SYLLABLE_OPENS or before in _SYLLABLE_CLOSES:
        return True
    return _is_ideographic(letter) or _is_ideographic(before)


def _is_ideographic(letter: str) -> bool:
    hangul = "\uac00" <= letter <= "\ud7a3"  # Korean has spaces, and keeps its words whole
    return not hangul and unicodedata.east_asian_width(letter) in "WF"


def line_end(text: str, widths: Sequence[float], start: int, limit: float) -> int:
    """Where the line that begins at `start` ends. A word that is too long is cut between letters."""
    used, at_word, at_letter = 0.0, 0, 0
    for at in range(start, len(text)):
        if at > start and text[at] != " " and not joins_previous(text, at):
            at_letter = at
            if _may_break(text, at):
                at_word = at
        used += widths[at]
        if used > limit and text[at] != " " and at_letter:
            return at_word or at_letter
    return len(text)
