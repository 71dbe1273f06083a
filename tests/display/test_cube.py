import colour
import numpy as np
import pytest

from labapp.common.problems import InputError
from labapp.display.cube import read_cube
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.profile import load_profile
from tests.support.display_files import cube_text

SIGNAL = np.random.default_rng(0).uniform(0.05, 0.95, (20, 20, 3))
LIGHT = 0.1 + 119.9 * SIGNAL**2.2
CURVE = "LUT_1D_SIZE 3\n0 0 0\n0.4 0.5 0.7\n1 0.9 1\n"
SHAPED = "LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 1\nLUT_3D_INPUT_RANGE 0 2\n0 0 0\n1.5 2 1"


@pytest.mark.parametrize(
    "text",
    [cube_text(), cube_text(head="DOMAIN_MIN 0 0 0\nDOMAIN_MAX 2 1 1.5"), CURVE, cube_text(head=SHAPED)],
    ids=["3D", "domain", "1D", "shaper"],
)
def test_luts_agree_with_colour_science_and_are_undone(tmp_path, text):
    (path := tmp_path / "a.cube").write_text(text)
    profile = load_profile("sdr-10bit").changed(lut=str(path))
    codes = encode(LIGHT, profile)
    assert np.abs(codes - 1023 * colour.read_LUT(str(path)).apply(SIGNAL)).max() < 0.55
    np.testing.assert_allclose(emitted(codes, profile), LIGHT, rtol=0.015, atol=0.02)


def test_as_windows_and_other_locales_save_it(tmp_path):
    (tmp_path / "a.cube").write_text(cube_text())
    odd = cube_text().replace(".", ",").replace(" ", "\t").replace("\n", " \r\n").lower()
    (tmp_path / "b.cube").write_bytes(odd.encode("utf-16"))
    assert np.array_equal(read_cube(tmp_path / "a.cube")[1], read_cube(tmp_path / "b.cube")[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("LUT_3D_SIZE 4096", "from 2 to 129"),
        ("0 0 0", "neither"),
        (CURVE + "1 1 1", "has 4 rows, but its size calls for 3"),
        (CURVE.replace("0.4", "nan"), "line 3: Expected 3 numbers"),
        (CURVE.replace("0.9", "1023"), "holds codes"),
        ("LUT_IN_VIDEO_RANGE\n" + CURVE, "full-range"),
        ("DOMAIN_MAX 0 0 0\n" + CURVE, "domain is empty"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    (tmp_path / "a.cube").write_text(text)
    with pytest.raises(InputError, match=message):
        read_cube(tmp_path / "a.cube")
