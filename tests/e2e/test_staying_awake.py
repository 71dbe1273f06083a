import subprocess
import sys

IDLE_WINDOW = """
from labapp.display.profile import load_profile
from labapp.stage.window import Window

with Window(load_profile("sdr"), windowed=(64, 48)) as window:
    from labapp.stage.system import x11

    resets, reset = [], x11.xlib.XResetScreenSaver
    x11.xlib.XResetScreenSaver = lambda display: resets.append(reset(display))
    x11._STAY_AWAKE_S = window.surface._awake_s = 0.01
    while len(resets) < 3:
        window.wait(3600)
"""


def test_an_idle_window_keeps_putting_off_the_screen_saver(screen8):
    done = subprocess.run(
        [sys.executable, "-c", IDLE_WINDOW], env=screen8.env, capture_output=True, timeout=60
    )
    assert done.returncode == 0, done.stderr
