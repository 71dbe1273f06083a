"""A profile against the screen that it is to run on."""

from labapp.common.problems import Problem
from labapp.display.profile import DisplayProfile

_REFRESH_TOLERANCE = 0.01  # lets 59.94 pass for 60


def mismatches(
    profile: DisplayProfile,
    size: tuple[int, int] | None = None,
    bits: int | None = None,
    refresh_hz: float | None = None,
) -> list[Problem]:
    """Errors for whichever of the screen's properties are given."""
    found = []
    if size and profile.resolution and tuple(size) != profile.resolution:
        found.append((
            "The profile is for {}×{} pixels, but the screen has {}×{}.".format(*profile.resolution, *size),
            "Choose the right screen and set it to its own resolution, unscaled, or correct 'resolution'.",
        ))  # fmt: skip
    if bits and bits < profile.bits:
        found.append((
            f"The profile needs {profile.bits} bits a channel, but the screen gives {bits}.",
            "Switch the desktop to that depth, or choose an 8-bit profile such as sdr or preview.",
        ))  # fmt: skip
    elif bits and bits != 8 and profile.signal.startswith("sim2"):
        found.append((
            f"A SIM2 signal needs exactly 8 bits a channel, but the screen has {bits}.",
            "Switch the desktop to 24-bit colour.",
        ))  # fmt: skip
    if refresh_hz and profile.refresh_hz and abs(refresh_hz / profile.refresh_hz - 1) > _REFRESH_TOLERANCE:
        found.append((
            f"The profile is for {profile.refresh_hz:g} Hz, but the screen runs at {refresh_hz:.4g} Hz.",
            "Set the screen's refresh rate, or correct 'refresh_hz'.",
        ))  # fmt: skip
    return [Problem(profile.name, cause, remedy, key="display") for cause, remedy in found]
