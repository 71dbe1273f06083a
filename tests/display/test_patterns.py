import numpy as np
import pytest

from labapp.display.encode import encode
from labapp.display.patterns import PATTERNS, patch_box, pattern
from labapp.display.picture import false_colour, mark_clipped, to_srgb8
from labapp.display.profile import load_profile

HDR10 = load_profile("hdr10")


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("display", ["sdr", "preview", "hlg-1000", "scrgb", "sim2-hdr"])
def test_patterns_fill_any_size_within_the_range(name, display):
    profile = load_profile(display)
    for view in pattern(name, profile, (175, 143)):
        assert view.shape == (143, 175, 3) and 0 <= view.min() < view.max() <= profile.ceiling_nits


def test_the_ramp_has_four_times_the_steps_below():
    codes = encode(pattern("ramp", HDR10, (640, 2))[0], HDR10)[..., 0]
    assert [np.diff(np.unique(line)).tolist() for line in codes] == [[4] * 15, [1] * 63]


def test_black_level_bars():
    profile = load_profile("sdr")
    codes = encode(pattern("black-level", profile, (200, 20))[0], profile)
    assert np.unique(codes).tolist() == [0, 1, 2, 3, 4, 6, 8, 12, 16]


def test_each_eye_has_its_own_letter_and_a_square_in_front():
    left, right = (view[..., 0] > 70 for view in pattern("eyes", HDR10, (720, 400)))
    assert left[:, :260].any() and not left[:, 460:].any()
    assert right[:, 460:].any() and not right[:, :260].any()
    assert np.argmax(left[200, 260:]) > np.argmax(right[200, 260:])


@pytest.mark.parametrize("percent", [1, 10, 75, 100])
def test_a_patch_has_its_share_of_the_screen(percent):
    left, top, width, height = patch_box((1920, 1080), percent)
    assert width * height == pytest.approx(1920 * 1080 * percent / 100, rel=0.005)
    assert abs(2 * left + width - 1920) <= 1 and abs(2 * top + height - 1080) <= 1


def test_pictures_for_the_shell():
    light = np.array([[[203 * 0.2158] * 3, [np.nan, np.inf, -1]]], np.float32)
    plain = to_srgb8(light, tone_mapped=False)
    assert plain.tolist() == [[[128] * 3, [0, 255, 0]]]
    assert np.array_equal(to_srgb8(light / 4, exposure_stops=2)[0, 0], to_srgb8(light)[0, 0])
    assert mark_clipped(plain, np.array([[False, True]])).tolist() == [[[128] * 3, [255, 0, 255]]]
    colours = false_colour(np.array([np.nan, 0.01, 0.1, 1, 10, 100, 1000, np.inf])).astype(int)
    assert np.abs(np.diff(colours, axis=0)).sum(axis=1).min() > 100
