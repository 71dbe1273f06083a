"""Playback on a made-up screen. Time is an argument, so nothing here sleeps."""

import itertools
import sys
from types import SimpleNamespace

import pytest

from labapp.common.problems import InputError
from labapp.display.profile import load_profile
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec
from labapp.stage.loader import Loader
from labapp.stage.playback import Playback, PlayCounts
from tests.support.media import NUMBERED, grey_exr, number_of, numbered_clip


@pytest.fixture
def loader():
    with Loader(load_profile("hdr10")) as loader:
        yield loader


@pytest.fixture
def clip(tmp_path):
    def make(count=30, fps=30, first=0):
        path = numbered_clip(tmp_path / f"{count}-{first}.yuv", count, first=first)
        return ClipSpec((path,), NUMBERED.overridden(MediaSettings(fps=fps)))

    return make


def started(loader, specs, hz=60, **options):
    loader.wait(specs)
    return Playback(loader, specs, hz, **options)


def swap(playback, tick, hz=60, stall=0):
    """The numbers of the frames that go up, `stall` refreshes after the one that they were meant for."""
    frames = playback.frames(100 + tick / hz)
    playback.presented(100 + (tick + stall) / hz)
    return tuple(number_of(views[0].planes[0][0, 0]) for views in frames)


def run(playback, hz=60, stalls=None, most=2000):
    """What each refresh shows, until the end."""
    screen = []
    while not playback.ended(100 + len(screen) / hz) and len(screen) < most:
        stall = (stalls or {}).get(len(screen), 0)
        shown = swap(playback, len(screen), hz, stall)
        screen += screen[-1:] * stall + [shown]
    return screen, playback.finish(100 + len(screen) / hz)


def holds(screen):
    return [(shown[0], len(list(same))) for shown, same in itertools.groupby(screen)]


def test_every_frame_has_its_full_time_the_first_and_last_too(loader, clip):
    screen, counts = run(started(loader, [clip()]))
    assert holds(screen) == [(number, 2) for number in range(30)]
    assert counts == PlayCounts(30, 0, 0, pytest.approx(1))


def test_24_frames_a_second_keep_an_even_cadence_on_60_hz(loader, clip):
    screen, counts = run(started(loader, [clip(24, fps=24)]))
    assert [ticks for _, ticks in holds(screen)] == [3, 2] * 12
    assert (counts.late, counts.dropped) == (0, 0)


def test_60_frames_a_second_lock_to_59_94_hz(loader, clip):
    hz = 60000 / 1001
    _, counts = run(started(loader, [clip(fps=60)], hz, loop=True, limit_s=25), hz)
    assert (counts.shown, counts.late, counts.dropped) == (1500, 0, 0)


def test_a_rate_above_the_refresh_is_counted_as_dropped(loader, clip):
    _, counts = run(started(loader, [clip(31, fps=120)]))
    assert (counts.shown, counts.dropped) == (16, 15)


@pytest.mark.parametrize(("stall", "dropped"), [(1, 0), (2, 0), (3, 1), (12, 5), (200, 23)])
def test_a_stall_costs_exactly_the_frames_that_the_screen_missed(loader, clip, stall, dropped):
    screen, counts = run(started(loader, [clip()]), stalls={10: stall})
    seen = [number for number, _ in holds(screen)]
    assert seen == sorted(seen) and holds(screen)[-1] == (29, 2)
    assert (counts.shown, counts.dropped) == (len(seen), 30 - len(seen)) == (30 - dropped, dropped)
    assert counts.late == sum(screen.index((number,)) > 2 * number for number in seen) > 0
    assert counts.duration_s == pytest.approx(len(screen) / 60)


@pytest.mark.parametrize("budget_mb", [0, 100])
def test_two_clips_never_differ_by_a_frame(clip, budget_mb):
    with Loader(load_profile("hdr10"), budget_mb) as loader:
        screen, counts = run(started(loader, [clip(), clip(first=100)]), stalls={7: 9}, most=10**7)
    assert all(right - left == 100 for left, right in screen)
    assert counts.shown == len(set(screen)) == 30 - counts.dropped


