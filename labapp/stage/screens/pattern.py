"""A test pattern as a layer."""

from labapp.display.colour import chromaticities
from labapp.display.patterns import pattern
from labapp.display.profile import DisplayProfile
from labapp.media.frame import Coding, Frame
from labapp.stage.layers import Picture


def pattern_layer(name: str, profile: DisplayProfile, size: tuple[int, int]) -> Picture:
    coding = Coding(primaries=chromaticities(profile.primaries))
    return Picture(tuple(Frame((light,), coding) for light in pattern(name, profile, size)), 0, 0)
