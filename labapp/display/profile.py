"""A display profile: the signal that a display takes, and the light that it makes of it."""

import hashlib
import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from labapp.common.problems import Problem, refusal
from labapp.common.resources import builtin_names, data_dir, find_named
from labapp.common.settings import Settings, load_model, validate
from labapp.common.text import read_bytes, resolve_path
from labapp.display import hlg
from labapp.display.colour import Primaries, same_primaries
from labapp.display.sections import (
    MAX_NITS,
    Calibration,
    DualModulation,
    Gamma,
    Multiview,
    Nits,
    Response,
    Size,
    Triple,
    TypedPrimaries,
)
from labapp.display.tonemap import TOP_NITS

Signal = Literal["sdr", "pq", "hlg", "scrgb", "sim2-hdr", "sim2-dvi-plus"]
Stereo = Literal[
    "none",
    "rows",
    "columns",
    "checkerboard",
    "side-by-side",
    "top-bottom",
    "quad-buffer",
    "anaglyph",
    "multiview",
]

_DEFAULTS: dict[str, dict[str, Any]] = {
    "sdr": {},
    "pq": {"bits": 10, "peak": 10_000.0, "primaries": "bt2020"},
    "hlg": {"bits": 10, "peak": 1000.0, "primaries": "bt2020"},
    "scrgb": {"bits": 16, "peak": 10_000.0},
    "sim2-hdr": {"peak": 4000.0},
    "sim2-dvi-plus": {"peak": 4250.0, "resolution": (1920, 1080)},
}
_CODED_BY_CHANNEL = ("sdr", "pq", "hlg")


