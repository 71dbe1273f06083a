import colour
import numpy as np
import pytest

from labapp.display import signal, sim2_hdr
from labapp.display.clipping import clipped, clipped_mask
from labapp.display.colour import apply, conversion
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.profile import builtin_profiles, load_profile


def row(*colours):
    return np.array([[np.broadcast_to(c, 3) for c in colours]], np.float32)


def test_pq_is_within_rounding_of_colour_science():
    nits = np.geomspace(0.001, 10_000, 90_000).reshape(100, 300, 3)
    codes = encode(nits, load_profile("hdr10"))
    assert np.abs(codes - 1023 * colour.models.eotf_inverse_ST2084(nits)).max() < 0.53
    assert len(np.unique(codes)) > 1000


@pytest.mark.parametrize("name", ["sdr", "sdr-10bit", "hdr10", "hlg-1000"])
@pytest.mark.parametrize("code_range", ["full", "limited"])
def test_a_file_in_the_signal_arrives_code_for_code(name, code_range):
    profile = load_profile(name).changed(range=code_range)
    first, span = (
        {8: (16, 219), 10: (64, 876)}[profile.bits] if code_range == "limited" else (0, 2**profile.bits - 1)
    )
    greys = np.repeat(np.arange(span + 1)[:, None], 3, axis=1)
    steps = np.concatenate([greys, np.random.default_rng(0).integers(0, span + 1, (5000, 3))])
    light = signal.to_nits((steps / span).astype(np.float32), profile)
    assert np.array_equal(encode(light, profile), first + steps)


def test_light_above_the_peak_is_clipped_by_channel():
    assert encode(row((5000, 100, 0)), load_profile("pq-1000")).tolist() == [[[769, 520, 0]]]


def test_a_smaller_gamut_clips_in_its_own_primaries():
    profile = load_profile("pq-4000-p3")
    shown = colour.RGB_to_RGB(emitted(encode(row((0, 100, 0)), profile), profile), "ITU-R BT.2020", "P3-D65")
    wanted = np.maximum(colour.RGB_to_RGB([0, 100, 0], "ITU-R BT.2020", "P3-D65"), 0)
    np.testing.assert_allclose(shown[0, 0], wanted, rtol=0.006, atol=0.2)
    inside = apply(conversion("p3", "bt2020"), row((3000, 20, 900), 100))
    assert np.array_equal(encode(inside, profile), encode(inside, load_profile("hdr10")))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", [name for name in builtin_profiles() if name[:2] != "3d" and "dvi" not in name]
)
def test_nan_is_black_and_infinity_the_peak(name):
    profile = load_profile(name)
    top = profile.ceiling_nits
    odd = row(np.nan, np.inf, -np.inf, (np.inf, np.nan, 0), 1.7e38)
    assert np.array_equal(encode(odd, profile), encode(row(0, top, 0, (top, 0, 0), top), profile))


def test_scrgb_keeps_negatives():
    codes = encode(row((80, -8, 1000)), load_profile("scrgb"))
    assert codes.dtype == np.float16
    np.testing.assert_allclose(codes[0, 0], [1, -0.1, 12.5], rtol=1e-3)
    np.testing.assert_allclose(emitted(codes, load_profile("scrgb"))[0, 0], [80, -8, 1000], rtol=1e-3)


def test_preview_is_pointwise_rising_and_keeps_highlights_apart():
    profile = load_profile("preview")
    greys = encode(row(0, 1, 20, 100, 203, 1000, 4000, 10_000), profile)[0]
    assert (greys[0, 0], greys[-1, 0]) == (0, 255)
    assert np.all(np.diff(greys[:, 0].astype(int)) > 1) and np.ptp(greys, axis=1).max() == 0
    assert np.array_equal(encode(row(100), profile)[0, 0], greys[3])


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (100, 100, [176, 190, 191, 81, 190, 176]),
        (1, 1, [128, 127, 191, 81, 127, 128]),
        (4000, 4000, [80, 241, 191, 81, 241, 80]),
        (0, 0, [1, 1, 191, 81, 1, 1]),
        (10, 1000, [24, 159, 191, 81, 222, 80]),
        ((100, 0, 0), (100, 0, 0), [122, 169, 213, 183, 169, 126]),
        ((100, 0, 0), (0, 0, 100), [120, 169, 139, 127, 154, 166]),
        ((200, 120, 80), (20, 40, 90), [186, 194, 181, 82, 177, 234]),
    ],
)
def test_sim2_vectors(left, right, expected):
    assert encode(row(left, right), load_profile("sim2-hdr")).ravel().tolist() == expected


def test_sim2_decodes():
    luma, chroma = sim2_hdr.unpack(np.array([[[122, 169, 213], [183, 169, 126]]]))
    assert (luma.tolist(), chroma.tolist()) == ([[169 * 32 + 15] * 2], [[213 * 4 + 1, 183 * 4 + 3]])
    profile = load_profile("sim2-hdr")
    stripes = np.repeat(row((200, 120, 80), 0.5, (20, 40, 90), 4000).transpose(1, 0, 2), 5, axis=1)
    np.testing.assert_allclose(emitted(encode(stripes, profile), profile), stripes, rtol=0.01)


def test_clipped_shares():
    picture = row(100, 1002, (2000, 0, 0), (-5, 50, 50), 0.001)
    shares = clipped(picture, load_profile("pq-1000"))
    assert (shares.share, shares.above) == (0.4, 0.2)
    assert clipped_mask(row((0, 100, 0), 100), load_profile("pq-4000-p3")).tolist() == [[True, False]]
    # HLG's OOTF leaves pure blue 0.0593^0.2 = 57% of the peak.
    assert clipped_mask(row((0, 0, 560), (0, 0, 580)), load_profile("hlg-1000")).tolist() == [[False, True]]
    assert clipped(row(9000, (-5, 50, 50)), load_profile("scrgb")).share == 0


def test_reflected_light_is_added_and_can_be_allowed_for():
    lit = load_profile("sdr-10bit").changed(ambient_lux=200 * np.pi, reflectivity=0.01)
    np.testing.assert_allclose(emitted(encode(row(0, 10), lit), lit)[0, :, 0], [2.1, 12], rtol=0.005)
    lit = lit.changed(subtract_ambient=True)
    np.testing.assert_allclose(emitted(encode(row(0, 10), lit), lit)[0, :, 0], [2.1, 10], rtol=0.005)


def test_measured_primaries_and_curve_are_undone():
    levels = np.linspace(0, 1, 9)
    response = {"signal": levels.tolist(), "grey": (150 * levels**2.6).tolist(), "primaries": "p3"}
    profile = load_profile("sdr-10bit").changed(response=response, black=0)
    light = row((100, 20, 5), 0.5, 60, (3, 40, 110))
    expected = 1023 * (colour.RGB_to_RGB(light, "ITU-R BT.709", "P3-D65") / 150) ** (1 / 2.6)
    assert np.abs(encode(light, profile) - expected).max() < 0.6
    np.testing.assert_allclose(emitted(encode(light, profile), profile), light, rtol=0.01, atol=0.1)
