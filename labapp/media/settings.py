"""The [media] keys: what files do not say about themselves, and which part of them to show."""

import re
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from labapp.common.settings import Settings
from labapp.common.text import clean, parse_number
from labapp.display.sections import TypedPrimaries
from labapp.media.limits import MAX_FPS, MAX_FRAMES, MAX_PIXELS, MAX_SIDE, MAX_VIEWS, MIN_FPS
from labapp.media.pixel_formats import parse_pixel_format
from labapp.media.tags import Matrix, Range, Siting, Transfer

Stereo = Literal["none", "side-by-side", "top-bottom", "side-by-side-half", "top-bottom-half"]

# Other names for the same thing, with punctuation removed.
_SYNONYMS = {
    "transfer": {"smpte2084": "pq", "st2084": "pq", "aribstdb67": "hlg", "bt1886": "sdr", "bt709": "sdr"},
    "matrix": {"709": "bt709", "2020": "bt2020", "bt2020nc": "bt2020", "bt2020ncl": "bt2020", "601": "bt601"},
    "range": {"tv": "limited", "narrow": "limited", "legal": "limited", "video": "limited", "pc": "full"},
    "siting": {"center": "centre", "topleft": "top-left", "bottomleft": "bottom-left"},
    "stereo": {"sbs": "side-by-side", "sidebyside": "side-by-side", "topbottom": "top-bottom"}
    | {"sidebysidehalf": "side-by-side-half", "topbottomhalf": "top-bottom-half"},
}
_SIZE = r"(\d{1,9})x(\d{1,9})"


