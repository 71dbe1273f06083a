import colour
import numpy as np
import OpenEXR
import pytest

from labapp.media.clip import probe, read_frame
from labapp.media.inspect import inspect
from labapp.media.write import write_exr
from tests.media.helpers import codes, cut, light, profile, refused, spec
from tests.support.media import exr, grey_exr

RANDOM = np.random.default_rng(0).uniform(0, 900, (13, 17, 3)).astype(np.float32)


@pytest.fixture
def public(shared_data):
    return lambda name: shared_data / "exr" / f"{name}.exr"


def stored(path, part=0):
    return {
        name: c.pixels
        for name, c in OpenEXR.File(str(path), separate_channels=True).parts[part].channels.items()
    }


def rgb(channels):
    return np.stack([channels[name] for name in "RGB"], -1).astype(np.float32)


def test_values_are_nits_times_scale_and_halves_stay_halves(tmp_path):
    path = exr(tmp_path / "Étude 測試" / "a.exr", RANDOM.astype(np.float16))
    assert [plane.dtype for plane in read_frame(spec(path))[0].planes] == [np.float16] * 3
    assert np.array_equal(light(path, scale=4), RANDOM.astype(np.float16).astype(np.float32) * 4)


@pytest.mark.parametrize(
    ("name", "space"), [("bt2020", "ITU-R BT.2020"), ("aces", "ACES2065-1"), ("p3", "P3-D65")]
)
def test_chromaticities_are_believed_unless_overridden(tmp_path, name, space):
    write_exr(path := tmp_path / "a.exr", RANDOM, name)
    expected = colour.RGB_to_RGB(RANDOM, space, "ITU-R BT.709", "Bradford")
    assert np.allclose(light(path), expected, atol=0.02)
    assert np.array_equal(light(path, primaries="bt709"), RANDOM)


def test_a_transfer_meant_for_other_files_leaves_it_linear(tmp_path):
    path = exr(tmp_path / "a.exr", RANDOM)
    assert np.array_equal(light(path, transfer="pq"), RANDOM)
    assert "not applied" in probe(spec(path, transfer="pq")).notices[0].cause


def test_nan_is_black_and_infinity_the_peak_without_spreading(tmp_path):
    path = exr(tmp_path / "a.exr", np.array([[[np.nan, 5, 5], [np.inf] * 3, [-np.inf] * 3, [3e38] * 3]]))
    assert light(path, scale=100)[0, :3].tolist() == [[0, 500, 500], [10_000] * 3, [0] * 3]
    assert codes(path, "pq-1000", scale=100)[0, 1:, 0].tolist() == [769, 0, 769]


def test_a_named_layer_is_used_only_where_there_is_no_other(tmp_path):
    plane = np.ones((2, 2))
    layer = {f"beauty.{name}": plane * 7 for name in "RGB"}
    assert light(exr(tmp_path / "a.exr", layer | {"Z": plane})).max() == 7
    assert light(exr(tmp_path / "b.exr", layer | dict.fromkeys("RGB", plane))).max() == 1
    assert "no flat colour" in refused(probe, spec(exr(tmp_path / "c.exr", {"Z": plane})))


def test_views_go_left_to_right_whichever_is_the_default(tmp_path):
    path = exr(
        tmp_path / "a.exr", {"Y": np.full((2, 2), 2), "left.Y": np.ones((2, 2))}, multiView=["right", "left"]
    )
    assert [light(path, view=view).max() for view in (0, 1)] == [1, 2]


@pytest.mark.parametrize("keep", [20, 0.5, -1])
def test_a_cut_off_file_is_refused_at_once_and_in_silence(tmp_path, keep, capfd):
    assert "cut off" in refused(probe, spec(cut(exr(tmp_path / "a.exr", np.tile(RANDOM, (4, 1, 1))), keep)))
    assert capfd.readouterr() == ("", "")


def test_a_huge_window_is_refused_before_it_is_filled(tmp_path):
    window = (np.array([0, 0], np.int32), np.array([30_000, 30_000], np.int32))
    assert "limit" in refused(probe, spec(exr(tmp_path / "a.exr", RANDOM, displayWindow=window)))


def test_a_file_that_changes_is_read_afresh(tmp_path):
    assert probe(spec(grey_exr(tmp_path / "a.exr", 1, (4, 4)))).width == 4
    assert probe(spec(grey_exr(tmp_path / "a.exr", 1, (90, 40)))).width == 90


