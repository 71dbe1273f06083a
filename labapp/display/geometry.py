"""Screen size, viewing distance and pixels per degree. Each is None where the profile does not say."""

import math

from labapp.display.profile import DisplayProfile

METRES_PER_INCH = 0.0254
Pixels = tuple[int, int]


def pixel_pitch_m(profile: DisplayProfile, size: Pixels | None = None) -> float | None:
    """`size` is the screen's, for a profile that gives no resolution."""
    pixels = profile.resolution or size
    if pixels is None or profile.diagonal_inches is None:
        return None
    return profile.diagonal_inches * METRES_PER_INCH / math.hypot(*pixels)


def screen_size_m(profile: DisplayProfile, size: Pixels | None = None) -> tuple[float, float] | None:
    pitch_m, pixels = pixel_pitch_m(profile, size), profile.resolution or size
    return (pixels[0] * pitch_m, pixels[1] * pitch_m) if pitch_m and pixels else None


def pixels_per_degree(
    profile: DisplayProfile, distance_m: float | None = None, size: Pixels | None = None
) -> float | None:
    """At the middle of the screen."""
    pitch_m, distance_m = pixel_pitch_m(profile, size), distance_m or profile.viewing_distance_m
    return 1 / math.degrees(2 * math.atan(pitch_m / (2 * distance_m))) if pitch_m and distance_m else None


def distance_for(
    profile: DisplayProfile, pixels_per_degree: float = 60, size: Pixels | None = None
) -> float | None:
    """In metres. At 60, a pixel is a minute of arc: the design viewing distance."""
    pitch_m = pixel_pitch_m(profile, size)
    return pitch_m / (2 * math.tan(math.radians(0.5 / pixels_per_degree))) if pitch_m else None


def distance_in_heights(
    profile: DisplayProfile, distance_m: float | None = None, size: Pixels | None = None
) -> float | None:
    screen_m, distance_m = screen_size_m(profile, size), distance_m or profile.viewing_distance_m
    return distance_m / screen_m[1] if screen_m and distance_m else None
