import numpy as np
import pytest

from labapp.design.check import check
from labapp.design.meaning import changes, meaning
from tests.support.experiments import experiment, make_experiment
from tests.support.media import png
from tests.support.tracking import stereo_row


def findings(path, size=(320, 240)):
    return "\n".join(f"{p.severity} {p}" for p in check(path, size).problems if p.severity != "advice")


@pytest.mark.parametrize(
    ("cells", "keys", "message"),
    [
        ({"tracked": "gase"}, {}, "Did you mean 'gaze'"),
        ({"tracked": "Gaze", "disparity_map": ""}, {}, "has no 'disparity_map'"),
        ({"tracked": "gaze", "disparity_map": "gone.png"}, {}, "gone.png"),
        ({"tracked": "gaze", "disparity_map": "square.png"}, {}, "The map is 8×8, but the picture 64×48"),
        ({"tracked": "gaze", "file_right": ""}, {}, "has one view"),
        ({"tracked": "head"}, {}, "no live head position"),
        ({"tracked": "gaze"}, {"display": "sdr"}, "Rows are tracked, but"),
        ({"tracked": "gaze"}, {"protocol": "pc", "screen": {"layout": "side-by-side"}}, "share the screen"),
    ],
)
def test_a_tracked_row_that_cannot_run_is_an_error(tmp_path, cells, keys, message):
    png(tmp_path / "square.png", np.zeros((8, 8, 3), np.uint8))
    rows = [stereo_row(tmp_path, "plain"), stereo_row(tmp_path, "steered", **cells)]
    keys = {"display": "3d-rows", "tracking": {"gaze": "mouse"}} | keys
    assert any(
        message in str(p) for p in check(make_experiment(tmp_path, rows=rows, **keys), (320, 240)).errors
    )


def test_check_says_when_the_patch_lies_over_a_picture(tmp_path):
    path = make_experiment(tmp_path, tracking={"photodiode": "bottom-right", "photodiode_px": 20})
    assert "photodiode" not in findings(path, (104, 48))  # 20 columns are free on each side
    assert "photodiode patch lies over 6 pictures" in findings(path, (102, 48))


def test_changing_how_a_row_is_steered_changes_what_its_votes_mean(tmp_path):
    def made(mode, **tracking):
        rows = [stereo_row(tmp_path, "c", tracked=mode)]
        return experiment(tmp_path, rows=rows, display="3d-rows", tracking={"gaze": "mouse", **tracking})

    stored = meaning(made("gaze"))
    assert changes(stored, made("gaze", markers=True, blur_deg=2)) == []
    for edited in (made(""), made("gaze", disparity_scale=2)):
        assert [problem.severity for problem in changes(stored, edited)] == ["error"]
