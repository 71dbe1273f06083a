"""A virtual X screen, read from outside with xwd and driven with real keys."""

import os
import shutil
import struct
import subprocess

import numpy as np
import pytest


class VirtualScreen:
    def __init__(self, size=(1920, 1080), depth=30, args=()):
        if missing := [tool for tool in ("Xvfb", "xwd", "xdotool") if not shutil.which(tool)]:
            pytest.skip(f"needs {', '.join(missing)}")
        self.size, self.depth = size, depth
        read_end, write_end = os.pipe()
        screen = ["-screen", "0", f"{size[0]}x{size[1]}x{depth}"]
        options = ["+extension", "GLX", "-noreset", "-nolisten", "tcp", *args]
        self.server = subprocess.Popen(
            ["Xvfb", "-displayfd", str(write_end), *screen, *options],
            pass_fds=[write_end],
            stderr=subprocess.DEVNULL,
        )
        os.close(write_end)
        with os.fdopen(read_end) as pipe:
            self.name = f":{int(pipe.readline())}"

    @property
    def env(self):
        return {**os.environ, "DISPLAY": self.name}

    def grab(self):
        """The screen's codes, rows × columns × RGB."""
        dump = subprocess.run(
            ["xwd", "-root", "-silent"], env=self.env, capture_output=True, check=True
        ).stdout
        width, height = struct.unpack(">II", dump[16:24])
        words = np.frombuffer(dump[-width * height * 4 :], "<u4").reshape(height, width)
        bits = self.depth // 3
        return np.stack([(words >> (bits * n)) & (2**bits - 1) for n in (2, 1, 0)], -1).astype(np.int32)

    def xdotool(self, *args):
        subprocess.run(["xdotool", *map(str, args)], env=self.env, check=True, timeout=30)

    def press(self, *keys):
        self.xdotool("key", *keys)

    def click(self, x, y):
        self.xdotool("mousemove", x, y, "click", 1)

    def close(self):
        self.server.terminate()
        self.server.wait(10)
