"""Films a small virtual screen from outside, through the file in which Xvfb keeps its framebuffer."""

import threading
import time

import numpy as np

from tests.support.screen import VirtualScreen


class FilmedScreen(VirtualScreen):
    def __init__(self, folder, size=(160, 120)):
        super().__init__(size, 30, ("-fbdir", str(folder)))
        data = np.memmap(folder / "Xvfb_screen0", np.uint8, "r")
        self._words = data[-size[0] * size[1] * 4 :].view("<u4").reshape(size[1], size[0])

    def green(self, x, y):
        return int(self._words[y, x]) >> 10 & 1023


class Film:
    """While open, notes each change at some pixels: `.takes` is a list of (time, their green codes)."""

    def __init__(self, screen, *places):
        self.takes, self._done = [], threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(screen, places))

    def _watch(self, screen, places):
        while not self._done.wait(0.002):
            codes = tuple(screen.green(*place) for place in places)
            if not self.takes or codes != self.takes[-1][1]:
                self.takes.append((time.perf_counter(), codes))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
