"""When frames are drawn ahead, and whose memory they take. The window is a clock that drawing moves on."""

import gc
import weakref
from types import SimpleNamespace

import pytest

from labapp.display.profile import load_profile
from labapp.media.spec import ClipSpec
from labapp.stage.ahead import Ahead, Showing
from labapp.stage.layers import Picture
from labapp.stage.loader import Loader
from tests.support.media import NUMBERED, number_of, numbered_clip

FRAMES, FRAME_BYTES = 20, 64 * 48 * 3


class Card:
    """Stands for the window and its compositor. A packed frame is as large as a decoded one."""

    refresh_hz, packs = 60, True

    def __init__(self, draw_s, copy_s=0.001, software_clock=False):
        self.now_s, self.packed, self._costs_s = 0.0, set(), (draw_s, copy_s)
        self.compositor = self.surface = self
        self.facts = SimpleNamespace(software_clock=software_clock)

    def draw(self, pictures, background):
        self.now_s += self._costs_s[self._number(pictures) in self.packed]

    def pack(self, pictures, background):
        self.draw(pictures, background)
        self.packed.add(self._number(pictures))

    def forget(self, pictures, background):
        self.packed.discard(self._number(pictures))

    def packed_bytes(self, pictures):
        return FRAME_BYTES

    def _number(self, pictures):
        return number_of(pictures[0].views[0].planes[0][0, 0])

    finish = wake = staticmethod(lambda: None)


@pytest.fixture
def rig(tmp_path, monkeypatch):
    loaders = []

    def make(card, budget_frames=200, limit_s=None, clips=1):
        monkeypatch.setattr("labapp.stage.ahead.time", SimpleNamespace(perf_counter=lambda: card.now_s))
        paths = [numbered_clip(tmp_path / f"{n}.yuv", FRAMES, first=n * FRAMES) for n in range(2)]
        specs = [ClipSpec((path,), NUMBERED) for path in paths]
        loaders.append(loader := Loader(load_profile("hdr10"), budget_frames * FRAME_BYTES / 2**20))
        loader.prefetch(specs)
        loader.wait(specs[:clips])
        ahead, steps_s = Ahead(card, loader, 20.0), [card.now_s]
        showings = [Showing([spec], [Picture(loader.first(spec), 0, 0)], limit_s) for spec in specs[:clips]]
        while not ahead.ready(showings):
            steps_s.append(card.now_s)
        return SimpleNamespace(ahead=ahead, loader=loader, specs=specs, steps_s=steps_s)

    yield make
    for loader in loaders:
        loader.close()


@pytest.mark.parametrize(
    ("card", "frames"),
    [
        (Card(0.002), 0),
        (Card(0.012), FRAMES),
        (Card(0.012, software_clock=True), 0),  # which draws once a frame, not at each refresh
        (Card(0.025, software_clock=True), FRAMES),
        (Card(0.012, copy_s=0.012), 0),
    ],
)
def test_only_a_card_that_needs_it_and_gains_by_it_draws_ahead(rig, card, frames):
    run = rig(card)
    assert card.packed == set(range(frames)) and not run.ahead.refused


def test_it_works_in_short_steps_and_only_on_frames_that_will_be_shown(rig):
    run = rig(card := Card(0.03), limit_s=0.5)
    assert card.packed == set(range(15))
    assert len(run.steps_s) > 5 and max(map(float.__sub__, run.steps_s[1:], run.steps_s)) < 0.1


def test_the_next_trial_gives_way_within_the_budget_and_gets_its_share_back(rig):
    run = rig(card := Card(0.012), budget_frames=45)
    assert len(card.packed) == FRAMES and run.loader.held_bytes <= 25 * FRAME_BYTES
    frame = weakref.ref(run.loader.reel(run.specs[0]).buffer[5][0])
    run.ahead.keep_only(run.specs[1:])
    run.loader.keep_only(run.specs[1:])
    run.loader.wait(run.specs[1:])
    gc.collect()
    assert not card.packed and frame() is None
    buffer = run.loader.reel(run.specs[1]).buffer
    assert [number_of(buffer[n][0].planes[0][0, 0]) for n in range(FRAMES)] == list(range(20, 40))


def test_with_no_room_nothing_is_drawn_ahead_and_the_shortfall_is_known(rig):
    run = rig(card := Card(0.012), budget_frames=39)
    assert not card.packed and run.ahead.refused and run.ahead.asked_bytes == FRAMES * FRAME_BYTES


@pytest.mark.parametrize(("budget_frames", "drawn"), [(30, 0), (79, 0), (80, 2 * FRAMES)])
def test_clips_that_are_compared_are_all_drawn_ahead_or_none(rig, budget_frames, drawn):
    rig(card := Card(0.012), budget_frames, clips=2)
    assert card.packed == set(range(drawn))


def test_a_stream_is_drawn_as_it_plays(rig):
    rig(card := Card(0.012), budget_frames=10)
    assert not card.packed and card.now_s == 0
