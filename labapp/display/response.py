"""The model of a measured display: XYZ = black + matrix · curves(light that the signal asks for)."""

from dataclasses import dataclass

import numpy as np

from labapp.display.colour import Floats, chromaticities, rgb_to_xyz, xy_to_xyz
from labapp.display.profile import DisplayProfile
from labapp.display.signal import to_nits

_DENSE_POINTS = 4096


@dataclass(frozen=True, eq=False)
class PanelModel:
    """A channel's drive is the luminance, above black, of the white that it would make with its peers."""

    to_xyz: Floats  # drives to XYZ
    black_xyz: Floats
    asked_nits: Floats  # rising
    drives: Floats  # len(asked_nits) × RGB, rising from 0

    def xyz(self, asked_nits: Floats) -> Floats:
        drives = [np.interp(asked_nits[..., c], self.asked_nits, self.drives[:, c]) for c in range(3)]
        return np.stack(drives, -1) @ self.to_xyz.T + self.black_xyz

    def asked_for(self, drives: Floats) -> Floats:
        """The inverse of the curves. Where one is flat, the least signal that gets there."""
        columns = []
        for c in range(3):
            curve = self.drives[:, c]
            upper = np.clip(np.searchsorted(curve, drives[..., c]), 1, len(curve) - 1)
            part = (drives[..., c] - curve[upper - 1]) / np.maximum(curve[upper] - curve[upper - 1], 1e-30)
            low, high = self.asked_nits[upper - 1], self.asked_nits[upper]
            columns.append(low + (high - low) * np.clip(part, 0, 1))
        return np.stack(columns, -1)


def panel_model(profile: DisplayProfile) -> PanelModel:
    response = profile.response
    assert response is not None
    primaries = response.primaries or profile.panel_primaries
    to_xyz = rgb_to_xyz(primaries)
    if response.signal:
        levels = np.array(response.signal)
        curves = np.array(
            [response.grey] * 3 if response.grey else [response.red, response.green, response.blue]
        )
        black_nits = float(curves[0, 0])
        drives = (curves - curves[:, :1]).T / (1.0 if response.grey else to_xyz[1])
        asked, drives = _densify(grey_nits(levels, profile), drives)
    else:
        floor = profile.black if profile.signal == "sdr" else 0.0
        black_nits, asked = floor, np.array([floor, profile.peak])
        drives = np.repeat((asked - floor)[:, None], 3, axis=1)
    black_xyz = response.black_xyz or xy_to_xyz(chromaticities(primaries)[3], black_nits)
    return PanelModel(to_xyz, np.array(black_xyz), asked, drives)


def grey_nits(levels: Floats, profile: DisplayProfile) -> Floats:
    return to_nits(np.repeat(levels[:, None], 3, axis=1), profile)[:, 1]


def _densify(asked: Floats, drives: Floats) -> tuple[Floats, Floats]:
    """Join the points by straight lines in log-log, which is exact for any gamma, and sample that finely."""
    above = asked - asked[0]
    dense = np.union1d(above, above[-1] * np.linspace(0, 1, _DENSE_POINTS) ** 4)
    columns = []
    for curve in drives.T:
        column = np.interp(dense, above, curve)
        lit = (curve > 0) & (above > 0)
        if np.count_nonzero(lit) >= 2:
            x, y = np.log(above[lit]), np.log(curve[lit])
            if lit[1]:  # the power law of the first two points goes on down to black
                slope = np.clip((y[1] - y[0]) / max(x[1] - x[0], 1e-9), 0.5, 2)
                x, y = np.r_[x[0] - 50, x], np.r_[y[0] - 50 * slope, y]
            inside = dense >= np.exp(x[0])
            column[inside] = np.exp(np.interp(np.log(dense[inside]), x, y))
        columns.append(np.maximum.accumulate(column))
    return dense + asked[0], np.stack(columns, -1)


def reachable_peak_nits(profile: DisplayProfile) -> float:
    """The brightest white, of the signal's white point, that the measured display can give."""
    model = panel_model(profile)
    white, black = np.linalg.solve(
        model.to_xyz, np.stack([rgb_to_xyz(profile.primaries).sum(1), model.black_xyz], 1)
    ).T
    return float(np.min((model.drives[-1] + black) / white)) if np.all(white > 0) else 0.0
