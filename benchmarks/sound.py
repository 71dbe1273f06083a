"""How far sound is from its picture, in labapp and in mpv, on one Xvfb and one PulseAudio server.

    python benchmarks/sound.py [--seconds 60] [--only TEXT]

Needs Xvfb, xdotool, mpv, ffmpeg, pulseaudio and parec. A clip flashes and clicks twice a second. The screen
is filmed, and the monitor of a null sink is recorded, on one clock. Each player plays the clip through and
round again, and is then paused and made to jump. Positive figures mean that the sound is late.
"""

import argparse
import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import theilslopes

sys.path.insert(0, str(Path(__file__).parents[1]))

from labapp.design.placement import panel_height
from tests.support import commands
from tests.support.experiments import make_experiment
from tests.support.film import Film, FilmedScreen

SIZE, RATE_HZ, PERIOD_S = (640, 480), 48_000, 0.5
STEP_S, STEPS = 2.2, 4  # how long is watched after each pause and jump, and how many there are of each
MPV = (
    "mpv --no-config --vo=gpu --gpu-sw --gpu-context=x11egl --ao=pulse --really-quiet --no-osc --osd-level=0"
)

# A screen whose swaps wait for a refresh that is 0.1% faster than it claims, as if 60 Hz passed for 59.94.
FAST_SCREEN = """
import time
from labapp.cli._main import main
from labapp.stage import window
from labapp.stage.system.choose import surface_class

def swap(self, synced=True, unsynced=surface_class().swap):
    if synced:
        self.finish()
        time.sleep(-time.perf_counter() % (1 / 60.06))
    unsynced(self, False)

surface_class().swap, window.Window._real_refresh_hz = swap, lambda self: 60.0
main()
"""


def make_clip(path, seconds):
    """At 30 frames/s, frames 3 to 5 of every 15 are white, and a tone sounds for the first 20 ms of them."""
    picture = "color=black:320x180:30,geq=lum='if(between(mod(N,15),3,5),235,16)':cb=128:cr=128"
    sound = f"aevalsrc='0.5*cos(2000*PI*t)*between(mod(t,{PERIOD_S}),0.1,0.12)':s={RATE_HZ}"
    inputs = [word for source in (picture, sound) for word in ("-f", "lavfi", "-i", source)]
    coding = ["-t", str(seconds), "-g", "15", "-preset", "ultrafast", "-c:a", "pcm_s16le"]
    subprocess.run(["ffmpeg", "-v", "error", *inputs, *coding, path], check=True)
    return path


