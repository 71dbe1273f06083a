import numpy as np
import pytest

from labapp.display.profile import load_profile
from labapp.media.clip import read_frame
from labapp.session.tracking.maps import load_aids
from labapp.session.tracking.pattern import Fixed, judge
from labapp.session.tracking.steering import DepthShift, HeadViews, disparity_near
from labapp.stage.layers import Picture
from labapp.stage.reference import compose_view
from labapp.stage.running.tracking_steer import Steerer
from tests.support.experiments import experiment
from tests.support.media import png
from tests.support.tracking import stereo_row


def test_the_largest_disparity_within_15_pixels_square_counts():
    values = np.zeros((40, 40))
    values[20, 20] = 9
    found = [disparity_near(values, (40, 40), x, y, 1) for x, y in [(13, 27), (27, 13), (12, 20), (20, 28)]]
    assert found == [9, 9, 0, 0]
    assert disparity_near(values, (40, 40), -1, 5, 1) is None
    assert disparity_near(values, (80, 80), 48, 40, 1) == 9  # a half-size map: 48 − 7 is its column 20
    assert disparity_near(values, (80, 80), 49, 40, 1) == 0


def test_the_shift_follows_the_median_of_five_by_a_pixel_a_frame():
    shift = DepthShift()
    assert [shift.step(d) for d in [0, 0, 0, 50, 50, 0, 0, 0]] == [0] * 8  # a glance of two frames
    assert [shift.step(3.9) for _ in range(8)] == [0, 0, 1, 2, 3, 3, 3, 3]  # the last 0.9 is ignored
    assert shift.step(None) == 3


def test_each_view_goes_to_the_nearer_eye_and_fades_over_three_frames():
    # Four views, 30 mm wide, have their middles at −45, −15, 15 and 45 mm; the eyes are at ∓30.
    head = HeadViews(4, 0.03, 0.06)
    head.move(0)
    assert head.step(fade=True) == [0, 0, 3, 3]
    head.move(0.019)
    assert head.head_m == 0
    head.move(0.03)  # the eyes are at 0 and 60, and view 0 comes round again at 75
    assert [head.step(fade=True) for _ in range(4)] == [
        [1, 0, 2, 3],
        [2, 0, 1, 3],
        [3, 0, 0, 3],
        [3, 0, 0, 3],
    ]
    assert head.rotation() == [3, 0, 1, 2]


def steerer_of(folder, mode, display="3d-rows", **cells):
    rows = [stereo_row(folder, "c", tracked=mode, **cells)]
    tracking = {"gaze": "mouse", "head": "mouse"}
    loaded = experiment(folder, rows=rows, display=display, tracking=tracking, screen={"background": 5})
    row = loaded.stimuli[0]
    return Steerer(loaded, load_aids(row, loaded.display), 65), Picture(read_frame(row.spec), 10, 0)


def test_each_view_shifts_by_half_with_black_borders(tmp_path):
    steerer, picture = steerer_of(tmp_path, "gaze")
    for _ in range(9):
        layers = steerer.layers(picture, 0, (60, 20), None)
    left, right = (compose_view(layers, 5, (84, 48), load_profile("3d-rows"), eye)[9, :, 1] for eye in (0, 1))
    assert left == pytest.approx([5] * 10 + [20] * 61 + [0] * 3 + [5] * 10)
    assert right == pytest.approx([5] * 10 + [0] * 3 + [80] * 61 + [5] * 10)


def test_saliency_stands_in_for_gaze(tmp_path):
    saliency = np.zeros((24, 32, 3), np.uint8)
    saliency[5, 28] = 255
    png(tmp_path / "saliency.png", saliency)
    steerer, picture = steerer_of(tmp_path, "saliency", saliency_map="saliency.png")
    for _ in range(9):
        steerer.layers(picture, 0, (11, 1), None)
    assert steerer.shift_px == 6


def test_a_fade_passes_through_thirds_of_the_light(tmp_path):
    steerer, picture = steerer_of(tmp_path, "head")
    seen = []
    for head_m in (0, 0.065, 0.065, 0.065):
        layers = steerer.layers(picture, 0, None, (head_m, 0))
        seen.append(compose_view(layers, 5, (84, 48), load_profile("3d-rows"), 0)[9, 30, 1])
    assert seen == pytest.approx([20, 40, 60, 80], rel=1e-4)


def test_the_trackers_error_is_the_mean_distance_once_the_eyes_have_settled():
    times_s = np.arange(0, 2, 0.01)
    gaze = np.where(times_s[:, None] < 1.3, (13, 14), (100, 115))  # 5 px off, then late and 15 px off
    points = [Fixed(10, 10, 0, 1), Fixed(100, 100, 1, 2)]
    verdict = judge(points, np.column_stack([times_s, gaze]), 10, 0.9)
    assert verdict[:3] == ([0.5, 1.5], 1.0, False)
    blind = judge([*points, Fixed(0, 0, 2, 3)], np.column_stack([times_s, gaze]), 10, 5)
    assert not blind.passed
    assert "no gaze at 1 of 3" in blind.text
