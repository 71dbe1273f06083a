"""Light as 8-bit sRGB pictures for the experimenter's own monitor: previews, false colour, clipping."""

import numpy as np
from numpy.typing import NDArray

from labapp.display.colour import Floats, Primaries, apply, conversion
from labapp.display.tonemap import TOP_NITS, tone_map

Picture = NDArray[np.uint8]

WHITE_NITS = 203.0  # the reference white of ITU-R BT.2408
CLIPPED_COLOUR = (255, 0, 255)
FALSE_COLOUR_STOPS = [
    (0.001, (0, 0, 0)),
    (0.01, (45, 15, 90)),
    (0.1, (35, 70, 200)),
    (1.0, (0, 165, 205)),
    (10.0, (45, 190, 85)),
    (100.0, (245, 225, 45)),
    (1000.0, (235, 60, 30)),
    (10_000.0, (255, 255, 255)),
]


def to_srgb8(
    light: Floats, primaries: Primaries = "bt709", exposure_stops: float = 0.0, tone_mapped: bool = True
) -> Picture:
    """With no tone map, WHITE_NITS is white and more is cut off."""
    finite = np.clip(np.nan_to_num(np.asarray(light, np.float32), posinf=TOP_NITS), -1e9, 1e9)
    x = apply(conversion(primaries, "bt709"), finite) * 2.0**exposure_stops
    x = np.clip(tone_map(x) if tone_mapped else x / WHITE_NITS, 0, 1)
    return (255 * np.where(x <= 0.0031308, 12.92 * x, 1.055 * x ** (1 / 2.4) - 0.055) + 0.5).astype(np.uint8)


def false_colour(nits: Floats) -> Picture:
    """Luminance as one hue a decade."""
    levels, colours = (np.array(column) for column in zip(*FALSE_COLOUR_STOPS, strict=True))
    decades = np.log10(np.clip(np.nan_to_num(nits), levels[0], levels[-1]))
    channels = [np.interp(decades, np.log10(levels), colours[:, c]) for c in range(3)]
    return (np.stack(channels, -1) + 0.5).astype(np.uint8)


def mark_clipped(picture: Picture, mask: NDArray[np.bool_]) -> Picture:
    return np.where(mask[..., None], np.array(CLIPPED_COLOUR, np.uint8), picture)
