import os
import sys
import time

import pytest

from labapp.media.opening import open_source
from labapp.media.settings import MediaSettings
from tests.support.media import numbered_clip


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports no time of change")
def test_a_copy_that_keeps_the_size_and_modification_time_is_read_anew(tmp_path):
    path = numbered_clip(tmp_path / "a.y4m", 2, fps=30)
    before = path.stat()
    assert open_source(path, MediaSettings()).info.fps == 30
    time.sleep(0.02)  # file systems keep time coarsely
    numbered_clip(path, 2, fps=50)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert open_source(path, MediaSettings()).info.fps == 50
