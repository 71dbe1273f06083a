"""Plays stimuli in a window with no session: for `show`, patterns and rehearsals."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from labapp.media.spec import ClipSpec
from labapp.stage.ahead import Ahead, Showing
from labapp.stage.inputs import Input, Key, Notice
from labapp.stage.layers import Layer, Light, side_by_side
from labapp.stage.loader import Loader
from labapp.stage.playback import Playback, PlayCounts
from labapp.stage.window import Window

_IDLE_S = 1.0


def asks_to_leave(inputs: Sequence[Input]) -> bool:
    return any(
        (isinstance(event, Key) and event.name == "escape" and event.down and not event.repeat)
        or (isinstance(event, Notice) and event.kind == "close")
        for event in inputs
    )


def hold(window: Window) -> None:
    """Keep what is on screen until Esc."""
    while not asks_to_leave(window.poll()):
        window.wait(_IDLE_S)


def get_ready(window: Window, layers: Sequence[Layer], background: Light) -> None:
    while not window.prepare(layers, background):
        window.surface.pump(0.05)


@contextmanager
def drawn_ahead(
    window: Window,
    loader: Loader,
    groups: Sequence[Sequence[ClipSpec]],
    *,
    gap: int = 0,
    background: Light = 0.0,
    timed: bool = True,
) -> Iterator[Ahead]:
    """Does for these groups of clips what a session does in the grey before them."""
    showings = [
        Showing(specs, side_by_side([loader.first(spec) for spec in specs], window.size, gap))
        for specs in groups
    ]
    with closing(Ahead(window, loader, background, timed)) as ahead:
        while not ahead.ready(showings):
            window.surface.pump()
        yield ahead


def play(
    window: Window,
    playback: Playback,
    *,
    gap: int = 0,
    background: Light = 0.0,
    timed: bool = True,
    on_screen: Callable[[], None] = lambda: None,
) -> tuple[PlayCounts, bool]:
    """Until the end or Esc. Gives the counts, and whether Esc cut it short. The last frame stays up."""
    get_ready(window, side_by_side(playback.frames(window.next_swap()), window.size, gap), background)
    started = False
    while not playback.ended(due_s := window.next_swap()):
        layers = side_by_side(playback.frames(due_s), window.size, gap)
        playback.presented(window.present(layers, background, timed))
        if not started:
            on_screen()
            started = True
        if asks_to_leave(window.poll()):
            return playback.finish(window.next_swap()), True
        if not playback.moving and playback.duration_s is None:
            hold(window)
            return playback.finish(window.next_swap()), True
    return playback.finish(due_s), False
