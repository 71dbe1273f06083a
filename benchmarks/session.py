"""A stills session at 1080p on a virtual 10-bit screen: start-up, onset and memory, beside a bare window.

python -m benchmarks.session
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from labapp.media.synthetic.scenes import render
from labapp.media.write import write_exr
from tests.support.commands import Running
from tests.support.experiments import grid, make_experiment
from tests.support.screen import VirtualScreen

GREY_S, STIMULUS_S = 0.5, 0.3
BARE_WINDOW = """
import sys, pyglet
pyglet.options.shadow_window = False
window = pyglet.window.Window(fullscreen=True, config=pyglet.gl.Config(red_size=10, double_buffer=True))
window.clear(); window.flip(); pyglet.gl.glFinish()
print(flush=True); sys.stdin.read()
"""


def photographs(folder: Path, sources: int, conditions: int, **keys: object) -> Path:
    light, rows = render("sunset", 1920, 1080), grid(sources, conditions)
    for number, row in enumerate(rows):
        row["file"] = f"{number}.exr"
        write_exr(folder / row["file"], light * (1 - number / 200), half=True)
    return make_experiment(folder, rows=rows, **keys)


def bare_window(screen: VirtualScreen) -> tuple[float, float]:
    start_s = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", BARE_WINDOW], env=screen.env, **pipes) as process:
        process.stdout.readline()
        return time.perf_counter() - start_s, psutil.Process(process.pid).memory_info().rss / 1e6


def sit(path: Path, screen: VirtualScreen, subject: str, trials: int) -> tuple[float, list[float], float]:
    """Seconds to the instructions, each picture's delay after its grey's end, and the peak memory."""
    start_s, delays_ms, peak_mb = time.perf_counter(), [], 0.0
    with Running("run", path, "--subject", subject, env=screen.env) as running:
        running.wait_for("message")
        started_s = time.perf_counter() - start_s
        screen.press("space")
        for _ in range(trials):
            running.wait_for("phase", name="grey")
            grey_s = time.perf_counter()
            running.wait_for("phase", name="stimulus")
            delays_ms.append((time.perf_counter() - grey_s - GREY_S) * 1000)
            peak_mb = max(peak_mb, psutil.Process(running.process.pid).memory_info().rss / 1e6)
            running.wait_for("phase", voting=True)
            screen.press("3", "Return")
    return started_s, delays_ms, peak_mb


def main() -> None:
    screen = VirtualScreen()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LABAPP_HOME"] = scratch
        try:
            path = photographs(Path(scratch), 6, 5, timing={"grey": GREY_S, "stimulus": STIMULUS_S})
            unchecked_s = sit(path, screen, "first", 0)[0]
            started_s = statistics.median(sit(path, screen, f"s{n}", 0)[0] for n in range(5))
            _, delays_ms, peak_mb = sit(path, screen, "long", 30)
            bare_s, bare_mb = map(
                statistics.median, zip(*(bare_window(screen) for _ in range(5)), strict=True)
            )
        finally:
            screen.close()
    print("| 30 EXR stills at 1080p | labapp | A bare pyglet window |\n| --- | ---: | ---: |")
    print(f"| Launch to the first screen | {started_s:.2f} s | {bare_s:.2f} s |")
    print(f"| The same, when no file has been checked before | {unchecked_s:.2f} s | |")
    print(f"| Picture after the grey's end, median | {statistics.median(delays_ms):.0f} ms | |")
    print(f"| The same, worst | {max(delays_ms):.0f} ms | |")
    print(f"| Peak memory | {peak_mb:.0f} MB | {bare_mb:.0f} MB |")


if __name__ == "__main__":
    main()