@contextmanager
def running(command, env, **pipes):
    with subprocess.Popen([*map(str, command)], env=env, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def wait_for(path):
    for _ in range(600):
        if path.exists():
            return
        time.sleep(0.05)
    sys.exit(f"{path} did not appear.")


@contextmanager
def sound_server(folder):
    """A server of our own, with no device behind it. Yields what its clients need in their environment."""
    address = folder / "sound"
    env = {"PULSE_SERVER": f"unix:{address}", "PULSE_COOKIE": str(folder / "cookie")}
    own = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "PULSE_RUNTIME_PATH"), str(folder))
    modules = [
        f"--load=module-null-sink sink_name=out rate={RATE_HZ}",
        f"--load=module-native-protocol-unix socket={address} auth-anonymous=1",
    ]
    options = ["-n", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no", "--high-priority=no"]
    with running(["pulseaudio", *options, *modules], os.environ | env | own, stderr=subprocess.DEVNULL):
        wait_for(address)
        yield env


@contextmanager
def listening(env):
    """Yields a list that, once this has closed, holds the time of each click."""
    blocks, clicks = [], []
    command = f"parec -d out.monitor --format=s16le --channels=1 --rate={RATE_HZ} --latency-msec=4"
    with running(command.split(), env, stdout=subprocess.PIPE) as recorder:

        def read():
            while block := os.read(recorder.stdout.fileno(), 65536):
                blocks.append((time.perf_counter(), block))

        reader = threading.Thread(target=read)
        reader.start()
        try:
            time.sleep(2.5)  # an idle null sink takes up to 2 s to adopt the recorder's short blocks
            yield clicks
        finally:
            recorder.terminate()
            reader.join()
    arrived_s = np.array([at for at, _ in blocks])
    ends = np.cumsum([len(block) // 2 for _, block in blocks])
    loud = np.flatnonzero(np.abs(np.frombuffer(b"".join(block for _, block in blocks), "<i2")) > 2000)
    for sample in loud[np.diff(loud, prepend=-RATE_HZ) > RATE_HZ // 10]:
        # A block can be held up on its way but never come early, so the promptest of those near it tells.
        near = np.abs(ends - sample) < RATE_HZ // 4
        clicks.append(np.min(arrived_s[near] - (ends[near] - sample) / RATE_HZ))


@contextmanager
def labapp(clip, screen, env, start=("-m", "labapp")):
    """A SAMVIQ trial, which loops, pauses with Space and jumps with a click on its bar."""
    rows = [{"source": "a", "condition": name, "file": clip.name} for name in ("ref", "copy")]
    keys = {"media": {"audio": True}, "timing": {"grey": 0.5}, "plan": {"dummies": 0}}
    path = make_experiment(clip.parent, "samviq", display="sdr-10bit", rows=rows, **keys)
    commands.LABAPP = [sys.executable, *start]
    with commands.Running("run", path, "--subject", "s", "--rehearse", env=env) as session:
        session.wait_for("message")
        screen.press("space")
        session.wait_for("phase", voting=True)
        bar_y = SIZE[1] - panel_height(SIZE) + 17
        yield lambda: screen.press("space"), lambda share: screen.click(round(55 + 136 * share), bar_y)


@contextmanager
def mpv(clip, screen, env):
    address = clip.with_name("mpv")
    options = ["--loop", "--no-border", f"--geometry={SIZE[0]}x{SIZE[1]}+0+0", "--video-unscaled=yes"]
    command = [*MPV.split(), *options, "--pause", f"--input-ipc-server={address}", clip]
    with running(command, env), socket.socket(socket.AF_UNIX) as control:
        wait_for(address)
        time.sleep(2)
        control.connect(str(address))

        def send(*words):
            control.sendall(json.dumps({"command": words}).encode() + b"\n")

        send("cycle", "pause")
        yield (
            lambda: send("cycle", "pause"),
            lambda share: send("seek", 100 * share, "absolute-percent+exact"),
        )
    address.unlink(missing_ok=True)


def measure(player, clip, seconds, screen, env):
    """For each part of the playing, the times of its flashes and how long after each the click came."""
    spans = {}

    def watch(part, length_s):
        start_s = time.perf_counter()
        time.sleep(length_s)
        spans.setdefault(part, []).append((start_s, time.perf_counter() - PERIOD_S / 2))

    with (
        listening(env) as clicks,
        player(clip, screen, env) as (pause, jump),
        Film(screen, (320, 200)) as film,
    ):
        watch("first", seconds)
        watch("loop", STEPS * STEP_S)
        for _ in range(STEPS):
            pause()
            time.sleep(0.7)
            pause()
            watch("pause", STEP_S)
        for step in range(STEPS):
            jump(0.13 + 0.17 * step)
            time.sleep(0.15)  # a jump may land inside a flash, which then has no click
            watch("seek", STEP_S)
    if not clicks:
        sys.exit("Nothing was heard.")
    times, lit = np.array([(at, code > 512) for at, (code,) in film.takes]).T
    flashes, clicks = times[1:][np.diff(lit) > 0], np.array(clicks)
    offsets = clicks[np.abs(clicks - flashes[:, None]).argmin(axis=1)] - flashes
    within = {
        part: np.any([(start <= flashes) & (flashes < end) for start, end in own], axis=0)
        for part, own in spans.items()
    }
    return {part: (flashes[chosen], 1000 * offsets[chosen]) for part, chosen in within.items()}


def summary(parts):
    """By ranks, since a flash that a busy machine showed late says nothing of the sound."""
    cells = [
        "{:+.0f} ({:+.0f} to {:+.0f})".format(*np.percentile(ms, (50, 5, 95))) for _, ms in parts.values()
    ]
    times_s, offsets_ms = parts["first"]
    return " | ".join([*cells, f"{60 * theilslopes(offsets_ms, times_s).slope:+.1f}"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="the clip's length")
    parser.add_argument("--only", default="", help="only the players whose name holds this")
    args = parser.parse_args()
    openal = {"PYGLET_AUDIO": "openal", "ALSOFT_DRIVERS": "pulse"}
    players = {
        "labapp, OpenAL": (labapp, openal),
        "labapp, OpenAL, screen 0.1% fast": (partial(labapp, start=("-c", FAST_SCREEN)), openal),
        "labapp, PulseAudio": (labapp, {"PYGLET_AUDIO": "pulse"}),
        "mpv": (mpv, {}),
    }
    print("| ms: median (5–95%) | First pass | After loop | After pause | After seek | Drift, ms/min |")
    print("| --- |" + " ---: |" * 5)
    with tempfile.TemporaryDirectory() as temporary, sound_server(folder := Path(temporary)) as server:
        clip, screen = make_clip(folder / "clicks.mkv", args.seconds), FilmedScreen(folder, SIZE)
        try:
            for name, (player, own) in players.items():
                if args.only in name:
                    env = screen.env | server | own | {"LABAPP_HOME": temporary}
                    print(
                        f"| {name} | {summary(measure(player, clip, args.seconds, screen, env))} |",
                        flush=True,
                    )
        finally:
            screen.close()


if __name__ == "__main__":
    main()
