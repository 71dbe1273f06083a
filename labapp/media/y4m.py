"""The header and frame marks of YUV4MPEG2. FFmpeg's reader would copy each frame and hide the siting."""

import re
from io import BufferedReader
from pathlib import Path

from labapp.common.problems import refusal
from labapp.media.limits import check_length, check_size
from labapp.media.pixel_formats import parse_pixel_format
from labapp.media.raw import RawLayout
from labapp.media.source import aspect_notices, damaged, interlace_notice
from labapp.media.tags import Range, Siting, Tags

SIGNATURE = b"YUV4MPEG2"
_MARK = b"FRAME\n"
_MAX_LINE_BYTES = 1024
_SITINGS: dict[str, Siting] = {
    "420": "centre",
    "420jpeg": "centre",
    "420mpeg2": "left",
    "420paldv": "top-left",
}
_RANGES: dict[str, Range] = {"XCOLORRANGE=FULL": "full", "XCOLORRANGE=LIMITED": "limited"}


def read_layout(path: Path) -> RawLayout:
    with path.open("rb") as file:
        line = file.readline(_MAX_LINE_BYTES)
        if not line.startswith(SIGNATURE) or not line.endswith(b"\n"):
            raise damaged(path, "The file does not start with a YUV4MPEG2 header.")
        words = line.decode("latin-1").upper().split()[1:]
        fields = {word[0]: word[1:] for word in words}
        if not all(re.fullmatch(r"[0-9]{1,9}", fields.get(key, "")) for key in "WH"):
            raise damaged(path, "The header should give the width and height, as W1920 H1080.")
        check_size(path, width := int(fields["W"]), height := int(fields["H"]))
        older = next((word[7:] for word in words if word.startswith("XYSCSS=")), "420jpeg")
        colour = fields.get("C", older).casefold()
        try:
            pixels = parse_pixel_format("420" if colour in _SITINGS else colour)
        except ValueError:
            cause = f"labapp does not read the Y4M colour space '{colour[:20]}'."
            raise refusal(path, cause, "Convert it to 4:2:0, 4:2:2 or 4:4:4.") from None
        offsets = _offsets(path, file, pixels.frame_bytes(width, height))
    notices = aspect_notices(path, _ratio(path, fields, "A") or 1)
    if fields.get("I", "P") in ("T", "B", "M"):
        notices.append(interlace_notice(path))
    tags = Tags(
        range=next((_RANGES[word] for word in words if word in _RANGES), None), siting=_SITINGS.get(colour)
    )
    return RawLayout(width, height, pixels, _ratio(path, fields, "F"), tags, offsets, notices)


def _ratio(path: Path, fields: dict[str, str], key: str) -> float | None:
    found = re.fullmatch(r"([0-9]{1,10}):([0-9]{1,10})", fields.get(key, "0:0"))
    if not found:
        raise damaged(path, f"The header's {key} should be a ratio, as {key}30000:1001.")
    return int(found[1]) / int(found[2]) if int(found[1]) and int(found[2]) else None


def _offsets(path: Path, file: BufferedReader, frame_bytes: int) -> range | list[int]:
    start, length, step = file.tell(), path.stat().st_size, len(_MARK) + frame_bytes
    if length > start and (length - start) % step == 0:  # the usual case needs no walk through the file
        marks = []
        for at in (start, length - step):
            file.seek(at)
            marks.append(file.read(len(_MARK)))
        if marks == [_MARK, _MARK]:
            return range(start + len(_MARK), length, step)
    offsets: list[int] = []
    file.seek(start)
    while file.tell() < length:
        mark = file.readline(_MAX_LINE_BYTES)
        if length - file.tell() < 16 and not (mark + file.peek(16)).strip():
            break  # blank lines at the end
        if file.tell() + frame_bytes > length:
            raise damaged(path, f"The file is cut off in frame {len(offsets)}.")
        if not re.fullmatch(rb"FRAME( .*)?\r?\n", mark):
            raise damaged(path, f"Frame {len(offsets)} is not where the header's size and format put it.")
        offsets.append(file.tell())
        check_length(path, len(offsets))
        file.seek(frame_bytes, 1)
    return offsets
