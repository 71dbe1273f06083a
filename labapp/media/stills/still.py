"""A single picture as a clip of one frame."""

from collections.abc import Generator
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from labapp.common.problems import refusal
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, damaged, reading

STILL_SUFFIXES = frozenset(
    {".exr", ".sxr", ".hdr", ".pic", ".rgbe", ".pfm", ".png", ".pns", ".tif", ".tiff", ".dpx"}
    | {".jpg", ".jpeg", ".jps", ".bmp", ".ppm", ".pgm", ".pnm"}
)
STILL_KINDS = "EXR, Radiance, PFM, PNG, TIFF, JPEG, DPX, BMP, binary PPM or PGM"
# Files are told apart by their first bytes, since names often lie.
_SIGNATURES = {
    "exr": (b"v/1\x01",),
    "radiance": (b"#?",),
    "pfm": (b"PF", b"Pf"),
    "png": (b"\x89PNG\r\n\x1a\n",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "jpeg": (b"\xff\xd8\xff",),
    "dpx": (b"SDPX", b"XPDS"),
    "bmp": (b"BM",),
    "ppm": (b"P5", b"P6"),
}


class Reader(Protocol):
    """What each module of this package offers."""

    def header(self, path: Path, settings: MediaSettings) -> ClipInfo: ...

    def read(self, path: Path, settings: MediaSettings) -> Instant: ...


def reader_of(path: Path) -> Reader:
    if path.suffix.casefold() not in STILL_SUFFIXES:
        raise refusal(path, "Only still pictures make a sequence.", "For several views, write cam{view}.mp4.")
    with path.open("rb") as file:
        start = file.read(8)
    for name, signatures in _SIGNATURES.items():
        if start.startswith(signatures):
            return cast(Reader, import_module(f"labapp.media.stills.{name}"))
    raise damaged(path, f"The file does not start as a picture does ({STILL_KINDS}).")


def read_header(path: Path, settings: MediaSettings) -> ClipInfo:
    with reading(path):
        return reader_of(path).header(path, settings)


def read_picture(path: Path, settings: MediaSettings) -> Instant:
    """All its views, with 16-bit samples taken at face value."""
    with reading(path):
        return reader_of(path).read(path, settings)


class Still:
    def __init__(self, path: Path, settings: MediaSettings) -> None:
        self._path, self._settings = path, settings
        self.info = read_header(path, settings)

    def frames(self, start: int) -> Generator[Instant, None, None]:
        from labapp.media.depth import find_depth, with_depth

        views = read_picture(self._path, self._settings)
        yield with_depth(views, find_depth(self._path, views, self._settings))
