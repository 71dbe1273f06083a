"""What this machine's graphics path really delivers, each finding with a verdict and a remedy."""

import os
import platform
import statistics
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib import metadata
from typing import Any, Literal

import numpy as np

from labapp.common.log import log_path
from labapp.common.problems import InputError
from labapp.common.version import VERSION
from labapp.display.profile import DisplayProfile, load_profile
from labapp.display.sim2_hdr import unpack
from labapp.media.frame import Coding, Frame
from labapp.stage import reference
from labapp.stage.facts import FLOAT_BITS, ScreenInfo, choose_screen, is_software, ramp_error_codes
from labapp.stage.layers import Picture
from labapp.stage.monitors import list_screens
from labapp.stage.window import Window

Verdict = Literal["ok", "warning", "fail", "unknown"]

_PACKAGES = ("pyglet", "numpy", "av", "OpenEXR", "PySide6-Essentials", "pydantic", "scipy", "pandas")
_TIMED_SWAPS = 120
_MAX_JITTER_MS = 1.0


@dataclass(frozen=True)
class Check:
    name: str
    value: str
    verdict: Verdict = "ok"
    remedy: str = ""


def versions() -> dict[str, str]:
    found = {"labapp": VERSION, "Python": platform.python_version(), "system": platform.platform()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def examine(
    profile: DisplayProfile | None, screen: int | None, windowed: tuple[int, int] | None
) -> dict[str, Any]:
    """The report as plain data. With no profile, it tries the best signal that the screen offers."""
    screens: list[ScreenInfo] = []
    try:
        screens = list_screens()
    except InputError as error:
        checks = _failures("Screen", error)
    else:
        chosen = choose_screen(screens, screen)
        profile = profile or load_profile("hdr10" if chosen.bits >= 10 else "sdr")
        try:
            with Window(profile, screen, windowed, strict=False) as window:
                checks = _window_checks(window)
        except InputError as error:
            checks = _failures("Window", error)
    report = {"screens": [*map(asdict, screens)], "checks": [*map(asdict, checks)]}
    return report | {"versions": versions(), "log": str(log_path())}


def _failures(name: str, error: InputError) -> list[Check]:
    return [Check(name, problem.cause, "fail", problem.remedy) for problem in error.problems]


def _window_checks(window: Window) -> list[Check]:
    facts, name = window.facts, f"Profile '{window.profile.name}'"
    where = f"{facts.size[0]}×{facts.size[1]} on screen {facts.screen.number}"
    fit = [
        Check(name, p.cause, "fail" if p.severity == "error" else "warning", p.remedy) for p in facts.notices
    ]
    return [
        _driver(window),
        _bits(window),
        *(fit or [Check(name, f"It suits the window, {where}.")]),
        _refresh(window),
        _gamma_ramp(window),
        _scaling(window),
        _read_back(window),
    ]


def _driver(window: Window) -> Check:
    if is_software(window.facts.driver):
        remedy = "It draws on the processor: right, but slow for video. Install the graphics card's driver."
        return Check("Driver", window.facts.driver, "warning", remedy)
    return Check("Driver", window.facts.driver)


def _bits(window: Window) -> Check:
    bits = window.facts.bits
    if bits >= 10:
        remedy = "This does not prove the cable: look at `labapp pattern ramp`, or run `labapp verify`."
        return Check("Bits", "16-bit float" if bits == FLOAT_BITS else f"{bits} a channel", "ok", remedy)
    remedy = (
        "Enough for sdr, preview and SIM2. PQ and HLG need 10: depth 30 on X11, or 10 bpc in the driver's "
        "panel on Windows. macOS and Wayland give only 8."
    )
    return Check("Bits", f"{bits} a channel", "ok" if bits >= window.profile.bits else "fail", remedy)


def _refresh(window: Window) -> Check:
    if window.facts.software_clock:
        value = f"None that swaps wait for; a {window.refresh_hz:.5g} Hz software clock stands in."
        return Check("Refresh", value, "warning", "For video, use a real screen with vertical sync on.")
    return judge_refresh(window.swap_intervals_s(_TIMED_SWAPS + 5)[5:], window.refresh_hz)


def judge_refresh(intervals_s: list[float], refresh_hz: float) -> Check:
    missed = sum(max(0, round(interval * refresh_hz) - 1) for interval in intervals_s)
    jitter_ms = statistics.pstdev(intervals_s) * 1000
    measured_hz = (len(intervals_s) + missed) / sum(intervals_s)
    value = f"{measured_hz:.2f} Hz, jitter {jitter_ms:.2f} ms, {missed} missed in {len(intervals_s)} swaps"
    if missed or jitter_ms > _MAX_JITTER_MS:
        remedy = "Close other programs; turn off the compositor, power saving and variable refresh."
        return Check("Refresh", value, "warning", remedy)
    return Check("Refresh", value)


def _gamma_ramp(window: Window) -> Check:
    remedy = "Turn off night light and colour profiles, unless the display was calibrated with them on."
    if (ramp := window.surface.gamma_ramp()) is None:
        return Check("Gamma ramp", "It cannot be read here.", "unknown", remedy)
    if error := ramp_error_codes(ramp):
        return Check("Gamma ramp", f"It changes codes by up to {error} of 255.", "warning", remedy)
    return Check("Gamma ramp", "The identity.")


def _scaling(window: Window) -> Check:
    value = f"The desktop is at {window.facts.screen.scale:.0%}; the window is in device pixels."
    if os.environ.get("WAYLAND_DISPLAY") or sys.platform == "darwin":
        remedy = "This desktop may scale or convert the window afterwards: look at `labapp pattern grid`."
        return Check("Scaling", value, "unknown", remedy)
    return Check("Scaling", value)


def _read_back(window: Window) -> Check:
    """A colour ramp over the whole range, with one-pixel steps, through the real shaders."""
    profile, (width, height) = window.profile, window.size
    if window.facts.bits < profile.bits or any(p.severity == "error" for p in window.facts.notices):
        return Check("Read-back", "Not tried.", "unknown", "Mend the failures above first.")
    nits = np.geomspace(0.001, profile.peak, min(width, 1024), dtype=np.float32)
    light = nits[None, :, None] * np.random.default_rng(0).uniform(0.2, 1, (min(height, 16), 1, 3))
    # Video's chroma is interpolated by the card, so that is tried too, at greys that every signal carries.
    planes = [
        np.random.default_rng(n).integers(440, 580, (side, side), np.uint16)
        for n, side in enumerate((32, 16, 16))
    ]
    video = Coding("yuv", 10, transfer="sdr", range="limited", subsampling=(2, 2), chroma_origin=(0.0, -0.25))
    layers = [
        Picture((Frame((light.astype(np.float32),)),), 0, 0),
        Picture((Frame(tuple(planes), video),), 0, 16),
    ]
    window.draw(layers, 0.0)
    got = window.target.read()
    wanted = reference.signal(layers, 0.0, window.facts.size, profile)
    if profile.signal == "scrgb":
        error = np.abs(got.astype(np.float16).view(np.int16).astype(int) - wanted.view(np.int16)).max()
    elif profile.signal == "sim2-hdr":
        error = np.abs(np.subtract(unpack(np.rint(got * 255)), unpack(wanted))).max()
    else:
        error = np.abs(np.rint(got / window.compositor.code_unit) - wanted).max()
    value = f"The framebuffer is within {error:.0f} code{'' if error == 1 else 's'} of the reference."
    if error > 1:
        remedy = "Turn off forced anti-aliasing, dithering and colour settings in the driver, or update it."
        return Check("Read-back", value, "fail", remedy)
    return Check("Read-back", value)