class MediaSettings(Settings):
    """Every key is optional. Sizes and paths stay text, as people type them; methods give the numbers."""

    scale: float | None = Field(None, gt=0, le=1e9, description="cd/m² per unit of a linear file (1).")
    transfer: Transfer | None = Field(None, description="How codes stand for light: linear, pq, hlg or sdr.")
    primaries: TypedPrimaries | None = Field(
        None, description="bt709, p3, bt2020, aces, acescg, xyz, or eight xy values."
    )
    matrix: Matrix | None = Field(None, description="The YUV matrix: bt709, bt2020 or bt601.")
    range: Range | None = Field(None, description="Codes of black and white: full, limited or sdi.")
    siting: Siting | None = Field(None, description="Where chroma samples sit: left, top-left, centre …")
    bits: int | None = Field(None, ge=8, le=16, description="Depth of the codes that a 16-bit file holds.")
    sdr_white: float | None = Field(None, gt=0, le=10_000, description="cd/m² of an SDR file's white (120).")
    sdr_gamma: float | None = Field(None, ge=1, le=4, description="An SDR file's gamma (2.2; video 2.4).")
    size: str | None = Field(None, description="Size of raw YUV, as 1920x1080.")
    pixel_format: str | None = Field(None, description="Format of raw YUV, as yuv420p10le.")
    fps: float | None = Field(
        None, ge=MIN_FPS, le=MAX_FPS, description="Frames a second, as 25 or 30000/1001."
    )
    first_frame: int | None = Field(None, ge=0, le=MAX_FRAMES, description="Frames to skip at the start.")
    frame_count: int | None = Field(None, ge=1, le=MAX_FRAMES, description="How many frames to play.")
    loop: bool | None = Field(None, description="Repeat a clip for as long as its phase lasts.")
    audio: bool | None = Field(None, description="Play the file's sound.")
    crop: str | None = Field(None, description="The part to show: 944x1080 (centred) or 944x1080+X+Y.")
    resize: str | None = Field(None, description="Scale, after any crop, to 960x540 or by 50%.")
    stereo: Stereo | None = Field(
        None, description="How one file holds both eyes: side-by-side, top-bottom …"
    )
    swap_eyes: bool | None = Field(None, description="The file has the right eye first.")
    view_path: str | None = Field(
        None, description="Views to pass through, one a frame: 0-49-0, or 0*10, 1-5."
    )
    view_time: Literal["frozen", "moving"] | None = Field(
        None, description="Whether time stands still along view_path (frozen) or runs on (moving)."
    )

    @field_validator("transfer", "matrix", "range", "siting", "stereo", mode="before")
    @classmethod
    def _synonym(cls, value: Any, info: ValidationInfo) -> Any:
        word = re.sub(r"[\s._-]", "", clean(str(value)).casefold()).replace("rec", "bt")
        named = word in ("bt601", "bt709", "bt2020")
        return _SYNONYMS[str(info.field_name)].get(word, word if named else value)

    @field_validator("primaries", mode="before")
    @classmethod
    def _xy_as_text(cls, value: Any) -> Any:
        numbers = re.findall(r"-?\d*\.\d+|-?\d+", value) if isinstance(value, str) else []
        return [float(number) for number in numbers] if len(numbers) >= 6 else value

    @field_validator("fps", mode="before")
    @classmethod
    def _ratio(cls, value: Any) -> Any:
        found = re.fullmatch(r"\s*(\d{1,9})\s*[/:]\s*([1-9]\d{0,8})\s*", str(value))
        return int(found[1]) / int(found[2]) if found else value

    @field_validator("size", "crop", "resize", mode="before")
    @classmethod
    def _geometry(cls, value: Any, info: ValidationInfo) -> str | None:
        if value is None:
            return None
        if isinstance(value, list | tuple) and len(value) == 2:
            value = f"{value[0]}x{value[1]}"
        text = re.sub(r"\s", "", clean(str(value)).casefold()).replace("×", "x").replace("*", "x")
        if info.field_name == "resize" and (number := parse_number(text.removesuffix("%"))) is not None:
            percent = number if text.endswith("%") else number * 100
            if not 1 <= percent <= 1600:
                raise ValueError(f"'{value}' is outside 1% to 1600%. Write it as 50% or as 960x540.")
            return f"{percent:.10g}%"
        found = re.fullmatch(_SIZE + (r"(\+\d{1,9}\+\d{1,9})?" if info.field_name == "crop" else ""), text)
        if not found:
            extra = {"crop": ", or 944x1080+488+0 with the left and top", "resize": ", or 50%"}
            raise ValueError(
                f"'{value}' is not a size. Write 1920x1080{extra.get(str(info.field_name), '')}."
            )
        width, height = int(found[1]), int(found[2])
        if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE and width * height <= MAX_PIXELS):
            raise ValueError(
                f"A side must be 1 to {MAX_SIDE:,} pixels, and the whole {MAX_PIXELS:,} at most."
            )
        return text

    @field_validator("pixel_format", mode="before")
    @classmethod
    def _pixel_format(cls, value: Any) -> str | None:
        return None if value is None else parse_pixel_format(str(value)).name

    @field_validator("view_path", mode="before")
    @classmethod
    def _view_path(cls, value: Any) -> str | None:
        if value is None:
            return None
        text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else clean(str(value))
        _view_steps(text)
        return text

    def overridden(self, other: "MediaSettings") -> "MediaSettings":
        """These settings, with every key that `other` gives put in their place."""
        return self.model_copy(update=other.model_dump(exclude_none=True))

    def raw_size(self) -> tuple[int, int] | None:
        numbers = _integers(self.size)
        return (numbers[0], numbers[1]) if numbers else None

    def crop_box(self, width: int, height: int) -> tuple[int, int, int, int]:
        """Left, top, width and height of the part shown. It may not fit the picture."""
        if not self.crop:
            return 0, 0, width, height
        wide, high, *corner = _integers(self.crop)
        left, top = corner or ((width - wide) // 2, (height - high) // 2)
        return left, top, wide, high

    def resized(self, width: int, height: int) -> tuple[int, int]:
        if self.resize and self.resize.endswith("%"):
            factor = float(self.resize[:-1]) / 100
            return max(1, round(width * factor)), max(1, round(height * factor))
        numbers = _integers(self.resize)
        return (numbers[0], numbers[1]) if numbers else (width, height)

    def view_steps(self) -> list[int]:
        """The view of each frame of `view_path`, counted from 0."""
        return _view_steps(self.view_path) if self.view_path else []


def _integers(text: str | None) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text or "")]


def _view_steps(text: str) -> list[int]:
    steps: list[int] = []
    for leg in re.split(
        r"[,;\s]+", re.sub(r"\s*([*x])\s*", "*", re.sub(r"\s*[-–]\s*", "-", text)).strip(",; ")
    ):
        found = re.fullmatch(r"(\d{1,9}(?:-\d{1,9})*)(?:\*([1-9]\d{0,8}))?", leg)
        if not found:
            raise ValueError(f"'{leg}' is not a step. Write a view (3), a sweep (0-49-0) or a hold (3*10).")
        first, *turns = _integers(found[1])
        if max([first, *turns]) >= MAX_VIEWS:
            raise ValueError(f"Views count from 0, and the limit is {MAX_VIEWS} of them.")
        views = [first]
        for turn in turns:
            way = 1 if turn > views[-1] else -1
            views += range(views[-1] + way, turn + way, way)
        if len(steps) + len(views) * (hold := int(found[2] or 1)) > MAX_FRAMES:
            raise ValueError(f"The path is longer than {MAX_FRAMES:,} frames, the limit.")
        steps += [view for view in views for _ in range(hold)]
    return steps
