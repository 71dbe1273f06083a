"""Where the window lands, and what it refuses."""

import json
import os
import shutil
import subprocess
import time
from contextlib import closing, contextmanager, nullcontext

import numpy as np
import pytest

from tests.support.commands import Running, labapp
from tests.support.media import grey_exr, png
from tests.support.screen import VirtualScreen


def tool(screen, *command):
    if not shutil.which(command[0]):
        pytest.skip(f"needs {command[0]}")
    return subprocess.run(command, env=screen.env, check=True, capture_output=True, text=True).stdout


@contextmanager
def window_manager(screen):
    if not shutil.which("openbox"):
        pytest.skip("needs openbox")
    with subprocess.Popen(["openbox"], env=screen.env, stderr=subprocess.DEVNULL) as manager:
        try:
            while subprocess.run(
                ["xdotool", "get_num_desktops"], env=screen.env, capture_output=True
            ).returncode:
                time.sleep(0.05)
            yield
        finally:
            manager.terminate()


@pytest.fixture
def two_screens():
    with closing(VirtualScreen((640, 240), 24)) as screen:
        tool(screen, "xrandr", "--setmonitor", "*desk", "320/80x240/60+0+0", "screen")
        tool(screen, "xrandr", "--setmonitor", "lab", "320/80x200/50+320+0", "none")
        yield screen


@pytest.fixture
def checks(tmp_path):
    board = (np.indices((200, 320)).sum(0) % 2 * 255).astype(np.uint8)[..., None].repeat(3, 2)
    return png(tmp_path / "checks.png", board), board


@pytest.mark.parametrize("scale", [1.25, 1.5])
def test_a_one_pixel_checkerboard_is_exact_with_the_desktop_scaled(checks, scale):
    with closing(VirtualScreen((640, 400), 24)) as screen:
        # What xrdb does, without needing it.
        tool(
            screen,
            "xprop",
            "-root",
            "-f",
            "RESOURCE_MANAGER",
            "8s",
            "-set",
            "RESOURCE_MANAGER",
            f"Xft.dpi: {96 * scale:g}",
        )
        listed = json.loads(labapp("doctor", "--screens", "--json", env=screen.env).stdout)
        assert [(each["width"], each["scale"], each["bits"]) for each in listed["screens"]] == [
            (640, scale, 8)
        ]
        with Running("show", checks[0], "--display", "sdr", "--windowed", "320x200", env=screen.env) as show:
            assert show.wait_for("ready")["size"] == [320, 200]
            codes = screen.grab()
    assert np.array_equal(codes[:200, :320], checks[1]) and not codes[200:].any()


@pytest.mark.parametrize("managed", [False, True])
def test_the_window_lands_on_screen_2_and_has_the_keyboard(two_screens, checks, managed):
    two_screens.xdotool("mousemove", 10, 10)
    with (
        window_manager(two_screens) if managed else nullcontext(),
        Running("show", checks[0], "--display", "sdr", "--screen", 2, env=two_screens.env) as show,
    ):
        assert show.wait_for("ready")["size"] == [320, 200]
        assert np.array_equal(two_screens.grab()[:200, 320:], checks[1])
        two_screens.press("Escape")
        assert show.finish() == 0


def test_screen_3_does_not_exist(two_screens, checks):
    done = labapp("show", checks[0], "--display", "sdr", "--screen", 3, env=two_screens.env)
    assert done.returncode == 2
    assert "Screen 3 does not exist" in done.stderr and "2 (lab, 320×200)" in done.stderr


def test_a_second_x_screen_has_its_own_depth(tmp_path):
    with closing(VirtualScreen((320, 240), 24, ("-screen", "1", "200x100x30"))) as screen:
        flags = ("--display", "hdr10", "--screen", 2, "--untimed", "--events")
        done = labapp("show", grey_exr(tmp_path / "a.exr", 100), *flags, env=screen.env)
    ready = json.loads(done.stdout.splitlines()[0])
    assert (ready["bits"], ready["size"]) == (10, [200, 100])


@pytest.mark.parametrize(
    ("depth", "flags", "cause"),
    [
        (8, ("--display", "hdr10"), "needs 10 bits"),
        (10, ("--display", "sim2-hdr"), "exactly 8 bits"),
        (10, ("--display", "scrgb"), "float framebuffer"),
        (8, ("--display", "3d-quad-buffer"), "no quad-buffer"),
        (8, ("--display", "sdr", "--windowed", "32x32"), "larger than the 32×32 screen"),
        (None, ("--display", "sdr"), "no screen"),
    ],
)
def test_refusals(request, tmp_path, depth, flags, cause):
    env = request.getfixturevalue(f"screen{depth}").env if depth else {**os.environ, "DISPLAY": ""}
    done = labapp("show", grey_exr(tmp_path / "a.exr", 5), *flags, env=env)
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr


def test_a_lost_x_server_is_a_message(tmp_path):
    screen = VirtualScreen((160, 120), 24)
    with Running("show", grey_exr(tmp_path / "a.exr", 5), "--display", "sdr", env=screen.env) as show:
        try:
            show.wait_for("ready")
        finally:
            screen.close()
        assert show.finish() == 3 and "The screen went away" in show.stderr


def test_doctor(screen10, screen8):
    def verdicts(screen, *flags):
        report = json.loads(labapp("doctor", "--json", "--windowed", "320x64", *flags, env=screen.env).stdout)
        assert report["log"].endswith("labapp.log") and "pyglet" in report["versions"]
        return {check["name"]: check["verdict"] for check in report["checks"]}

    good, bad = verdicts(screen10), verdicts(screen8, "--display", "hdr10")
    assert (good["Bits"], good["Read-back"], good["Refresh"]) == ("ok", "ok", "warning")
    assert (bad["Bits"], bad["Profile 'HDR10'"], bad["Read-back"]) == ("fail", "fail", "unknown")
