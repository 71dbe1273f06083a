"""Steps through the test patterns in a window."""

from collections.abc import Iterator

from labapp.display.colour import chromaticities
from labapp.display.patterns import PATTERNS, pattern
from labapp.display.profile import DisplayProfile
from labapp.media.frame import Coding, Frame
from labapp.stage.inputs import Key
from labapp.stage.layers import Picture
from labapp.stage.viewer import asks_to_leave
from labapp.stage.window import Window

_STEPS = {"right": 1, "space": 1, "left": -1}


def pattern_layer(name: str, profile: DisplayProfile, size: tuple[int, int]) -> Picture:
    coding = Coding(primaries=chromaticities(profile.primaries))
    return Picture(tuple(Frame((light,), coding) for light in pattern(name, profile, size)), 0, 0)


def browse(window: Window, name: str) -> Iterator[str]:
    """Yields each pattern's name once it is on screen, until Esc."""
    names = list(PATTERNS)
    while True:
        window.present([pattern_layer(name, window.profile, window.size)], 0.0)
        yield name
        step = 0
        while not step:
            window.wait(1)
            if asks_to_leave(inputs := window.poll()):
                return
            step = sum(_STEPS.get(key.name, 0) for key in inputs if isinstance(key, Key) and key.down)
        name = names[(names.index(name) + step) % len(names)]
