import numpy as np
import pytest

from labapp.media.synthetic.distortions import DISTORTIONS, distort
from labapp.media.synthetic.scenes import SCENES, frames, render, views
from tests.media.helpers import refused

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", SCENES)
def test_scenes_have_highlights_and_shadows_and_follow_their_seed(name):
    light = render(name, 320, 180)
    assert light.shape == (180, 320, 3) and light.dtype == np.float32 and light.flags.c_contiguous
    assert 1000 < light.max() <= 4000 and 0 < light.max(-1).min() < 1
    assert np.array_equal(light, render(name, 320, 180))
    assert not np.allclose(light, render(name, 320, 180, seed=1), rtol=0.1)


@pytest.mark.parametrize("name", SCENES)
def test_scenes_at_awkward_sizes_and_late_times(name):
    for width, height in ((1, 1), (2, 3), (7, 90), (301, 11)):
        light = render(name, width, height, seed=-5, time_s=3600, eye=3)
        assert light.shape == (height, width, 3) and np.isfinite(light).all()


@pytest.mark.parametrize("name", SCENES)
def test_scenes_move_smoothly(name):
    first, second, *_, last = (np.log(light) for light in frames(name, 96, 54, 12, 24))
    assert 0 < abs(second - first).mean() < abs(last - first).mean() / 2


@pytest.mark.parametrize(
    ("name", "far", "near"),
    [
        ("sunset", np.s_[10:80, 40:-40], np.s_[165:, 10:70]),
        ("skyline", np.s_[15:45, 80:130], np.s_[121:125, 40:-40]),
        ("window", np.s_[30:100, 120:200], np.s_[150:, 55:100]),
        ("spheres", np.s_[55:68, 240:290], np.s_[165:, 40:-40]),
        ("forest", np.s_[38:48, 184:194], np.s_[174:, 40:-40]),
    ],
)
def test_far_things_lie_behind_the_screen_and_near_ones_before_it(name, far, near):
    left, right = (np.log(light) for light in views(name, 320, 180, 2, baseline=2))

    def disparity(part):
        return min(range(-9, 10), key=lambda shift: abs(np.roll(left, shift, 1) - right)[part].mean())

    assert disparity(far) > 0 > disparity(near)


@pytest.mark.parametrize("kind", DISTORTIONS)
def test_distortions_grow_steadily_from_nothing(kind):
    light = render("sunset", 157, 91)
    errors = [
        abs(np.log((distort(light, kind, s) + 0.1) / (light + 0.1))).mean() for s in np.linspace(0, 1, 11)
    ]
    assert errors[0] == 0 and (np.diff(errors) > 0).all() and errors[-1] > 0.08
    assert distort(light, kind, 0.5).dtype == np.float32
    assert np.array_equal(distort(light, kind, 0.5, seed=3), distort(light, kind, 0.5, seed=3))


def test_unknown_names():
    assert "Did you mean 'sunset'" in refused(render, "sunsett", 8, 8)
    assert "Did you mean 'blur'" in refused(distort, np.ones((8, 8, 3)), "blurr", 0.5)