@pytest.mark.parametrize("name", ["Cannon", "Rec709", "ColorCodedLevels"])
def test_public_photographs_and_the_largest_mip_level(public, name):
    assert np.array_equal(light(public(name)), rgb(stored(public(name))))


def test_public_aces_picture_is_converted_with_its_negatives(public):
    expected = colour.RGB_to_RGB(rgb(stored(public("Carrots"))), "ACES2065-1", "ITU-R BT.709", "Bradford")
    assert np.allclose(light(public("Carrots")), expected, atol=2e-4)


@pytest.mark.parametrize(("name", "mean_error"), [("XYZ", 0.001), ("Rec709_YC", 0.01)])
def test_public_xyz_and_luminance_chroma_look_like_rgb(public, name, mean_error):
    reference = light(public("Rec709"))
    # Over blocks, since half-size chroma cannot hold the finest colour.
    error = (light(public(name)) - reference)[:400, :600].reshape(50, 8, 75, 8, 3).mean((1, 3))
    assert (abs(error).mean((0, 1)) < mean_error * reference.mean()).all()


def test_public_luminance_files(public):
    flowers = light(public("Flowers"))
    assert flowers[..., 2].mean() > 2 * flowers[..., 1].mean()
    assert np.allclose(flowers @ [0.2126, 0.7152, 0.0722], stored(public("Flowers"))["Y"], rtol=2e-3)
    assert (light(public("Garden")) == stored(public("Garden"))["Y"][..., None]).all()


def test_public_display_windows(public):
    for name in ("t07", "t15"):
        picture = light(public(name))
        assert picture.shape == (371, 481, 3)
        assert np.array_equal(picture[40:340, 40:440], rgb(stored(public(name))))
        picture[40:340, 40:440] = 0
        assert not picture.any()
    assert light(public("t09")).shape == (300, 200, 3) and not light(public("t09")).any()
    assert "aspect is 1.5" in probe(spec(public("t15"))).notices[0].cause
    assert not probe(spec(public("t07"))).notices


def test_public_stereo_files(public):
    left, right = read_frame(spec(public("Fog")))
    assert np.array_equal(left.planes[0], stored(public("Fog"))["Y"])
    assert np.array_equal(right.planes[0], stored(public("Fog"))["right.Y"])
    ball = public("Beachball_3parts_derived")
    left, right = read_frame(spec(ball))
    assert np.array_equal(left.planes[0][245:1121, 688:1565], stored(ball, 2)["R"])
    assert np.array_equal(right.planes[0][245:1121, 654:1531], stored(ball, 0)["R"])


@pytest.mark.parametrize("name", ["AllHalfValues", "BrightRingsNanInf"])
def test_public_nan_and_inf_are_shown_with_a_warning(public, name):
    assert np.isfinite(light(public(name), "hdr10")).all()
    found = inspect(spec(public(name)), profile("hdr10"))
    assert found.nan_pixels == np.isnan(rgb(stored(public(name)))).any(-1).sum()
    assert [problem.severity for problem in found.problems if "NaN" in problem.cause] == ["warning"]


def test_public_wide_gamut_and_wide_range(public):
    samples = rgb(stored(public("WideColorGamut")))
    assert samples.min() < -0.1
    assert np.allclose(
        light(public("WideColorGamut"), "hdr10"),
        colour.RGB_to_RGB(samples, "ITU-R BT.709", "ITU-R BT.2020"),
        atol=1e-4,
    )
    shown, samples = codes(public("WideFloatRange"), scale=100), stored(public("WideFloatRange"))["G"]
    assert (shown[samples > 100] == 1023).all() and (shown[samples < 0] == 0).all()


def test_white_luminance_is_not_passed_over_in_silence(tmp_path):
    path = exr(tmp_path / "a.exr", np.ones((2, 2, 3)), whiteLuminance=250.0)
    assert "scale = 250" in probe(spec(path)).notices[0].remedy
    assert not probe(spec(path, scale=250)).notices


@pytest.mark.parametrize("compression", ["RLE", "ZIP", "PIZ", "PXR24", "B44A", "DWAB"])
def test_a_flat_picture_is_not_too_short_however_it_is_packed(tmp_path, compression):
    packing = getattr(OpenEXR, f"{compression}_COMPRESSION")
    path = exr(tmp_path / "a.exr", {"Y": np.zeros((256, 8192), np.float16)}, compression=packing)
    assert probe(spec(path)).width == 8192
