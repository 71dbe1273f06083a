"""What lies between the framebuffer and the display, where the system will say (only Windows does)."""

from dataclasses import dataclass

from labapp.common.problems import Problem, Severity
from labapp.display.profile import DisplayProfile


@dataclass(frozen=True)
class Link:
    hdr: bool
    converts: bool  # the desktop takes integer windows as sRGB, and converts them
    rgb: bool
    bits: int  # on the cable; 0 if unknown

    @classmethod
    def from_windows(cls, flags: int, encoding: int, bits: int) -> "Link":
        """From DISPLAYCONFIG_GET_ADVANCED_COLOR_INFO. Wide colour alone is colour-managed SDR."""
        enabled, wide_colour_enforced = bool(flags & 2), bool(flags & 4)
        return cls(enabled and not wide_colour_enforced, enabled, encoding == 0, bits)


def link_problems(profile: DisplayProfile, link: Link | None) -> list[Problem]:
    """A framebuffer of the right kind can be had whatever these settings are, so it proves none of them."""
    if link is None or profile.tone_map:
        return []
    found: list[tuple[str, str, Severity]] = []
    if profile.signal == "scrgb" and not link.hdr:
        cause = "HDR is off for this screen, so Windows would clip scRGB to SDR white."
        found.append((cause, "Turn on 'Use HDR' in Settings, Display.", "error"))
    if profile.signal != "scrgb" and link.converts:
        cause = "Windows has HDR or colour management on for this screen, and would change every code."
        found.append((cause, "Turn it off in Settings, Display, or use an scrgb profile.", "error"))
    if 0 < link.bits < min(profile.bits, 10):
        cause = f"The cable carries {link.bits} bits a channel, so the driver dithers or drops the rest."
        remedy = "Choose 10 bpc in the driver's panel, at a lower refresh rate if need be."
        found.append((cause, remedy, "warning" if profile.signal == "scrgb" else "error"))
    if not link.rgb:
        remedy, bit_exact = "Choose full-range RGB in the driver's panel.", profile.signal.startswith("sim2")
        found.append(
            ("The driver converts the signal to YCbCr.", remedy, "error" if bit_exact else "warning")
        )
    return [Problem(profile.name, *each, key="display") for each in found]
