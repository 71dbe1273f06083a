"""The fixed tone map of `preview`: HDR light on an office screen, for trying things out."""

import numpy as np

from labapp.display.colour import Floats, max_rgb

KNEE_NITS = 130.0  # lands at half the screen's peak, which leaves shadows and mid-tones near their true level
TOP_NITS = 10_000.0


def tone_map(light: Floats) -> Floats:
    """cd/m² to 0..1. Pointwise, so that two pictures under comparison get the same treatment."""
    x = np.clip(light, 0, TOP_NITS)
    top = max_rgb(x)[..., None]
    keeps_hue, fades_to_white = x / (top + KNEE_NITS), x / (x + KNEE_NITS)
    mixed = keeps_hue + (fades_to_white - keeps_hue) * (top / (top + KNEE_NITS))
    return mixed * (1 + KNEE_NITS / TOP_NITS)