class DisplayProfile(Settings):
    """Luminances are cd/m². Keys that are left out take the usual value for the signal."""

    name: str = ""
    description: str = ""
    signal: Signal
    bits: Literal[8, 10, 16] = 8
    range: Literal["full", "limited"] = "full"
    peak: float = Field(120.0, ge=0.01, le=MAX_NITS)
    black: Nits = 0.0
    primaries: TypedPrimaries = "bt709"
    gamut: TypedPrimaries | None = None
    gamma: Gamma = 2.2
    gain: float = Field(1.0, ge=0.1, le=10)
    offset: float = Field(0.0, ge=-1, lt=1)
    hlg_gamma: Gamma | None = None
    tone_map: bool = False
    xyz_matrix: tuple[Triple, Triple, Triple] | None = None

    stereo: Stereo = "none"
    stereo_size: Literal["half", "full"] = "half"
    swap_eyes: bool = False

    resolution: Size | None = None
    refresh_hz: Annotated[float, Field(gt=0, le=2000)] | None = None
    diagonal_inches: Annotated[float, Field(ge=0.1, le=10_000)] | None = None
    viewing_distance_m: Annotated[float, Field(ge=0.001, le=1000)] | None = None

    ambient_lux: Nits = 0.0
    reflectivity: float = Field(0.005, ge=0, le=1)
    subtract_ambient: bool = False

    lut: str | None = None
    lut_sha256: str | None = None
    response: Response | None = None
    calibration: Calibration | None = None
    dual_modulation: DualModulation | None = None
    multiview: Multiview | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, value in _DEFAULTS[self.signal].items():
            if key not in self.model_fields_set:
                self.__dict__[key] = value
        if self.signal == "sim2-dvi-plus" and self.dual_modulation is None:
            maker = load_model(DisplayProfile, data_dir("calibration") / "sim2-dvi-plus.toml")
            self.__dict__["dual_modulation"] = maker.dual_modulation
        if fault := self._contradiction():
            raise ValueError(fault)
        return self

    def _contradiction(self) -> str | None:
        signal, by_channel = self.signal, self.signal in _CODED_BY_CHANNEL
        allowed_bits = (8, 10) if by_channel else (16,) if signal == "scrgb" else (8,)
        if self.bits not in allowed_bits:
            return f"The signal {signal} needs 'bits' of {' or '.join(map(str, allowed_bits))}."
        if self.black >= self.peak:
            return f"'black' ({self.black:g}) must be below 'peak' ({self.peak:g})."
        if signal == "pq" and self.peak > 10_000:
            return "PQ ends at 10,000 cd/m². Lower 'peak'."
        if signal == "hlg" and self.peak < 50:
            return "HLG needs a 'peak' of 50 cd/m² or more."
        if not by_channel and (self.range == "limited" or self.lut):
            return f"The signal {signal} takes neither limited 'range' nor a 'lut'. Remove the key."
        if signal == "scrgb" and not same_primaries(self.primaries, "bt709"):
            return "scRGB always has bt709 'primaries'. Give the panel's as 'gamut'."
        if signal != "sdr" and (self.tone_map or self.gain != 1 or self.offset != 0):
            return "'tone_map', 'gain' and 'offset' are for the signal sdr alone. Remove them."
        if self.gain + self.offset < 0.1:
            return "With this 'gain' and 'offset' the display would stay black."
        if self.hlg_gamma and signal != "hlg":
            return "'hlg_gamma' is for the signal hlg alone. Remove it."
        if self.xyz_matrix and signal != "sim2-hdr":
            return "'xyz_matrix' is for the signal sim2-hdr alone. Remove it."
        if self.dual_modulation and (signal != "sim2-dvi-plus" or self.resolution is None):
            return "[dual_modulation] needs the signal sim2-dvi-plus and a 'resolution'."
        if self.dual_modulation and self.resolution and not self.dual_modulation.fits(self.resolution):
            return "The LEDs do not fit the screen. Check 'resolution' and the lengths in [dual_modulation]."
        if (self.stereo == "multiview") != (self.multiview is not None):
            return 'stereo = "multiview" and a [multiview] section go together.'
        return None

    @property
    def panel_primaries(self) -> Primaries:
        return self.gamut or self.primaries

    @property
    def is_hdr(self) -> bool:
        """True for `preview` too, which stands in for an HDR display."""
        return self.signal != "sdr" or self.tone_map

    @property
    def ceiling_nits(self) -> float:
        """The brightest light that is told apart from less."""
        return TOP_NITS if self.tone_map else self.peak

    @property
    def is_corrected(self) -> bool:
        """True if codes are changed on their way, so that no file arrives code for code."""
        return bool(self.response or self.lut or self.tone_map or self.subtract_ambient or self.hlg_gamma)

    @property
    def system_gamma(self) -> float:
        """The one that an HLG display applies: as BT.2100 gives it for the peak, unless set."""
        return self.hlg_gamma or hlg.system_gamma(self.peak)

    @property
    def reflected_nits(self) -> float:
        return self.ambient_lux * self.reflectivity / math.pi

    @property
    def views(self) -> int:
        return self.multiview.views if self.multiview else 1 if self.stereo == "none" else 2

    def changed(self, where: str = "", **changes: Any) -> "DisplayProfile":
        """A copy with other values, checked as a file's would be."""
        return validate(DisplayProfile, self.model_dump() | changes, where or self.name)

    def calibration_age_days(self, now: datetime | None = None) -> float | None:
        """None if the display was never measured."""
        if self.calibration is None:
            return None
        return ((now or datetime.now()).timestamp() - self.calibration.date.timestamp()) / 86_400


def builtin_profiles() -> list[str]:
    return builtin_names("calibration")


def load_profile(
    name_or_path: str, base: Path = Path(), notices: list[Problem] | None = None
) -> DisplayProfile:
    """A built-in profile or a file, with the files that it names found, read and checksummed."""
    from labapp.display.audit import audit  # it builds on this module

    path = find_named("calibration", name_or_path, base, "display")
    profile = pinned(load_model(DisplayProfile, path, notices), "lut", path)
    changes: dict[str, Any] = {"name": profile.name or path.stem}
    if profile.multiview:
        changes["multiview"] = pinned(profile.multiview, "view_map", path)
    if profile.dual_modulation:
        changes["dual_modulation"] = pinned(profile.dual_modulation, "psf_image", path)
    profile = profile.model_copy(update=changes)
    audit(profile, str(path))
    return profile


def pinned(section: Any, key: str, path: Path) -> Any:
    """`section` with the file that `key` names found from the profile at `path`, and checksummed."""
    if not (typed := getattr(section, key)):
        return section
    file = resolve_path(path.parent, typed).absolute()
    digest = hashlib.sha256(read_bytes(file)).hexdigest()
    if (getattr(section, f"{key}_sha256") or digest).casefold() != digest:
        remedy = f"Restore it, or remove '{key}_sha256' if the change is meant."
        raise refusal(path, f"{file.name} has changed since this profile was made.", remedy, "display")
    return section.model_copy(update={key: str(file), f"{key}_sha256": digest})
