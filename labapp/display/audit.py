"""Faults of a profile that show only when it is put to work, and so are looked for as it is loaded."""

from pathlib import Path

import numpy as np

from labapp.common.problems import refusal
from labapp.display.pipeline import pipeline
from labapp.display.profile import DisplayProfile
from labapp.display.response import reachable_peak_nits
from labapp.display.view_map import view_map


def audit(profile: DisplayProfile, where: str) -> None:
    if profile.xyz_matrix and not np.linalg.cond(np.array(profile.xyz_matrix)) < 1e3:
        raise refusal(
            where, "'xyz_matrix' cannot be inverted.", "Give its three rows: X, Y and Z.", "display"
        )
    # Without curves the primaries alone are known, and the peak is that of the display's own white.
    if (
        profile.response
        and profile.response.signal
        and (reach := reachable_peak_nits(profile)) < 0.98 * profile.peak
    ):
        cause = f"'peak' is {profile.peak:g}, but by [response] white reaches only {reach:.4g} cd/m²."
        raise refusal(where, cause, "Lower 'peak' to that.", "display")
    pipeline(profile)
    if profile.multiview:
        view_map(profile, (1, 1))
    if profile.dual_modulation and profile.dual_modulation.psf_image:
        from labapp.display.backlight import read_psf

        read_psf(Path(profile.dual_modulation.psf_image))
