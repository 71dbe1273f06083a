"""Plots of a calibration and of a verification, drawn on any matplotlib Figure."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from labapp.common.text import write_atomically
from labapp.display.colour import rgb_to_xyz, xy_to_xyz
from labapp.display.picture import to_srgb8
from labapp.display.profile import DisplayProfile
from labapp.display.response import grey_nits
from labapp.instruments.verify import Verification

_INK, _GUIDE, _GOOD, _BAD = "#2f6fb3", "#8a8a8a", "#3a9d5d", "#d1495b"
_ASKED = "Asked (cd/m²)"


def draw_verification(figure: Figure, verification: Verification) -> None:
    _start(figure, f"{verification.display}, {verification.date:%Y-%m-%d}\n{verification.summary()}")
    light, error, colour = figure.subplots(1, 3)
    greys = sorted((point for point in verification.points if point.grey), key=lambda point: point.asked_nits)
    asked, limit = [point.asked_nits for point in greys], verification.tolerance_percent
    _asked_against_measured(light, asked, [point.measured_nits for point in greys])

    judged = [point.asked_nits for point in greys if point.judged]
    error.fill_between([judged[0], judged[-1]], -limit, limit, color=_GOOD, alpha=0.15, linewidth=0)
    errors = [point.error_percent for point in greys]
    marks = [_GUIDE if not p.judged else _BAD if abs(p.error_percent) > limit else _INK for p in greys]
    error.plot(asked, errors, color=_GUIDE, linewidth=0.8)
    error.scatter(asked, errors, c=marks, s=22, zorder=3)
    error.set(xscale="log", xlabel=_ASKED, ylabel="Luminance error (%)")
    _plain_numbers(error.xaxis)

    colours = [point for point in verification.points if not point.grey]
    if not (points := [point for point in greys + colours if point.delta_e_itp is not None]):
        _no_colour(colour)
        return
    rgb = np.array([xy_to_xyz(point.asked_xy) for point in points]) @ np.linalg.inv(rgb_to_xyz("bt709")).T
    fills = to_srgb8(100 * rgb / rgb.max(axis=1, keepdims=True), tone_mapped=False) / 255
    colour.bar(range(len(points)), [point.delta_e_itp for point in points], color=fills)
    names = [f"{float(f'{p.asked_nits:.2g}'):g}" if p.grey else p.label for p in points]
    colour.set_xticks(range(len(points)), names, rotation=90, fontsize="x-small")
    colour.set(xlabel="Greys (cd/m²) and colours", ylabel="Colour error (ΔE ITP)")


def draw_calibration(figure: Figure, profile: DisplayProfile) -> None:
    """What the display did before correction, from the measurements that `profile` carries."""
    assert profile.calibration is not None
    _start(figure, f"{profile.name}, {profile.calibration.date:%Y-%m-%d}: before correction")
    readings = sorted(profile.calibration.measurements, key=lambda m: max(m.signal))
    light, white = figure.subplots(1, 2)
    greys = [m for m in readings if len(set(m.signal)) == 1 and m.signal[0] > 0]
    if profile.dual_modulation:
        for c, name in enumerate(("red", "green", "blue")):
            ramp = [m for m in readings if sum(m.signal) == m.signal[c]]
            light.plot(
                [255 * m.signal[c] for m in ramp], [m.nits for m in ramp], "o-", color=name, markersize=3
            )
        light.set(xlabel="LCD code", ylabel="Measured (cd/m²)")
    else:
        asked = grey_nits(np.array([m.signal[0] for m in greys]), profile)
        _asked_against_measured(light, asked.tolist(), [m.nits for m in greys])
    tinted = [(m.nits, *m.xy) for m in greys if m.xy and m.nits > 0.1]
    if not tinted:
        _no_colour(white)
        return
    nits, x, y = np.array(tinted).T
    target = rgb_to_xyz(profile.primaries).sum(axis=1)
    for values, name, aim, shade in zip((x, y), "xy", target / target.sum(), (_BAD, _GOOD), strict=False):
        white.semilogx(nits, values, "o-", color=shade, markersize=3, label=name)
        white.axhline(aim, color=shade, linestyle=":", linewidth=1)
    white.set(xlabel="Measured (cd/m²)", ylabel="Chromaticity of grey (dotted: the aim)")
    white.legend()
    _plain_numbers(white.xaxis)


def save_plot(draw: Callable[[Figure], None], path: Path) -> None:
    figure, picture = Figure(figsize=(11, 4)), io.BytesIO()
    draw(figure)
    figure.savefig(picture, format="png", dpi=100)
    write_atomically(path, picture.getvalue())


def _start(figure: Figure, title: str) -> None:
    figure.clear()
    figure.set_layout_engine("constrained")
    figure.suptitle(title, fontsize="medium", parse_math=False)


def _asked_against_measured(axes: Any, asked: list[float], measured: list[float]) -> None:
    axes.loglog(asked, asked, color=_GUIDE, linewidth=0.8)
    axes.loglog(asked, [nits or np.nan for nits in measured], "o", color=_INK, markersize=4)
    axes.set(xlabel=_ASKED, ylabel="Measured (cd/m²)")
    _plain_numbers(axes.xaxis)
    _plain_numbers(axes.yaxis)


def _plain_numbers(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _no_colour(axes: Any) -> None:
    axes.text(0.5, 0.5, "Colour was not measured", ha="center", transform=axes.transAxes)
    axes.set_axis_off()
