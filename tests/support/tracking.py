"""Trackers and stimuli for the tests of tracking."""

import threading
import uuid

import numpy as np
import pytest

from labapp.session.tracking.lsl import Lsl
from labapp.store.gaze import Place
from tests.support.media import exr, png
from tests.support.sessions import Sitting


def loopback_lsl():
    """The only way in which tests load the library: set for loopback alone before it is imported."""
    import importlib.util

    if not importlib.util.find_spec("pylsl"):
        pytest.skip("needs pylsl")
    return Lsl("test", network=False)


def stream_name():
    return f"test-{uuid.uuid4().hex[:8]}"


class FakeTracker:
    """Streams `values` at 100 Hz while they are not None."""

    def __init__(self, name, values, kind="Test"):
        api, self.values, self._closing = loopback_lsl().api, values, threading.Event()
        self._outlet = api.StreamOutlet(api.StreamInfo(name, kind, len(values), 100, "float32", name))
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def _send(self):
        while not self._closing.wait(0.01):
            if (values := self.values) is not None:
                self._outlet.push_sample(values)

    def close(self):
        self._closing.set()
        self._thread.join()
        self._outlet = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def stereo_row(folder, condition, size=(64, 48), **cells):
    """The left view is 20 cd/m² and the right 80. The disparity is 0 on the left half, and 6 on the right."""
    width, height = size
    for name, nits in (("left", 20), ("right", 80)):
        exr(folder / f"{name}.exr", np.full((height, width, 3), nits, np.float32))
    disparity = np.zeros((height, width, 3), np.uint8)
    disparity[:, width // 2 :] = 6
    png(folder / "disparity.png", disparity)
    files = {"file": "left.exr", "file_right": "right.exr", "disparity_map": "disparity.png"}
    return {"source": "s", "condition": condition, **files, **cells}


class WatchedSitting(Sitting):
    """Tells the witness what the stage would: a 64×48 picture at (100, 50) on a screen of 320×240."""

    def __init__(self, *args, **keys):
        self._serial = None
        super().__init__(*args, **keys)

    def show(self):
        witness = self.witness = self.session.recorder.witness
        witness.clock, witness.devices.size = (lambda: self.now_s), (320, 240)
        witness.clocks = lambda: {"unix": 1.7e9}
        scene = self.session.scene(self.now_s)
        if scene.serial != self._serial:
            self._serial = scene.serial
            places = [Place(*p.item[:3], (64, 48), (100, 50, 64, 48)) for p in scene.pictures]
            witness.new_screen(self.now_s, places)
        return super().show()
