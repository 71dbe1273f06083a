"""The closed loop: a simulated instrument sees only the screen, through a display with hidden faults."""

import json
import subprocess

import numpy as np
import pytest

from labapp.display.encode import encode
from labapp.display.profile import load_profile
from tests.support.commands import LABAPP, Running, labapp
from tests.support.photometers import BT2020, D65, Noisy, PtyInstrument, faulty_pq, faulty_sdr, matrix
from tests.support.screen import VirtualScreen


@pytest.fixture(scope="module")
def screen():
    small = VirtualScreen((320, 240), depth=30)
    yield small
    small.close()


def probe(screen, display):
    noise = Noisy()
    return lambda: noise(display(screen.grab()[120, 160] / 1023))


def test_calibrate_then_verify_within_two_percent(screen, tmp_path):
    look, profile = probe(screen, faulty_pq), tmp_path / "Écran 1.toml"

    def run(*args, **faults):
        with PtyInstrument("cs-2000", look, **faults) as meter:
            flags = ["--instrument", "cs-2000", "--port", meter.port, "--settle", 0, "--events"]
            done = labapp(*args, *flags, env=screen.env)
        events = {event["event"]: event for event in map(json.loads, done.stdout.splitlines())}
        return done, events, meter.readings

    done, events, _ = run("verify", "--display", "pq-1000", "--steps", 3, "-o", tmp_path / "before.png")
    assert done.returncode == 2 and "Failed" in done.stderr
    assert events["result"]["verification"]["worst_percent"] > 20

    calibrate = ("calibrate", "--display", "pq-1000", "-o", profile)
    done, _, _ = run(*calibrate, fault="unplug", fails_at=11)
    assert done.returncode == 2 and "connection is lost" in done.stderr and "Readings kept: 10" in done.stderr
    assert "Traceback" not in done.stderr and not profile.exists()
    done, events, readings = run(*calibrate)
    assert done.returncode == 0, done.stderr
    measured = load_profile(str(profile))
    assert events["ready"]["resumed"] == 10 and len(measured.calibration.measurements) == 10 + readings
    assert 0 <= measured.calibration_age_days() < 1 and not list(tmp_path.glob("*.readings.json"))

    done, events, _ = run("verify", "--display", profile, "-o", tmp_path / "after.png")
    assert done.returncode == 0, done.stderr
    assert events["result"]["verification"]["worst_percent"] < 2
    assert (tmp_path / "after.png").read_bytes().startswith(b"\x89PNG")
    for light in np.geomspace([1] * 3, [measured.peak] * 3, 40):
        np.testing.assert_allclose(
            faulty_pq(encode(light, measured) / 1023), matrix(BT2020, D65) @ light, rtol=0.02
        )


def test_typed_readings_cancelled_and_resumed(screen, tmp_path):
    look = probe(screen, faulty_sdr)
    command = [
        *LABAPP,
        "calibrate",
        "--display",
        "sdr-10bit",
        "-o",
        tmp_path / "a",
        "--settle",
        "0",
        "--events",
    ]

    def sit(answers):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=screen.env, text=True, **pipes) as process:
            requests = []
            for event in map(json.loads, process.stdout):
                if event["event"] == "request":
                    requests.append(event)
                    print(next(answers, None) or f"{look()[1]:.4f}", file=process.stdin, flush=True)
        return process.returncode, requests

    status, requests = sit(iter([None, "1,200", None, "cancel"]))
    assert status == 3 and "thousands" in requests[2]["complaint"]
    status, later = sit(iter([]))
    assert status == 0 and later[0]["label"] == requests[-1]["label"]
    profile = load_profile("a", tmp_path)
    assert faulty_sdr(encode(np.full(3, 20), profile) / 1023)[1] == pytest.approx(20, rel=0.02)


def test_escape_stops_a_run_whose_instrument_hangs(screen, tmp_path):
    with PtyInstrument("pr-655", probe(screen, faulty_pq), "hang", 2) as meter:
        flags = ["--instrument", "pr-655", "--port", meter.port, "--settle", 0, "-o", tmp_path / "a.toml"]
        with Running("calibrate", "--display", "hdr10", *flags, env=screen.env) as run:
            run.wait_for("progress", done=1)
            screen.xdotool("mousemove", 5, 5)
            screen.press("Escape")
            assert run.wait_for("end") == {"event": "end", "complete": False, "readings": 1}
            assert run.finish() == 3


def test_readings_that_do_not_rise_are_refused_and_kept(screen, tmp_path):
    with PtyInstrument("ls-100", lambda: np.full(3, 35.0)) as meter:
        flags = ["--instrument", "ls-100", "--port", meter.port, "--settle", 0, "--steps", 5]
        done = labapp("calibrate", "--display", "hdr10", "-o", tmp_path / "a.toml", *flags, env=screen.env)
    assert done.returncode == 2 and "do not rise" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.readings.json"]


def test_a_profile_for_another_screen_is_refused(screen, tmp_path):
    done = labapp("calibrate", "--display", "sim2-hdr", "-o", tmp_path / "a.toml", env=screen.env)
    assert done.returncode == 2 and "1920×1080" in done.stderr and "8 bits" in done.stderr
    assert not list(tmp_path.iterdir())
