"""From a display's readings to its profile."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from labapp.common.problems import Problem, refusal
from labapp.display.colour import XY, Floats, chromaticities, rgb_to_xyz, same_primaries, xy_to_xyz, xyz_to_xy
from labapp.display.metrics import delta_e_itp
from labapp.display.profile import DisplayProfile
from labapp.display.response import panel_model, reachable_peak_nits
from labapp.display.sections import Calibration, Measurement, parse_primaries
from labapp.display.signal import to_nits
from labapp.instruments.ramps import CHANNELS, LCD_TEST_LED_CODE

MIN_LEVELS = 5
VISIBLE_DELTA_E = 5.0
_GREY = (1, 1, 1)
_FALL_SHARE, _FALL_NITS = 0.1, 0.03  # a smaller fall is noise, or a power limit setting in
_PLATEAU = 0.99
_CHECK_PROBE = "Check that the probe faces the patch, and that dynamic contrast and auto-dimming are off."

Ramp = tuple[Floats, Floats]
"""Rising signal levels, and XYZ at each."""


def fit_profile(
    base: DisplayProfile, calibration: Calibration, where: str, notices: list[Problem]
) -> DisplayProfile:
    """`base` with the measured response, black and peak, carrying `calibration`."""
    readings = [m for m in calibration.measurements if not (m.too_dark and any(m.signal))]
    if dark := sum(m.too_dark for m in calibration.measurements):
        cause = f"The instrument could not read {dark} of the darkest patches."
        notices.append(
            Problem(where, cause, "The curve is extrapolated there, down to a black of 0.", "warning")
        )
    white = max((m for m in readings if len(set(m.signal)) == 1), key=lambda m: m.nits, default=None)
    white_xy = white.xy if white and white.xy else chromaticities(base.panel_primaries)[3]
    grey = _ramp(readings, _GREY, white_xy)
    ramps = [_ramp(readings, colour, white_xy) for colour in np.eye(3)]
    if not len(grey[0]) or grey[0][0] != 0 or len(grey[0]) < 2:
        raise refusal(where, "The readings lack black or white.", "Measure a grey ramp that starts at black.")
    _require_rising("grey", grey, where)
    coloured = all(any(m.xy and _is_level_of(m, colour) for m in readings) for colour in np.eye(3))
    if base.signal == "sim2-dvi-plus":
        changes = _dual_modulation(
            base, grey, ramps, _primaries(grey, ramps, where) if coloured else None, where
        )
        return base.changed(where, calibration=calibration, **changes)
    if not coloured:
        cause = "Only luminance was measured, so the white point and primaries are taken on trust."
        notices.append(Problem(where, cause, "Use a colorimeter to correct colour.", "advice"))
    if base.signal == "hlg":  # the display keeps its gamma, whatever its peak turns out to be
        base = base.changed(hlg_gamma=round(base.system_gamma, 4))
    response = _response(base, grey, ramps, coloured, where)
    black = _rounded([grey[1][0, 1]])[0]
    peak = reachable_peak_nits(base.changed(where, response=response))
    if peak <= 2 * black:
        raise refusal(where, "The measured primaries cannot mix the signal's white.", _CHECK_PROBE)
    peak = float(f"{min(peak, 10_000) if base.signal == 'pq' else peak:.4g}")
    profile = base.changed(where, response=response, calibration=calibration, black=black, peak=peak)
    if coloured:
        notices.extend(_misfits(base.changed(where, response=response), readings, where))
    return profile


def _is_level_of(measurement: Measurement, colour: Any) -> bool:
    level = max(measurement.signal)
    return level > 0 and all(
        abs(v - level * c) < 1e-6 for v, c in zip(measurement.signal, colour, strict=True)
    )


def _ramp(readings: list[Measurement], colour: Any, white_xy: XY) -> Ramp:
    """From black. Repeated patches are averaged."""
    by_level = defaultdict(list)
    for m in readings:
        if not any(m.signal) or _is_level_of(m, colour):
            by_level[max(m.signal)].append(xy_to_xyz(m.xy or white_xy, m.nits))
    levels = sorted(by_level)
    return np.array(levels), np.array([np.mean(by_level[level], axis=0) for level in levels])


def _require_rising(name: str, ramp: Ramp, where: str) -> None:
    levels, nits = ramp[0], ramp[1][:, 1]
    for at in np.flatnonzero(nits < np.maximum.accumulate(nits) * (1 - _FALL_SHARE) - _FALL_NITS)[:1]:
        best = np.argmax(nits[:at])
        cause = (
            f"The readings do not rise: {name} gave {nits[best]:.4g} cd/m² at {100 * levels[best]:.2f}% "
            f"of the signal, but {nits[at]:.4g} at {100 * levels[at]:.2f}%."
        )
        raise refusal(where, cause, _CHECK_PROBE)
    if nits.max() <= 3 * nits[0] + _FALL_NITS:
        cause = (
            f"The readings do not rise: black gave {nits[0]:.4g} cd/m², and {name} {nits.max():.4g} at most."
        )
        raise refusal(where, cause, _CHECK_PROBE)


def _primaries(grey: Ramp, ramps: list[Ramp], where: str) -> Any:
    corners = [xyz_to_xy(xyz[-1] - xyz[0]) for _, xyz in (*ramps, grey)]
    try:
        primaries = parse_primaries(np.round(corners, 5))
        if np.all(rgb_to_xyz(primaries)[1] > 0):
            return primaries
    except ValueError:
        pass
    found = "; ".join(
        f"{name} {x:.3f}, {y:.3f}" for name, (x, y) in zip((*CHANNELS, "white"), corners, strict=True)
    )
    raise refusal(where, f"The measured colours make no triangle around white ({found}).", _CHECK_PROBE)


def _response(
    base: DisplayProfile, grey: Ramp, ramps: list[Ramp], coloured: bool, where: str
) -> dict[str, Any]:
    # Curves come from the grey ramp where there is one: grey is then right even if the channels interact.
    # Nor does a primary's own ramp tell its curve in HLG, or where the display converts to its panel.
    apart = base.signal != "hlg" and same_primaries(base.panel_primaries, base.primaries)
    by_channel = coloured and apart and min(len(ramp[0]) for ramp in ramps) > len(grey[0])
    levels = np.unique(np.concatenate([ramp[0] for ramp in ramps])) if by_channel else grey[0]
    if not by_channel:
        nits = grey[1][:, 1]
        keep = int(np.argmax(nits >= _PLATEAU * nits.max())) + 1  # beyond this the display clips
        levels, grey = levels[:keep], (levels[:keep], grey[1][:keep])
    if len(levels) < MIN_LEVELS:
        cause = f"Only {len(levels)} levels lie between black and the peak; a curve needs {MIN_LEVELS}."
        raise refusal(where, cause, "Measure more steps, or less far with --peak.")
    black = grey[1][0]
    response: dict[str, Any] = {"signal": np.round(levels, 8).tolist()}
    if not coloured:
        return response | {"grey": _curve(grey[1][:, 1])}
    primaries = _primaries(grey, ramps, where)
    to_xyz = rgb_to_xyz(primaries)
    for c, name in enumerate(CHANNELS):
        if by_channel:
            _require_rising(name, ramps[c], where)
            rise = np.maximum(ramps[c][1][:, 1] - black[1], 0)
            above_black = np.interp(levels, ramps[c][0], rise ** (1 / 2.2)) ** 2.2
        else:
            above_black = np.linalg.solve(to_xyz, (grey[1] - black).T)[c] * to_xyz[1, c]
        response[name] = _curve(black[1] + above_black)
    return response | {"primaries": primaries, "black_xyz": _rounded(np.maximum(black, 0))}


def _curve(nits: Floats) -> list[float]:
    """The nearest curve that never falls, and starts at the measured black."""
    from scipy.optimize import isotonic_regression

    return _rounded([nits[0], *np.maximum(isotonic_regression(nits[1:]).x, nits[0])])


def _rounded(values: Iterable[Any]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _misfits(model: DisplayProfile, readings: list[Measurement], where: str) -> list[Problem]:
    mixed = [
        (m.signal, xy_to_xyz(m.xy, m.nits)) for m in readings if m.xy and min(m.signal) > 0 and m.nits > 1
    ]
    if not mixed:
        return []
    signals, measured = (np.array(column) for column in zip(*mixed, strict=True))
    worst = float(delta_e_itp(panel_model(model).xyz(to_nits(signals, model)), measured).max())
    cause = f"Mixed colours miss the fitted model by up to {worst:.1f} ΔE ITP, so colours will be off."
    remedy = (
        "If the display converts colours itself, give its panel's primaries as 'gamut' and measure again."
    )
    return [Problem(where, cause, remedy, "warning")] if worst > VISIBLE_DELTA_E else []


def _dual_modulation(
    base: DisplayProfile, grey: Ramp, ramps: list[Ramp], primaries: Any, where: str
) -> dict[str, Any]:
    from labapp.display.dvi_plus import solver_for

    solver = solver_for(base)
    curves = []
    for name, ramp, gamma in zip(CHANNELS, ramps, solver.panel.lcd_gamma, strict=True):
        _require_rising(name, ramp, where)
        levels, nits = ramp[0], np.array(_curve(ramp[1][:, 1]))
        even = np.linspace(0, 1, len(levels))  # the same, unless some were too dark to read
        curves.append(_rounded(nits[0] + np.interp(even, levels, (nits - nits[0]) ** (1 / gamma)) ** gamma))
    behind = solver.backlight(LCD_TEST_LED_CODE).map
    black, white = grey[1][[0, -1], 1]
    led_nits, leakage = _rounded(
        [solver.panel.led_nits * white / behind[len(behind) // 2, behind.shape[1] // 2], black / white]
    )
    panel = solver.panel.model_dump() | {"lcd_curves": curves, "led_nits": led_nits, "leakage": leakage}
    return {"dual_modulation": panel, "response": {"primaries": primaries} if primaries else None}
