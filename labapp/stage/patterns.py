"""Steps through the test patterns in a window."""

from collections.abc import Iterator

from labapp.display.patterns import PATTERNS
from labapp.stage.inputs import Key
from labapp.stage.screens.pattern import pattern_layer
from labapp.stage.viewer import asks_to_leave
from labapp.stage.window import Window

_STEPS = {"right": 1, "space": 1, "left": -1}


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
