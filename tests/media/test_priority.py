import os
import sys
import threading

import psutil
import pytest

from labapp.media.clip import open_clip
from tests.media.helpers import spec
from tests.support.media import numbered_clip


@pytest.mark.skipif(sys.platform != "linux" or (os.cpu_count() or 1) < 2, reason="needs Linux's threads")
def test_only_the_decoders_own_threads_give_way(tmp_path):
    def niceness():
        return {each.id: os.getpriority(os.PRIO_PROCESS, each.id) for each in psutil.Process().threads()}

    frames = open_clip(spec(numbered_clip(tmp_path / "a.mp4"))).frames()
    before, own = niceness(), threading.get_native_id()
    next(frames)
    after = niceness()
    frames.close()
    assert after[own] == before[own]
    assert {after[thread] for thread in after.keys() - before.keys()} == {min(19, before[own] + 10)}
