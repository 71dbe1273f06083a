"""One frame of a stimulus, sent through a display's encoder and back out of its model. No Qt."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from labapp.common.problems import refusal
from labapp.display import picture
from labapp.display.clipping import clipped_mask
from labapp.display.colour import Floats, luminance_weights
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.profile import DisplayProfile
from labapp.display.signal import Codes
from labapp.media.clip import ClipInfo, probe, read_frame
from labapp.media.light import to_light
from labapp.media.spec import ClipSpec
from labapp.shell.designer.jobs import Source
from labapp.shell.helper import Progress

Mode = Literal["light", "false-colour", "backlight"]


@dataclass(frozen=True)
class Emission:
    """All pictures are the stimulus's size."""

    profile: DisplayProfile
    info: ClipInfo
    asked: Floats
    codes: Codes
    light: Floats
    clipped: NDArray[np.bool_]
    clipped_share: float
    peak_nits: float
    mean_nits: float
    backlight: Floats | None = None
    watts: float | None = None

    def reading(self, x: int, y: int) -> str:
        """What there is to say of one pixel."""
        weights = luminance_weights(self.profile.primaries)
        asked, given = self.asked[y, x] @ weights, self.light[y, x] @ weights
        parts = [
            f"x {x}, y {y}",
            f"emitted {nits_text(given)} cd/m² (RGB {', '.join(map(nits_text, self.light[y, x]))})",
            f"file {nits_text(asked)} cd/m²",
            f"codes {', '.join(f'{code:.4g}' for code in self.codes[y, x].tolist())}",
        ]
        if self.backlight is not None:
            parts.append(f"backlight {nits_text(self.backlight[y, x])} cd/m²")
        if self.clipped[y, x]:
            parts.append("clipped")
        return "  ·  ".join(parts)

    def drawn(self, mode: Mode, exposure_stops: float, mark_clipped: bool) -> picture.Picture:
        """As 8-bit sRGB, for the experimenter's own monitor."""
        profile = self.profile
        if mode == "false-colour":
            drawn = picture.false_colour(self.light @ luminance_weights(profile.primaries).astype(np.float32))
        elif mode == "backlight" and self.backlight is not None:
            grey = self.backlight[..., None].repeat(3, -1) * (picture.WHITE_NITS / profile.peak)
            drawn = picture.to_srgb8(grey, "bt709", exposure_stops, tone_mapped=False)
        elif profile.signal == "sdr":  # its white is this monitor's white
            stops = exposure_stops + float(np.log2(picture.WHITE_NITS / profile.peak))
            drawn = picture.to_srgb8(self.light, profile.primaries, stops, tone_mapped=False)
        else:
            drawn = picture.to_srgb8(self.light, profile.primaries, exposure_stops)
        return picture.mark_clipped(drawn, self.clipped) if mark_clipped else drawn


def nits_text(nits: float) -> str:
    return f"{nits:,.0f}" if 1000 <= abs(nits) < 1e7 else f"{nits:.3g}" if abs(nits) < 100 else f"{nits:.4g}"


def emit(
    progress: Progress, source: Source, profile: DisplayProfile, frame: int, view: int, surround_nits: float
) -> Emission:
    """One view, before any stereo packing. The surround matters where it shares a backlight's power."""
    spec = source.spec()
    info = probe(spec)
    views = read_frame(spec, min(frame, info.frames - 1))
    asked = to_light(views[min(view, len(views) - 1)], profile)
    backlight = watts = None
    if profile.dual_modulation:
        from labapp.display.dvi_plus import solver_for

        solver = solver_for(profile)
        screen, box = _on_screen(asked, solver.resolution, surround_nits, spec)
        leds = solver.solve(screen)
        whole = solver.frame(screen, leds)
        codes, light = whole[box], emitted(whole, profile)[box]
        backlight, watts = solver.backlight_nits(leds)[box], leds.watts
    else:
        codes = encode(asked, profile)
        light = emitted(codes, profile)
    clipped = clipped_mask(asked, profile)
    nits = light @ luminance_weights(profile.primaries).astype(np.float32)
    figures = float(clipped.mean()), float(nits.max()), float(nits.mean(dtype=np.float64))
    return Emission(profile, info, asked, codes, light, clipped, *figures, backlight, watts)


def _on_screen(
    light: Floats, size: tuple[int, int], surround_nits: float, spec: ClipSpec
) -> tuple[Floats, tuple[slice, slice]]:
    (width, height), (rows, columns) = size, light.shape[:2]
    if rows > height or columns > width:
        cause = f"The picture is {columns}×{rows}, and the display {width}×{height}."
        raise refusal(spec, cause, "Set `crop` or `resize` under [media].")
    top, left = (height - rows) // 2, (width - columns) // 2
    box = slice(top, top + rows), slice(left, left + columns)
    screen = np.full((height, width, 3), surround_nits, np.float32)
    screen[box] = light
    return screen, box
