"""Which font draws which letter: a base font that is always there, then the system's own."""

import os
import struct
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import uharfbuzz as hb

from labapp.common.problems import refusal

REGULAR, BOLD = 400, 700

# Chinese, Japanese and Korean share code points but not letter forms. Linux, then Windows, then macOS.
_HAN_FAMILIES = {
    "ja": "Noto Sans CJK JP, Noto Sans JP, Source Han Sans JP, IPAexGothic, IPAPGothic, "
    "Yu Gothic, Meiryo, MS PGothic, Hiragino Sans, Hiragino Kaku Gothic ProN",
    "zh-Hans": "Noto Sans CJK SC, Noto Sans SC, Source Han Sans SC, WenQuanYi Micro Hei, "
    "Microsoft YaHei, SimSun, PingFang SC, Hiragino Sans GB, Heiti SC",
    "zh-Hant": "Noto Sans CJK TC, Noto Sans TC, Source Han Sans TC, "
    "Microsoft JhengHei, PMingLiU, PingFang TC, Heiti TC",
    "ko": "Noto Sans CJK KR, Noto Sans KR, Source Han Sans KR, NanumGothic, "
    "Malgun Gothic, Apple SD Gothic Neo",
}
_INTERFACE_FAMILIES = (
    "Segoe UI, Nirmala UI, Leelawadee UI, Ebrima, Myanmar Text, Gadugi, "
    "Geeza Pro, Arial Hebrew, Kohinoor Devanagari, Kohinoor Bangla, Thonburi"
)
_BASE_SCRIPTS = {"Latn", "Grek", "Cyrl", "Zyyy"}
_HAN_SCRIPTS = {"Hani", "Hira", "Kana", "Hang", "Bopo"}


@dataclass(frozen=True)
class Font:
    path: Path
    index: int = 0  # within a collection
    weight: int | None = None  # set on a variable font's axis


@dataclass(frozen=True)
class _Installed:
    font: Font
    family: str
    weight: int
    variable: bool
    upright: bool  # neither italic nor condensed


@cache
def base_font(bold: bool) -> Font:
    """DejaVu Sans, as matplotlib ships it: the same on every station. Importing matplotlib is slow."""
    spec = find_spec("matplotlib")
    folder = Path(spec.origin if spec and spec.origin else "").parent / "mpl-data" / "fonts" / "ttf"
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    if (folder / name).is_file():
        return Font(folder / name)
    for path in _font_files():  # Linux distributions move it out of matplotlib
        if path.name == name:
            return Font(path)
    raise refusal(folder / name, "The font for the subject's screens is missing.", "Reinstall matplotlib.")


@lru_cache(maxsize=64)
def shaper(font: Font) -> hb.Font:
    """The font for HarfBuzz, in its own units."""
    opened = hb.Font(hb.Face(hb.Blob.from_file_path(str(font.path)), font.index))
    if font.weight:
        opened.set_variations({"wght": font.weight})
    return opened


def covers(font: Font, letters: str) -> bool:
    return all(shaper(font).get_nominal_glyph(ord(letter)) for letter in letters)


@lru_cache(maxsize=16_384)
def font_for(letters: str, script: str, bold: bool, han: str) -> Font | None:
    """The best font that has all of `letters`. `script` is ISO 15924; `han` picks the Han forms."""
    if script in _BASE_SCRIPTS and covers(base_font(bold), letters):
        return base_font(bold)
    return next((font for font in _ranked(script, bold, han) if covers(font, letters)), None)


@cache
def _ranked(script: str, bold: bool, han: str) -> list[Font]:
    from fontTools.unicodedata import script_name

    own = [f"Noto Sans {script_name(script, '')}", *_INTERFACE_FAMILIES.split(", ")]
    han_families = ", ".join([_HAN_FAMILIES[han], *_HAN_FAMILIES.values()]).split(", ")
    # Punctuation that the base font lacks is mostly East Asian.
    preferred = han_families + own if script in _HAN_SCRIPTS | {"Zyyy"} else own
    weight = BOLD if bold else REGULAR

    def rank(face: _Installed) -> tuple[bool, int, bool, int]:
        place = preferred.index(face.family) if face.family in preferred else len(preferred)
        off_weight = 0 if face.variable else abs(face.weight - weight)
        return not face.upright, place, "Sans" not in face.family, off_weight

    fonts = [
        Font(face.font.path, face.font.index, weight) if face.variable else face.font
        for face in sorted(_installed(), key=rank)
    ]
    return [*fonts, base_font(bold), base_font(False)]


def font_folders() -> list[Path]:
    home = Path.home()
    if sys.platform == "win32":
        local = Path(os.environ.get("LOCALAPPDATA", home / "AppData/Local"))
        return [Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts", local / "Microsoft/Windows/Fonts"]
    if sys.platform == "darwin":
        fetched = sorted(Path("/System/Library").glob("AssetsV2/com_apple_MobileAsset_Font*"))
        return [Path("/System/Library/Fonts"), Path("/Library/Fonts"), home / "Library/Fonts", *fetched]
    own = os.environ.get("XDG_DATA_HOME") or str(home / ".local/share")
    shares = [own, *os.environ.get("XDG_DATA_DIRS", "").split(":"), "/usr/local/share", "/usr/share"]
    return [*dict.fromkeys(Path(share) / "fonts" for share in shares if share), home / ".fonts"]


def _font_files() -> Iterator[Path]:
    for folder in font_folders():
        for parent, _, names in sorted(os.walk(folder)):
            for name in sorted(names):
                if name.lower().endswith((".ttf", ".otf", ".ttc", ".otc")):
                    yield Path(parent, name)


@cache
def _installed() -> list[_Installed]:
    found = []
    for path in _font_files():
        try:
            blob = hb.Blob.from_file_path(str(path))
        except (hb.HarfBuzzError, UnicodeError):
            continue
        for index in range(hb.Face(blob).count):
            if face := _describe(hb.Face(blob, index), Font(path, index)):
                found.append(face)
    return found


def _describe(face: hb.Face, font: Font) -> _Installed | None:
    tables = set(face.table_tags)
    # Colour fonts have no plain outlines, and a "last resort" font draws a box for every letter.
    if not tables & {"glyf", "CFF ", "CFF2"} or tables & {"sbix", "CBDT", "COLR"}:
        return None
    names = hb.OTNameIdPredefined
    family = face.get_name(names.TYPOGRAPHIC_FAMILY) or face.get_name(names.FONT_FAMILY) or ""
    if "lastresort" in family.replace(" ", "").lower() or family == "Adobe Blank":
        return None
    os2 = face.reference_table("OS/2").data
    weight, width, selection = struct.unpack_from(">4xHH54xH", os2) if len(os2) >= 64 else (REGULAR, 5, 0)
    variable = any(axis.tag == "wght" for axis in face.axis_infos)
    return _Installed(font, family, weight, variable, upright=width == 5 and not selection & 1)
