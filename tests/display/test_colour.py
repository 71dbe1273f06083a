"""Curves, matrices and metrics against published values and colour-science."""

import colour
import numpy as np
import pytest

from labapp.display import geometry, hlg, metrics, pq, sdr
from labapp.display.colour import PRIMARIES, apply, conversion, rgb_to_xyz
from labapp.display.profile import load_profile

RANDOM = np.random.default_rng(0).random((200, 3))
SPACES = {"bt709": "ITU-R BT.709", "p3": "P3-D65", "bt2020": "ITU-R BT.2020", "aces": "ACES2065-1"}
SPACES |= {"acescg": "ACEScg", "dci-p3": "DCI-P3", "bt601-625": "Pal/Secam", "bt601-525": "SMPTE C"}


@pytest.mark.parametrize("name", SPACES)
def test_conversion_adapts_whites_by_bradford(name):
    peer = colour.RGB_COLOURSPACES[SPACES[name]]
    peer = colour.RGB_Colourspace("derived", peer.primaries, peer.whitepoint)
    expected = colour.matrix_RGB_to_RGB(peer, colour.RGB_COLOURSPACES["ITU-R BT.2020"], "Bradford")
    np.testing.assert_allclose(conversion(name, "bt2020"), expected, atol=1e-6)


def test_xyz_is_absolute_and_equal_primaries_are_untouched():
    np.testing.assert_allclose(apply(conversion("xyz", "bt709"), [95.046, 100, 108.906]), 100, atol=0.01)
    assert np.array_equal(conversion(np.float32(PRIMARIES["p3"]).tolist(), "p3"), np.eye(3))


def test_pq():
    np.testing.assert_allclose(pq.inverse_eotf([100, 203, 1000]), [0.5081, 0.5807, 0.7518], atol=5e-5)
    np.testing.assert_allclose(pq.eotf(RANDOM), colour.models.eotf_ST2084(RANDOM), rtol=1e-9)


@pytest.mark.parametrize("peak", [400, 1000, 4000])
def test_hlg(peak):
    light = colour.models.eotf_BT2100_HLG(RANDOM, 0, peak)
    np.testing.assert_allclose(hlg.eotf(RANDOM, peak), light, rtol=1e-6)
    np.testing.assert_allclose(hlg.inverse_eotf(light, peak), RANDOM, atol=1e-6)


def test_hlg_reference_white():
    np.testing.assert_allclose(hlg.inverse_eotf([203] * 3, 1000), 0.75, atol=2e-4)


def test_sdr_curves():
    assert sdr.eotf(128 / 255, 110, 0.35, 2.2) == pytest.approx(24.4203, abs=1e-4)
    assert sdr.eotf(0.5, 100, 0, 2, gain=1.2, offset=-0.2) == pytest.approx(16)
    assert sdr.inverse_eotf(16, 100, 0, 2, gain=1.2, offset=-0.2) == pytest.approx(0.5)
    np.testing.assert_allclose(sdr.srgb_eotf(RANDOM), colour.models.eotf_sRGB(RANDOM))


def test_pu21():
    np.testing.assert_allclose(metrics.pu21([1, 100, 1000]), [36.5439, 256.3839, 420.0969], atol=1e-4)
    grey = np.ones((2, 2, 3), np.float32)
    assert metrics.pu21_error(100 * grey, grey) == pytest.approx(256.3839 - 36.5439, abs=0.01)


def test_delta_e_itp():
    a, b = RANDOM * 500, RANDOM[::-1] * 300
    expected = colour.difference.delta_E_ITP(colour.RGB_to_ICtCp(a), colour.RGB_to_ICtCp(b))
    found = metrics.delta_e_itp(*(apply(rgb_to_xyz("bt2020"), rgb) for rgb in (a, b)))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_geometry():
    sim2 = load_profile("sim2-hdr")
    assert geometry.pixel_pitch_m(sim2) == pytest.approx(0.5415e-3, rel=2e-3)
    # ITU-R BT.2022: 1080 lines subtend a minute of arc each from 3.2 picture heights.
    distance_m = geometry.distance_for(sim2)
    assert geometry.distance_in_heights(sim2, distance_m) == pytest.approx(3.2, abs=0.03)
    assert geometry.pixels_per_degree(sim2, distance_m / 2) == pytest.approx(30)
    assert geometry.pixels_per_degree(sim2) is None
    assert geometry.screen_size_m(load_profile("sdr"), (1920, 1080)) is None