def test_a_limit_cuts_a_clip_and_fills_a_loop(loader, clip):
    assert holds(run(started(loader, [clip()], limit_s=0.2))[0]) == [(n, 2) for n in range(6)]
    looped, counts = run(started(loader, [clip(4)], loop=True, limit_s=1 / 3))
    assert holds(looped) == [(n % 4, 2) for n in range(10)] and counts.shown == 10


def test_a_still_lasts_its_limit_or_for_ever(loader, tmp_path):
    specs = [ClipSpec((grey_exr(tmp_path / "a.exr", 5),))]
    timed, endless = started(loader, specs, limit_s=2), started(loader, specs)
    for playback in (timed, endless):
        playback.frames(10)
        playback.presented(10)
    assert not timed.moving and not timed.ended(11.98) and timed.ended(12)
    assert not endless.ended(1e6) and endless.duration_s is None
    timed.pause(11)
    timed.resume()
    timed.frames(50)
    timed.presented(50)
    assert not timed.ended(50.98) and timed.ended(51)
    assert timed.finish(51) == PlayCounts(1, 0, 0, pytest.approx(2))


def test_a_pause_loses_nothing(loader, clip):
    playback = started(loader, [clip()])
    assert [swap(playback, tick) for tick in range(5)][-1] == (2,)
    playback.pause(100 + 5 / 60)
    assert swap(playback, 300) == (2,) and not playback.moving and not playback.ended(1e6)
    playback.resume()
    assert [swap(playback, 600 + tick)[0] for tick in range(5)] == [2, 2, 3, 3, 4]
    assert (playback.counts.late, playback.counts.dropped) == (0, 0)


def test_seeking_and_switching(loader, clip):
    other = clip(first=100)
    loader.wait([other])
    playback = started(loader, [clip()])
    swap(playback, 0)
    playback.seek(0.5)
    assert [swap(playback, tick)[0] for tick in (1, 2, 3)] == [15, 15, 16]
    playback.switch([other])
    assert [swap(playback, tick)[0] for tick in (4, 5)] == [116, 117]
    assert (playback.frame_number, playback.position_s) == (17, pytest.approx(17 / 30))
    playback.switch([clip()], keep_position=False)
    assert swap(playback, 6) == (0,)
    playback.seek(99)
    assert swap(playback, 7) == (29,)
    assert (playback.counts.late, playback.counts.dropped) == (0, 0)


def test_a_switch_into_a_stream_never_gives_the_old_clip(clip):
    with Loader(load_profile("hdr10"), 0) as loader:
        playback = started(loader, [clip(90)], start_s=2)
        assert swap(playback, 0) == (60,)
        playback.switch([clip(90, first=100)])
        assert swap(playback, 1) == (160,)


def test_untimed_shows_every_frame_once_and_hurry_a_few(clip):
    specs = [clip(90)]
    with Loader(load_profile("hdr10"), 0) as loader:
        assert run(started(loader, specs, untimed=True))[0] == [(n,) for n in range(90)]
        screen, counts = run(started(loader, specs, hurry=True))
    assert screen[0] == (0,) and screen[-1] == (89,) and len(screen) <= 13 and counts.dropped == 0


def test_a_file_that_fails_in_mid_play_gives_its_cause(clip):
    spec = clip(90)
    with Loader(load_profile("hdr10"), 0) as loader:
        playback = started(loader, [spec], untimed=True)
        spec.files[0].write_bytes(b"")
        with pytest.raises(InputError, match="90-0"):
            run(playback)


def test_sound_follows_the_refreshes_through_a_pause_within_a_frame_and_a_loop(loader, tmp_path, monkeypatch):
    told = []
    sound = SimpleNamespace(follow=lambda *at: told.append(at), stop=lambda: told.append(None))
    monkeypatch.setitem(sys.modules, "labapp.stage.sound", SimpleNamespace(Sound=lambda _: sound))
    path = numbered_clip(tmp_path / "a.mkv", 3, fps=20, audio=True)
    playback = started(loader, [ClipSpec((path,), MediaSettings(audio=True))], loop=True, sound=True)
    told.clear()
    for tick in (*range(5), *range(60, 67)):
        swap(playback, tick)
        if tick == 4:  # the second of a frame's three refreshes
            playback.pause(100 + 5 / 60)
            playback.resume()
    positions = [at and round(at[0] * 60) for at in told]
    assert positions == [0, 1, 2, 3, 4, None, 4, 5, 6, 7, 8, None, 0, 1]
