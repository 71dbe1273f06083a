"""Keys by what they mean to a subject, whatever the layout, Num Lock or system."""

from collections.abc import Sequence
from typing import NamedTuple

# X11 key symbols, which pyglet uses on every system.
_DIGITS = {first + digit: str(digit) for first in (0x30, 0xFFB0) for digit in range(10)}
_NAMES = {
    0xFF0D: "enter", 0xFF8D: "enter", 0x20: "space", 0xFF1B: "escape", 0xFF09: "tab", 0xFE20: "tab",
    0xFF08: "backspace", 0xFFFF: "delete", 0xFF50: "home", 0xFF51: "left", 0xFF52: "up", 0xFF53: "right",
    0xFF54: "down", 0xFF55: "pageup", 0xFF56: "pagedown", 0xFF57: "end", 0x2B: "plus", 0x3D: "plus",
    0xFFAB: "plus", 0x2D: "minus", 0xFFAD: "minus", 0x5B: "bracketleft", 0x5D: "bracketright",
}  # fmt: skip
_NAMES |= {first + n: chr(0x61 + n) for first in (0x41, 0x61) for n in range(26)}
_NAMES |= {0xFFBE + n: f"f{n + 1}" for n in range(12)}

# Windows virtual keys that the keypad sends with Num Lock off: Insert, End, Down, Page Down ...
_KEYPAD = {code: str(digit) for digit, code in enumerate(b"\x2d\x23\x28\x22\x25\x0c\x27\x24\x26\x21")}
_VIRTUAL = {
    0x0D: "enter", 0x20: "space", 0x1B: "escape", 0x09: "tab", 0x08: "backspace", 0x2E: "delete",
    0x21: "pageup", 0x22: "pagedown", 0x23: "end", 0x24: "home", 0x25: "left", 0x26: "up", 0x27: "right",
    0x28: "down", 0x6B: "plus", 0xBB: "plus", 0x6D: "minus", 0xBD: "minus", 0xDB: "bracketleft",
    0xDD: "bracketright",
}  # fmt: skip
_VIRTUAL |= {first + digit: str(digit) for first in (0x30, 0x60) for digit in range(10)}
_VIRTUAL |= {0x41 + n: chr(0x61 + n) for n in range(26)} | {0x70 + n: f"f{n + 1}" for n in range(12)}

# By scan code.
_LETTER_ROWS = {0x10: "qwertyuiop", 0x1E: "asdfghjkl", 0x2C: "zxcvbnm"}
_PLACES = {first + n: letter for first, row in _LETTER_ROWS.items() for n, letter in enumerate(row)}


class Meaning(NamedTuple):
    name: str  # empty for a key that labapp has no use for
    keypad: bool
    place: str


def of_symbols(symbols: Sequence[int], scan_code: int = 0) -> Meaning:
    """From all the symbols on one key. A digit wins: AZERTY and the keypad hold it on the second level."""
    digits = [_DIGITS[symbol] for symbol in symbols if symbol in _DIGITS]
    names = digits or [_NAMES[symbol] for symbol in symbols if symbol in _NAMES]
    place = _PLACES.get(scan_code, "")
    return Meaning(names[0] if names else place, any(0xFF80 <= s <= 0xFFBD for s in symbols), place)


def of_virtual_key(code: int, scan_code: int, extended: bool) -> Meaning:
    """Windows marks the arrows and the block above them as extended, and not their keypad twins."""
    if code in _KEYPAD and not extended:
        return Meaning(_KEYPAD[code], True, "")
    keypad = 0x60 <= code <= 0x6F or (code == 0x0D and extended)
    return Meaning(_VIRTUAL.get(code, ""), keypad, "" if extended else _PLACES.get(scan_code, ""))
