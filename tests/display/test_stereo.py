from functools import partial

import numpy as np
import pytest
from PIL import Image

from labapp.common.problems import InputError
from labapp.display.bands import in_bands
from labapp.display.profile import load_profile
from labapp.display.stereo import pack, pack_rows, view_size
from labapp.display.view_map import view_map


def flat(*levels, size=(4, 4)):
    return [np.full((size[1], size[0], 3), level, np.float32) for level in levels]


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(
    ("name", "eyes"),
    [
        ("rows", "0000 1111 0000 1111"),
        ("columns", "0101 0101 0101 0101"),
        ("checkerboard", "0101 1010 0101 1010"),
        ("side-by-side", "0011 0011 0011 0011"),
        ("top-bottom", "0000 0000 1111 1111"),
        ("stereoscope", "00001111 00001111 00001111 00001111"),
        ("quad-buffer", "00001111 00001111 00001111 00001111"),
    ],
)
def test_each_eye_has_its_pixels(name, eyes, swap):
    frame = pack(flat(10, 20), load_profile(f"3d-{name}").changed(swap_eyes=swap))
    assert frame[..., 1].tolist() == [[(10, 20)[int(eye) ^ swap] for eye in line] for line in eyes.split()]


def test_anaglyph_and_plain_displays():
    assert pack(flat(10, 20), load_profile("3d-anaglyph"))[0, 0].tolist() == [10, 20, 20]
    assert np.all(pack(flat(10, 20), load_profile("sdr")) == 10)


@pytest.mark.parametrize(
    ("name", "axis"), [("rows", 0), ("columns", 1), ("top-bottom", 0), ("side-by-side", 1)]
)
def test_fine_stripes_become_their_mean_light_for_both_eyes(name, axis):
    stripes = np.repeat(100 * (np.indices((8, 8))[axis] % 2)[..., None], 3, axis=2).astype(np.float32)
    assert np.all(pack([stripes], load_profile(f"3d-{name}"))[1:-1, 1:-1] == 50)


def test_rows_add_no_vertical_disparity():
    slope = flat(1, size=(2, 9))[0] * np.arange(9, dtype=np.float32)[:, None, None]
    assert np.array_equal(pack([slope, slope], load_profile("3d-rows"))[1:-1], slope[1:-1])


def test_nan_does_not_spread():
    (view,) = flat(40)
    view[1, 1] = np.nan
    assert pack([view], load_profile("3d-rows"))[:, 1, 0].tolist() == [30, 20, 30, 40]


@pytest.mark.parametrize(
    ("name", "size"), [("side-by-side", (6, 5)), ("stereoscope", (3, 5)), ("top-bottom", (7, 4))]
)
def test_an_odd_screen_keeps_its_size(name, size):
    profile = load_profile(f"3d-{name}")
    assert view_size(profile, (7, 5)) == size
    assert pack(flat(1, 2, size=size), profile, (7, 5)).shape == (5, 7, 3)


def test_slanted_lens():
    # Van Berkel's nine views: the next sub-pixel is two views on, the one below one view back.
    profile = load_profile("3d-multiview")
    frame = pack(flat(*range(9), size=(3, 2)), profile)
    assert frame.reshape(2, 9).tolist() == [[0, 2, 4, 6, 8, 1, 3, 5, 7], [8, 1, 3, 5, 7, 0, 2, 4, 6]]
    assert pack(flat(0, 1, size=(3, 1)), profile).ravel().tolist() == [0, 0, 0, 1, 1, 0, 0, 1, 1]
    assert np.all(pack(flat(5), profile) == 5)
    with pytest.raises(InputError, match="has 4 views, but this display takes 1 or 2 or 9"):
        pack(flat(*range(4)), profile)


def test_a_view_map_is_tiled_and_checked(tmp_path):
    Image.fromarray(np.array([[[0, 27, 3], [9, 1, 2]]], np.uint8)).save(tmp_path / "map.png")
    text = 'signal = "sdr"\nstereo = "multiview"\n[multiview]\nview_map = "map.png"\nviews = '
    (tmp_path / "p.toml").write_text(text + "28")
    assert view_map(load_profile("p", tmp_path), (3, 2))[1].tolist() == [[0, 27, 3], [9, 1, 2], [0, 27, 3]]
    (tmp_path / "p.toml").write_text(text + "9")
    with pytest.raises(InputError, match="names view 27, but there are 9"):
        load_profile("p", tmp_path)


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("stereo_size", ["half", "full"])
@pytest.mark.parametrize("name", ["rows", "checkerboard", "side-by-side", "top-bottom", "multiview"])
def test_bands_of_rows_make_the_frame_that_is_packed_whole(name, stereo_size, swap):
    profile, screen = load_profile(f"3d-{name}").changed(stereo_size=stereo_size, swap_eyes=swap), (9, 15)
    views = np.random.default_rng(0).random((2, *view_size(profile, screen)[::-1], 3), np.float32)
    band = partial(pack_rows, lambda top, bottom: views[:, top:bottom], profile, screen)
    assert np.array_equal(in_bands(band, 15, 9, pixels=36), pack(views, profile, screen))
