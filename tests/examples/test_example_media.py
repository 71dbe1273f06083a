import numpy as np
import pytest

from labapp.display.profile import load_profile
from labapp.media.clip import read_frame
from labapp.media.light import to_light
from labapp.media.settings import MediaSettings
from labapp.media.spec import clip_spec
from labapp.media.synthetic import files, maps

SETTINGS = {
    "x.png": {},
    "x.yuv": {"size": "16x8", "pixel_format": "yuv420p"},
    "x_%04d.tif": {"transfer": "pq", "primaries": "bt709", "range": "sdi"},
}


@pytest.mark.parametrize("name", SETTINGS)
def test_each_kind_of_file_reads_back_as_the_light_that_was_written(tmp_path, name):
    light = np.tile(np.linspace(20, 100, 16, dtype=np.float32)[None, :, None], (8, 1, 3))
    files.write_lights(tmp_path / name, [light] * 2, 25, 120)
    (frame,) = read_frame(clip_spec(tmp_path, name, settings=MediaSettings(**SETTINGS[name])))
    np.testing.assert_allclose(to_light(frame, load_profile("hdr10")), light, rtol=0.02)


def test_what_lies_further_right_in_the_left_view_is_in_front():
    right = np.random.default_rng(0).uniform(1, 100, (40, 200, 3))
    assert np.median(maps.disparity(np.roll(right, 4, 1), right)) == 4
