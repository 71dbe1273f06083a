"""Tracking in the real window, read from outside."""

import io
import json
import time

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import Running
from tests.support.experiments import make_experiment
from tests.support.tracking import FakeTracker, loopback_lsl, stereo_row, stream_name

WINDOW = ("--subject", "s", "--windowed", "320x240")


def code(nits):
    """Of the 8-bit profiles: gamma 2.2 from 0.1 to 120 cd/m²."""
    return round(255 * (max(nits - 0.1, 0) / 119.9) ** (1 / 2.2))


def table(cli, *args):
    return pd.read_csv(io.StringIO(cli(*args)[1]))


def shows(screen, condition):
    for _ in range(100):
        if condition(screen.grab()[:240, :320, 1]):
            return True
        time.sleep(0.05)
    return False


def test_markers_carry_the_swaps_time_and_a_silent_tracker_stalls_nothing(tmp_path, screen8, cli):
    api, markers, gaze = loopback_lsl().api, stream_name(), stream_name()
    tracking = {"markers": True, "marker_stream": markers, "gaze": "lsl", "gaze_stream": gaze}
    tracking |= {"gaze_units": "fraction", "pattern": "centre", "point_s": 0.5, "pixels_per_degree": 40}
    tracking |= {"photodiode": "top-right", "photodiode_px": 16, "fixation_point": True, "silence_s": 1}
    timing = {"grey": 1, "stimulus": 2}
    make_experiment(tmp_path, "free-viewing", 1, ("a", "b"), "sdr", timing=timing, tracking=tracking)
    with (
        FakeTracker(gaze, [170.5 / 320, 120.5 / 240]) as tracker,
        Running("run", tmp_path, *WINDOW, env=screen8.env) as run,
    ):
        run.wait_for("message")
        inlet = api.StreamInlet(api.resolve_byprop("name", markers, timeout=20)[0], recover=False)
        inlet.open_stream(20)
        screen8.xdotool("mousemove", 5, 5)
        screen8.press("space")
        assert run.wait_for("tracker-check")["error_deg"] == 0.25  # 10 px to the right of the point
        run.wait_for("phase", name="grey")
        assert shows(screen8, lambda g: not g[:16, -16:].any() and g[120, 160] == code(100))
        run.wait_for("phase", name="stimulus")
        assert shows(screen8, lambda g: (g[:16, -16:] == code(100)).all() and g[16, -1] == code(20))
        run.wait_for("vote", trial=1)
        tracker.values = None
        assert "sends nothing" in run.wait_for("tracker", silent=True)["cause"]
        run.wait_for("message", kind="end")
        heard = list(iter(lambda: inlet.pull_sample(0.3), (None, None)))
        screen8.press("space")
        assert run.finish() == 0
    onsets = [event for event in run.seen if event["event"] == "phase"]
    assert [(json.loads(text), stamp) for (text,), stamp in heard if '"phase"' in text] == [
        (event, event["lsl_s"]) for event in onsets
    ]
    ticks = np.diff([event["time_s"] for event in onsets]) * 60
    assert ticks == pytest.approx(ticks.round(), abs=1e-3)  # swaps, not the moments of sending
    stored = table(cli, "tracking", "export", tmp_path, "markers").query("event == 'phase'")
    assert stored["lsl_s"].tolist() == pytest.approx([event["lsl_s"] for event in onsets], abs=1e-6)
    assert ["tracker-silent" in flags for flags in table(cli, "export", tmp_path)["flags"]] == [False, True]
    samples = table(cli, "tracking", "export", tmp_path, "gaze")
    assert set(zip(samples["trial"], samples["x"], samples["y"], strict=True)) == {(1, 42, 24)}


def test_the_mouse_steers_depth_as_gaze_and_the_views_as_a_head(tmp_path, screen8, cli):
    rows = [stereo_row(tmp_path, mode, tracked=mode) for mode in ("gaze", "head")]
    keys = {
        "plan": {"dummies": 0},
        "timing": {"grey": 0},
        "voting": {"when": "hold"},
        "screen": {"background": 5},
    }
    make_experiment(
        tmp_path, rows=rows, display="3d-rows", tracking={"gaze": "mouse", "head": "mouse"}, **keys
    )
    left, right = code(20), code(80)
    with Running("run", tmp_path, *WINDOW, env=screen8.env) as run:
        run.wait_for("message")
        screen8.xdotool("mousemove", 160, 5)
        screen8.press("space")
        for _ in rows:
            if run.wait_for("phase")["stimuli"][0]["condition"] == "gaze":  # the picture is at 128 to 192
                screen8.xdotool("mousemove", 180, 135)
                wanted = [[left] * 61 + [0] * 3, [0] * 3 + [right] * 61]
                assert shows(screen8, lambda g, wanted=wanted: g[110:112, 128:192].tolist() == wanted)
            else:
                for x, wanted in (
                    (160, [left, right]),
                    (181, [right, left]),
                ):  # 21 px of 320 is a view's width
                    screen8.xdotool("mousemove", x, 5)
                    assert shows(screen8, lambda g, wanted=wanted: g[110:112, 140].tolist() == wanted)
            screen8.press("3", "Return")
        run.wait_for("message", kind="end")
        screen8.press("space")
        assert run.finish() == 0
    frames = table(cli, "tracking", "export", tmp_path, "frames")
    assert frames.query("condition == 'gaze'")["shift_px"].tolist()[-6:] == [1, 2, 3, 4, 5, 6]
    assert frames.query("condition == 'head'")["head_m"].iloc[-1] == pytest.approx(21 / 320, abs=1e-4)
