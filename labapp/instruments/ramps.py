"""The patches of a calibration: a grey ramp, finer where it bends, the primaries, and mixtures as a check."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from labapp.display import pq
from labapp.display.colour import apply
from labapp.display.patterns import patch_box
from labapp.display.pipeline import pipeline
from labapp.display.profile import DisplayProfile
from labapp.display.response import grey_nits
from labapp.display.sections import Triple
from labapp.display.signal import Codes, code_range, from_nits, to_nits
from labapp.instruments.measure import Patch, Plan
from labapp.instruments.meter import Reading

LCD_TEST_LED_CODE = 64  # about 1,250 cd/m² on a SIM2: within its power, and within most probes' range
LCD_CODE_STEP = 15
CHANNELS = ("red", "green", "blue")

_MIXTURES = {"pink": (1, 0.4, 0.4), "mint": (0.3, 1, 0.5), "lilac": (0.5, 0.4, 1)}
_BEND = 0.02  # a reading this far off the line through its neighbours gets more readings around it
_REFINEMENTS = 4
_NOISY_NITS = 0.3


def triple(values: ArrayLike) -> Triple:
    first, second, third = np.broadcast_to(np.asarray(values, float), 3).tolist()
    return first, second, third


def for_probe(profile: DisplayProfile) -> DisplayProfile:
    """The profile for measuring: one view, no tone map, and the room's lights off."""
    return profile.changed(
        tone_map=False, stereo="none", multiview=None, ambient_lux=0, subtract_ambient=False
    )


def uncorrected(profile: DisplayProfile) -> DisplayProfile:
    """Without an earlier calibration, and reaching as far up the signal as that did."""
    peak = profile.peak
    if profile.response and profile.response.signal and profile.signal not in ("sdr", "hlg"):
        peak = max(peak, float(pq.eotf(profile.response.signal[-1])))
    return for_probe(profile).changed(response=None, calibration=None, peak=peak)


def calibration_plan(profile: DisplayProfile, steps: int, top_nits: float | None = None) -> Plan:
    """For an `uncorrected` profile. White is first: it finds a probe's limit, and an LS-100 needs it."""
    if profile.signal == "sim2-dvi-plus":
        return lambda readings: _lcd_patches()
    span = 1023 if profile.signal in ("scrgb", "sim2-hdr") else code_range(profile)[1]
    peak = min(profile.peak, top_nits or np.inf)
    top = int(float(from_nits(np.full(3, peak), profile)[1]) * span + 1e-3)

    def patch(name: str, codes: ArrayLike) -> Patch:
        signal = np.broadcast_to(codes, 3) / span
        light = apply(pipeline(profile).to_signal, to_nits(signal, profile))
        return Patch(f"{name} at {100 * signal.max():.2f}%", triple(light), triple(signal.round(7)))

    def plan(readings: Mapping[str, Reading]) -> list[Patch]:
        greys = {
            code: patch("grey", code) for code in np.linspace(top, 0, steps).round().astype(int).tolist()
        }
        white = readings.get(greys[top].label)
        patches = list(greys.values())
        if white is None or white.xy:
            nits = min(peak, 200) / 2
            level = round(float(from_nits(np.full(3, nits), profile)[1]) * span) if profile.is_hdr else top
            patches += [patch(name, level * np.eye(3)[c]) for c, name in enumerate(CHANNELS)]
            for name, mixture in _MIXTURES.items():
                patches.append(patch(name, np.round(from_nits(np.array(mixture) * nits, profile) * span)))
        for _ in range(_REFINEMENTS):
            if any(grey.label not in readings for grey in greys.values()) or len(greys) >= 2 * steps:
                break
            codes = np.array(sorted(greys))
            measured = np.array([readings[greys[code].label].nits for code in codes])
            extra = {
                code: patch("grey", code)
                for code in _splits(codes, grey_nits(codes / span, profile), measured)
            }
            patches += extra.values()
            greys |= extra
        return patches

    return plan


def _splits(codes: np.ndarray, asked: np.ndarray, measured: np.ndarray) -> list[int]:
    lit = (measured - measured[0] > _NOISY_NITS) & (asked > asked[0])
    codes, x, y = codes[lit], np.log(asked[lit] - asked[0]), np.log(measured[lit] - measured[0])
    line = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / np.maximum(x[2:] - x[:-2], 1e-9)
    bent = np.flatnonzero(np.abs(y[1:-1] - line) > _BEND)
    middles = (codes[:-1] + codes[1:]) // 2
    return sorted(set(middles[np.r_[bent, bent + 1]].tolist()) - set(codes.tolist()), reverse=True)


def _lcd_patches() -> list[Patch]:
    patches = [Patch("LCD white", None, (1, 1, 1))]
    for c, name in enumerate(CHANNELS):
        for code in range(255, 0, -LCD_CODE_STEP):
            patches.append(Patch(f"LCD {name} {code}", None, triple(np.eye(3)[c] * round(code / 255, 7))))
    return [*patches, Patch("LCD black", None, (0, 0, 0))]


def lcd_frame(patch: Patch, profile: DisplayProfile, percent: float) -> Codes:
    """The whole DVI Plus frame for a patch of raw LCD codes."""
    from labapp.display.dvi_plus import solver_for

    solver = solver_for(profile)
    left, top, width, height = patch_box(solver.resolution, percent)
    codes = np.zeros((*solver.resolution[::-1], 3), np.uint8)
    codes[top : top + height, left : left + width] = np.round(np.array(patch.signal) * 255)
    return solver.pack(codes, solver.backlight(LCD_TEST_LED_CODE))
