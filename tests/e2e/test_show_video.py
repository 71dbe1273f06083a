"""Numbered clips, filmed from outside."""

import json
import signal
import sys
import time
from contextlib import closing
from ctypes.util import find_library

import numpy as np
import pytest

from tests.support.commands import Running, labapp
from tests.support.experiments import make_experiment
from tests.support.film import Film, FilmedScreen
from tests.support.media import code_of, number_of, numbered_clip

CENTRE = (80, 60)


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    with closing(FilmedScreen(tmp_path_factory.mktemp("framebuffer"))) as screen:
        yield screen


def filmed(screen, *args, places=(CENTRE,), during=lambda show: None):
    """The frame numbers that were seen, from the first picture on, and the record."""
    with Film(screen, *places) as film, Running("show", *args, "--display", "hdr10", env=screen.env) as show:
        show.wait_for("ready")
        during(show)
        record = show.wait_for("played")
        takes = film.takes[next(n for n, take in enumerate(film.takes) if any(take[1])) :]
        screen.press("Escape")
        assert show.finish() == 0
    return [tuple(map(number_of, codes)) for _, codes in takes], record


def agreed(attempt):
    """A busy machine can hold up the player or the camera. A fault of the player's shows in every take."""
    for takes_left in (2, 1, 0):
        try:
            return attempt()
        except AssertionError:
            if not takes_left:
                raise


@pytest.mark.parametrize("flags", [(), ("--memory-mb", 1)], ids=["preloaded", "streamed"])
def test_numbered_frames_come_in_order_with_none_missing_and_no_black(screen, tmp_path, flags):
    clip = numbered_clip(tmp_path / "a.mkv", 30, (160, 120), fps=15)

    def attempt():
        seen, record = filmed(screen, clip, *flags)
        assert seen == [(number,) for number in range(30)]
        assert (record["frames"], record["dropped"]) == (30, 0)
        assert record["duration_s"] == pytest.approx(2, abs=0.07)

    agreed(attempt)


def test_two_clips_side_by_side_never_differ_by_a_frame(screen, tmp_path):
    left, right = numbered_clip(tmp_path / "a.mkv"), numbered_clip(tmp_path / "b.mp4", first=100)

    def attempt():
        seen, _ = filmed(screen, left, "--beside", right, places=((40, 60), (120, 60)))
        assert len(seen) > 15 and all(b - a == 100 for a, b in seen)

    agreed(attempt)


def test_an_injected_stall_is_recorded_as_exactly_the_frames_that_it_cost(screen, tmp_path):
    clip = numbered_clip(tmp_path / "a.mkv", 30, fps=15)

    def stall(show):
        time.sleep(0.3)
        show.process.send_signal(signal.SIGSTOP)
        time.sleep(0.6)
        show.process.send_signal(signal.SIGCONT)

    def attempt():
        seen, record = filmed(screen, clip, during=stall)
        assert seen == sorted(seen) and seen[-1] == (29,)
        assert (record["frames"], record["dropped"]) == (len(seen), 30 - len(seen))
        assert 7 <= record["dropped"] <= 12

    agreed(attempt)


def test_untimed_shows_each_frame_once_and_exits(screen, tmp_path):
    clip = numbered_clip(tmp_path / "f_%04d.exr", 40)
    done = labapp("show", clip, "--fps", 0.1, "--display", "hdr10", "--untimed", "--events", env=screen.env)
    end = json.loads(done.stdout.splitlines()[-1])
    assert (done.returncode, end["complete"], end["frames"], end["dropped"]) == (0, True, 40, 0)


def test_sound_plays_for_as_long_as_the_clip_and_is_refused_with_no_device(screen, tmp_path):
    if not find_library("openal"):
        pytest.skip("needs OpenAL, whose file writer stands in for a loudspeaker")
    clip, heard, settings = numbered_clip(tmp_path / "a.mkv", audio=True), tmp_path / "a.wav", tmp_path / "al"
    settings.write_text(
        f"drivers=wave\nchannels=mono\nsample-type=int16\nfrequency=48000\n[wave]\nfile={heard}"
    )
    env = screen.env | {"ALSOFT_CONF": str(settings), "PYGLET_AUDIO": "openal"}
    with Running("show", clip, "--display", "hdr10", "--audio", env=env) as show:
        show.wait_for("played")
        screen.press("Escape")
        assert show.finish() == 0, show.stderr
    samples = np.frombuffer(heard.read_bytes()[68:], "<i2")
    loud = np.flatnonzero(np.abs(samples) > 1000)
    assert (loud[-1] - loud[0]) / 48_000 == pytest.approx(1, abs=0.15)
    assert np.abs(np.fft.rfft(samples[loud[0] :][:24_000])).argmax() * 2 == pytest.approx(440, abs=2)
    done = labapp("show", clip, "--display", "hdr10", "--audio", env=env | {"PYGLET_AUDIO": "silent"})
    assert done.returncode == 2 and "no sound device" in done.stderr


