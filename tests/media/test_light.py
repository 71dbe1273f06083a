import colour
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.display.encode import encode
from labapp.display.profile import DisplayProfile
from labapp.media.frame import Coding, Frame
from labapp.media.geometry import crop, split, upsample
from labapp.media.light import resolve, signal_conversion, to_light, to_signal
from labapp.media.resize import resize
from tests.media.helpers import LINEAR_709, flat_yuv, light, profile, raw
from tests.support.media import png

CODES = np.random.default_rng(0).integers(0, 1024, (16, 256, 3), np.uint16)


@pytest.mark.parametrize("matrix", ["bt709", "bt2020", "bt601"])
@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("code_range", ["limited", "full"])
def test_yuv_matches_colour_science(matrix, bits, code_range):
    samples = np.random.default_rng(1).integers(0, 2**bits, (4, 16, 3), np.uint16)
    coding = Coding("yuv", bits, transfer="pq", range=code_range, matrix=matrix)
    ours = to_signal(Frame(tuple(samples.transpose(2, 0, 1)), coding), signal_conversion(coding))
    weights = colour.WEIGHTS_YCBCR[f"ITU-R BT.{matrix[2:]}"]
    # In full range its own default puts neutral half a code away from that of BT.2100.
    full = {"in_range": (0, 2**bits - 1, 0.5, 2**bits - 0.5)} if code_range == "full" else {}
    assert np.allclose(ours, colour.YCbCr_to_RGB(samples, weights, bits, True, True, **full), atol=1e-6)


def test_pq_is_absolute_and_hlg_follows_the_displays_peak():
    frames = {
        name: Frame((CODES,), Coding(bits=10, transfer=name, primaries="bt2020")) for name in ("pq", "hlg")
    }
    assert np.allclose(
        to_light(frames["pq"], profile("pq-1000")), colour.models.eotf_ST2084(CODES / 1023), rtol=2e-4
    )
    for display, peak in (("pq-1000", 1000), ("pq-4000-p3", 4000)):
        expected = colour.models.eotf_BT2100_HLG(CODES / 1023, 0, peak)
        assert np.allclose(to_light(frames["hlg"], profile(display)), expected, rtol=1e-4)


def test_sdr_means_a_reference_display(tmp_path):
    still = png(tmp_path / "a.png", np.full((2, 2, 3), 51, np.uint8))
    video = raw(tmp_path / "a.y4m", [flat_yuv(64 + 219, (2, 2))], "W2 H2 C420p10")
    assert light(still) == pytest.approx(120 * 0.2**2.2, rel=1e-5)
    assert light(video) == pytest.approx(120 * 0.25**2.4, rel=1e-5)
    assert light(still, "sdr", sdr_white=100, sdr_gamma=2) == pytest.approx(4, rel=1e-5)


@pytest.mark.parametrize(
    ("transfer", "display"),
    [
        ("pq", DisplayProfile(signal="pq", black=0.05)),
        ("hlg", DisplayProfile(signal="hlg", black=0.05)),
        ("hlg", DisplayProfile(signal="hlg", peak=2000)),
        ("sdr", DisplayProfile(signal="sdr", bits=10, peak=80, black=0.3, gamma=2.4)),
        ("sdr", DisplayProfile(signal="sdr", bits=10, peak=300, gain=0.95, offset=0.05, primaries="p3")),
    ],
)
def test_a_file_in_the_displays_signal_arrives_code_for_code(transfer, display):
    coding = Coding(bits=10, transfer=transfer, primaries=display.primaries)
    assert resolve(coding, display).passes
    assert np.array_equal(encode(to_light(Frame((CODES,), coding), display), display), CODES)


def test_nothing_passes_that_the_display_would_change():
    pq, sdr = Coding(bits=10, transfer="pq", primaries="bt2020"), Coding(bits=8, transfer="sdr")
    cases = [
        (pq, profile("pq-4000-p3")),
        (pq, LINEAR_709),
        (pq, profile("hlg-1000")),
        (sdr, profile("preview")),
    ]
    cases += [(Coding(bits=8, transfer="sdr", sdr_stated=True), profile("sdr"))]
    assert not any(resolve(*case).passes for case in cases)


def test_chroma_is_bilinear_with_the_edge_repeated():
    samples = np.array([[0, 8]])
    assert upsample(samples, (1, 4), (2, 1), (0, 0)).tolist() == [[0, 4, 8, 8]]
    assert upsample(samples.T, (4, 1), (1, 2), (0, -0.25)).T.tolist() == [[0, 2, 6, 8]]


@settings(max_examples=60)
@given(st.data(), st.sampled_from([(2, 2), (2, 1), (1, 1)]), st.sampled_from([0, -0.25, -0.5]))
def test_a_crop_shows_the_same_light_as_the_whole_without_a_copy(data, subsampling, site):
    left, top = data.draw(st.integers(0, 10)), data.draw(st.integers(0, 8))
    width, height = data.draw(st.integers(1, 11 - left)), data.draw(st.integers(1, 9 - top))
    chroma = CODES[: -(-9 // subsampling[1]), : -(-11 // subsampling[0])]
    origin = tuple(site * (step - 1) for step in subsampling)
    coding = Coding("yuv", 10, transfer="sdr", subsampling=subsampling, chroma_origin=origin)
    whole = Frame((CODES[:9, :11, 0], chroma[..., 1], chroma[..., 2]), coding)
    part = crop(whole, left, top, width, height)
    expected = to_light(whole, LINEAR_709)[top : top + height, left : left + width]
    assert np.allclose(to_light(part, LINEAR_709), expected, atol=1e-4)
    assert all(np.shares_memory(plane, CODES) for plane in part.planes)


def test_no_colour_leaks_between_the_halves_of_a_stereo_frame():
    planes = tuple(
        map(np.hstack, zip(flat_yuv(500, (8, 4), chroma=(300, 700)), flat_yuv(500, (8, 4)), strict=True))
    )
    for half in split(Frame(planes, Coding("yuv", 10, transfer="pq", subsampling=(2, 2))), side_by_side=True):
        assert np.ptp(to_light(half, LINEAR_709), axis=(0, 1)).max() < 1e-3


@pytest.mark.parametrize(("transfer", "white"), [("pq", 10_000), ("sdr", 120), ("linear", 1)])
def test_scaling_is_done_in_linear_light(transfer, white):
    board = (np.indices((16, 16)).sum(0) % 2 * 255).astype(np.uint8)
    smaller = resize(Frame((board,), Coding("grey", 8, transfer=transfer)), 8, 8)
    assert to_light(smaller, LINEAR_709)[1:-1, 1:-1] == pytest.approx(white / 2, rel=1e-3)
