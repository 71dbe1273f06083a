"""What a screen and a window really are, and whether that is what a display profile needs."""

import re
from dataclasses import asdict, dataclass, replace
from typing import Any

from labapp.common.problems import Problem, refusal
from labapp.display import screen as display_screen
from labapp.display.profile import DisplayProfile

MAX_WINDOW_SIDE = 16384
FLOAT_BITS = 16
_SOFTWARE_DRIVERS = ("llvmpipe", "softpipe", "swrast", "software", "gdi generic")


@dataclass(frozen=True)
class ScreenInfo:
    number: int  # from 1; the primary screen is first
    name: str
    x: int
    y: int
    width: int  # device pixels
    height: int
    refresh_hz: float | None  # None where the screen has no real refresh
    bits: int  # the most that a window can expect, per channel
    scale: float  # the desktop's; labapp's window ignores it


@dataclass(frozen=True)
class WindowFacts:
    bits: int  # read from the framebuffer; 16 is half float
    size: tuple[int, int]
    screen: ScreenInfo
    full_screen: bool
    driver: str
    refresh_hz: float
    software_clock: bool
    notices: tuple[Problem, ...] = ()

    def as_record(self) -> dict[str, Any]:
        return asdict(self) | {"notices": [str(notice) for notice in self.notices]}


def parse_size(text: str, flag: str = "--windowed") -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*[x×*]\s*(\d{1,9})\s*", text, re.IGNORECASE)
    if not found:
        raise refusal(flag, f"'{text}' is not a size.", "Write it as 1280x720.")
    size = int(found[1]), int(found[2])
    if not (min(size) > 0 and max(size) <= MAX_WINDOW_SIDE):
        raise refusal(flag, f"{text} is out of range.", f"Each side must be 1 to {MAX_WINDOW_SIDE:,} pixels.")
    return size


def choose_screen(screens: list[ScreenInfo], number: int | None) -> ScreenInfo:
    if number is None:
        return screens[0]
    if not 1 <= number <= len(screens):
        known = "; ".join(f"{s.number} ({s.name}, {s.width}×{s.height})" for s in screens)
        raise refusal("--screen", f"Screen {number} does not exist.", f"Choose from: {known}.")
    return screens[number - 1]


def mismatches(profile: DisplayProfile, facts: WindowFacts) -> list[Problem]:
    """Each way in which the window differs from the profile. Errors forbid running."""
    screen = facts.screen
    if profile.signal == "scrgb" and facts.bits != FLOAT_BITS:
        cause = f"scRGB needs a 16-bit float framebuffer, but the screen gives {facts.bits}-bit integers."
        remedy = "Use Windows with HDR switched on for this screen, or a pq profile, or preview."
        problems = [Problem(profile.name, cause, remedy, key="display")]
    else:
        problems = display_screen.mismatches(profile, bits=facts.bits)
    # A window on a desk is only a trial run, except where LEDs are addressed by their place in the frame.
    for binding, found in (
        (facts.full_screen or profile.dual_modulation, display_screen.mismatches(profile, size=facts.size)),
        (not facts.software_clock, display_screen.mismatches(profile, refresh_hz=facts.refresh_hz)),
    ):
        problems += found if binding else [replace(problem, severity="warning") for problem in found]
    if facts.software_clock and screen.refresh_hz:
        cause = (
            "Swaps do not wait for the screen's refresh, so a software clock stands in and video may tear."
        )
        remedy = "Install the graphics card's driver, and turn vertical sync on in it."
        problems.append(Problem(f"Screen {screen.number}", cause, remedy, "warning"))
    return problems


def is_software(driver: str) -> bool:
    return any(name in driver.casefold() for name in _SOFTWARE_DRIVERS)


def ramp_error_codes(ramp: list[list[float]]) -> int:
    """How far a graphics card's gamma table strays from the identity, in 8-bit codes."""
    # Systems write the identity either stretched to the top or shifted, and so a step short of it.
    errors = [
        max(abs(v - n / (len(channel) - short)) for channel in ramp for n, v in enumerate(channel))
        for short in (0, 1)
    ]
    return round(min(errors) * 255)


def placement_problems(
    profile: DisplayProfile,
    facts: WindowFacts,
    windowed: tuple[int, int] | None,
    origin: tuple[int, int],
    ramp: list[list[float]] | None,
) -> list[Problem]:
    """What the desktop did to the window. `origin` is its top left on the chosen screen."""
    screen, (width, height), (x, y) = facts.screen, facts.size, origin
    where, problems = f"Screen {screen.number}", []
    wanted = windowed or (screen.width, screen.height)
    bit_exact = profile.signal.startswith("sim2")
    if wanted[0] > screen.width or wanted[1] > screen.height:
        cause = f"A {wanted[0]}×{wanted[1]} window does not fit {screen.width}×{screen.height} pixels."
        problems.append(Problem(where, cause, "Ask for a smaller window, or choose another screen."))
    elif facts.size != wanted:
        cause = f"The desktop made the window {width}×{height}, not {wanted[0]}×{wanted[1]}."
        problems.append(Problem(where, cause, "Run it full screen, and turn off window tiling."))
    elif not (0 <= x + width // 2 < screen.width and 0 <= y + height // 2 < screen.height) or (
        not windowed and origin != (0, 0)
    ):
        cause = f"The desktop put the window at {x:+}, {y:+} from this screen's corner."
        problems.append(Problem(where, cause, "Make this the primary screen, or turn off placement rules."))
    elif origin != (0, 0) and (bit_exact or profile.stereo not in ("none", "anaglyph", "quad-buffer")):
        cause = "The signal depends on each pixel's place, and the window is not at the screen's corner."
        problems.append(Problem(where, cause, "Run it full screen on the real display.", "warning"))
    if ramp and (error := ramp_error_codes(ramp)):
        cause = f"The graphics card's gamma table changes codes, by up to {error} of 255."
        remedy = "Turn off night light and colour profiles, unless the display was calibrated with them on."
        problems.append(Problem(where, cause, remedy, "error" if bit_exact else "warning"))
    return problems