VSYNC = """
import time
from labapp.cli._main import main
from labapp.stage import window
from labapp.stage.system.choose import surface_class

def swap(self, synced=True, unsynced=surface_class().swap):
    if synced:
        time.sleep(-time.perf_counter() % 0.04)
    unsynced(self, synced)

window.is_software, surface_class().swap = lambda driver: False, swap
main()
"""


def test_frames_follow_a_screen_whose_swaps_wait_for_25_hz(screen, tmp_path, monkeypatch):
    monkeypatch.setattr("tests.support.commands.LABAPP", [sys.executable, "-c", VSYNC])
    clip = numbered_clip(tmp_path / "a.mkv", 10, fps=12.5)

    def measured(show):
        assert not show.seen[0]["software_clock"] and show.seen[0]["refresh_hz"] == pytest.approx(
            25, rel=0.03
        )

    def attempt():
        seen, record = filmed(screen, clip, during=measured)
        assert seen == [(number,) for number in range(10)]
        assert record["duration_s"] == pytest.approx(0.8, abs=0.05)

    agreed(attempt)


SLOW_CARD = """
import time
from labapp.cli._main import main
from labapp.stage.system.choose import surface_class

surface_class()
from labapp.stage.gl.painter import Painter

def picture(*args, draw=Painter.picture):
    time.sleep(0.06 * (args[5].width > 1))
    draw(*args)

Painter.picture = picture
main()
"""


@pytest.mark.parametrize("slow", [False, True], ids=["drawn as they play", "on a card too slow for that"])
def test_two_numbered_clips_between_greys_are_seen_whole_with_no_black_frame(
    screen, tmp_path, monkeypatch, slow
):
    if slow:
        monkeypatch.setattr("tests.support.commands.LABAPP", [sys.executable, "-c", SLOW_CARD])
    rows = [{"source": "s", "condition": name, "file": f"{name}.mkv"} for name in ("ref", "test")]
    for row, first in zip(rows, (0, 30), strict=True):
        numbered_clip(tmp_path / row["file"], 30, (160, 120), fps=20, first=first)
    keys = {"timing": {"grey": 0.2}, "plan": {"dummies": 0, "reference_trials": 0}}
    path = make_experiment(tmp_path, "dsis", rows=rows, screen={"background": 5000}, **keys)
    clips = [[code_of(number) for number in range(first, first + 30)] for first in (0, 30)]
    grey = 948  # 5,000 cd/m² in PQ, which is no frame's code

    def attempt():
        with Running("run", path, "--subject", "s", "--rehearse", env=screen.env) as run:
            run.wait_for("message")
            with Film(screen, (0, 0)) as film:
                screen.press("space")
                run.wait_for("phase", voting=True)
                time.sleep(0.05)
        times, codes = zip(*film.takes, strict=True)
        assert [code for (code,) in codes] == [grey, *clips[0], grey, *clips[1], grey]
        assert np.diff(times)[[1, 30, 32, 61]] == pytest.approx(1 / 20, abs=0.025)

    agreed(attempt)


def test_show_tells_of_an_untagged_clip_and_of_clipped_light(screen, tmp_path):
    raw = numbered_clip(tmp_path / "a_64x48_30fps_10bit_420.yuv", count=3)
    assert "taken as SDR" in labapp("show", raw, "--display", "hdr10", "--untimed", env=screen.env).stderr
    bright = numbered_clip(tmp_path / "b.mkv", count=3, first=196)
    with Running("show", bright, "--display", "sdr-10bit", env=screen.env) as running:
        running.wait_for("played")
        screen.press("Escape")
        assert running.finish() == 0
    assert "clipped" in running.stderr
