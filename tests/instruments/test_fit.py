"""Calibration of simulated displays, with no window. The truth is the simulator's, never the profile's."""

from datetime import datetime

import numpy as np
import pytest
from matplotlib.figure import Figure

from labapp.common.problems import InputError
from labapp.display import hlg, sim2_hdr
from labapp.display.backlight import led_pixels
from labapp.display.encode import encode
from labapp.display.profile import load_profile
from labapp.display.sections import Calibration, Measurement
from labapp.instruments.fit import fit_profile
from labapp.instruments.meter import TOO_DARK, Reading
from labapp.instruments.plots import draw_calibration, draw_verification
from labapp.instruments.ramps import calibration_plan, lcd_frame, uncorrected
from labapp.instruments.verify import judge, verification_plan
from tests.support.photometers import BT709, BT2020, D65, Noisy, faulty_pq, faulty_sdr, matrix, pq_nits

WARM = (0.32, 0.335)
P3 = [(0.68, 0.32), (0.265, 0.69), (0.15, 0.06)]
NOW = datetime(2025, 1, 1)


def converting_p3(codes):
    panel = np.linalg.solve(matrix(P3, D65), matrix(BT2020, D65) @ pq_nits(codes[0] / 1023))
    return matrix(P3, WARM) @ (0.9 * np.clip(panel, 0, 4000))


def dim_sim2(codes):
    rgb = np.linalg.solve(matrix(BT709, D65), sim2_hdr.decode(codes[None])[0, 0])
    return matrix(BT709, WARM) @ (0.7 * np.maximum(rgb, 0) ** 1.02)


DISPLAYS = {
    "sdr-10bit": lambda codes: faulty_sdr(codes[0] / 1023),
    "pq-1000": lambda codes: faulty_pq(codes[0] / 1023),
    "hdr10": lambda codes: faulty_pq(codes[0] / 1023),
    "pq-4000-p3": converting_p3,
    "hlg-1000": lambda codes: matrix(BT2020, WARM) @ (0.5 * hlg.eotf(codes[0] / 1023, 1000) ** 1.06),
    "scrgb": lambda codes: matrix(BT709, WARM) @ np.clip(70 * codes[0].astype(float), 0, 600),
    "sim2-hdr": dim_sim2,
}


def seen(display, light, profile):
    return display(encode(np.full((1, 2, 3), light, np.float32), profile)[0])


def as_reading(xyz):
    return Reading(xyz[1], tuple(xyz[:2] / xyz.sum()))


def walk(plan, read):
    readings = {}
    while waiting := [patch for patch in plan(readings) if patch.label not in readings]:
        readings[waiting[0].label] = read(waiting[0])
    return [(patch, readings[patch.label]) for patch in plan(readings)]


def calibrate(base, display, probe=as_reading, steps=33):
    raw, noise = uncorrected(base), Noisy()

    def read(patch):
        xyz = seen(display, patch.light, raw) if patch.light else display(lcd_frame(patch, raw, 10))
        return probe(noise(xyz))

    results = walk(calibration_plan(raw, steps), read)
    measurements = [Measurement(signal=patch.signal, **vars(reading)) for patch, reading in results]
    notices = []
    return fit_profile(base, Calibration(date=NOW, measurements=measurements), "probe", notices), notices


@pytest.mark.parametrize("name", DISPLAYS)
def test_grey_and_colour_come_right(name):
    base, display = load_profile(name), DISPLAYS[name]
    profile, notices = calibrate(base, display)
    assert notices == []
    to_xyz = matrix(BT2020 if base.primaries == "bt2020" else BT709, D65)
    assert np.abs(seen(display, 20, base) / to_xyz.sum(axis=1) / 20 - 1).max() > 0.05
    for light in [*np.geomspace([1] * 3, [profile.peak] * 3, 60), (70, 40, 25)]:
        np.testing.assert_allclose(seen(display, light, profile), to_xyz @ light, rtol=0.02)
    assert seen(display, 1e5, profile)[1] == pytest.approx(profile.peak, rel=0.02)
    assert profile.peak > 0.75 * seen(display, 1e5, base)[1]


def test_calibrating_again_does_not_shrink_the_range():
    first, _ = calibrate(load_profile("pq-4000-p3"), converting_p3)
    assert calibrate(first, converting_p3)[0].peak == pytest.approx(first.peak, rel=0.015)


def test_a_luminance_meter_that_cannot_read_the_dark():
    display = DISPLAYS["pq-1000"]
    profile, notices = calibrate(
        load_profile("pq-1000"), display, lambda c: Reading(c[1]) if c[1] > 0.2 else TOO_DARK
    )
    assert "darkest patches" in notices[0].cause and "Only luminance" in notices[1].cause
    for nits in (1, 30, 800):
        assert seen(display, nits, profile)[1] == pytest.approx(nits, rel=0.02)


def test_a_display_that_converts_colours_unsaid_is_noticed():
    _, notices = calibrate(load_profile("pq-1000"), converting_p3)
    assert "'gamut'" in notices[0].remedy


@pytest.mark.parametrize(
    ("display", "message"),
    [
        (lambda codes: np.full(3, 40.0), "do not rise: black gave"),
        (lambda codes: faulty_sdr(1 - codes[0] / 255), "do not rise: grey gave"),
        (
            lambda codes: faulty_sdr(codes[0] / 255) / (1 + (120 < codes[0, 0] < 130)),
            "do not rise: grey gave",
        ),
        (lambda codes: faulty_sdr([codes[0].mean() / 255] * 3), "no triangle"),
    ],
)
def test_readings_that_make_no_sense_are_refused(display, message):
    with pytest.raises(InputError, match=message):
        calibrate(load_profile("sdr"), display)


def test_dvi_plus_is_calibrated_by_its_lcd():
    base = load_profile("sim2-dvi-plus")
    panel = base.dual_modulation
    spread = np.interp(np.hypot(*(led_pixels(panel) - (540, 960)).T), panel.psf_radius_px, panel.psf, right=0)

    def display(frame):
        behind = 150 * frame.reshape(-1, 3)[14:2216, 0].astype(int) / 255 @ spread
        return matrix(BT709, WARM) @ (behind * (0.003 + 0.997 * (frame[540, 960] / 255) ** [2.3, 2.0, 2.2]))

    profile, _ = calibrate(base, display)
    assert profile.dual_modulation.led_nits == pytest.approx(150, rel=0.01)
    assert profile.dual_modulation.leakage == pytest.approx(0.003, rel=0.02)
    frame = np.zeros((1080, 1920, 3), np.float32)
    for light in [(3, 3, 3), (900, 500, 200)]:
        frame[300:780, 720:1200] = light
        np.testing.assert_allclose(display(encode(frame, profile)), matrix(BT709, D65) @ light, rtol=0.02)
    draw_calibration(figure := Figure(), profile)
    assert [len(line.get_xdata()) for line in figure.axes[0].lines] == [18] * 3


@pytest.mark.parametrize("name", ["sdr", "hlg-1000"])
def test_verify_passes_a_calibrated_display_and_fails_it_once_it_drifts(name):
    display = DISPLAYS.get(name, lambda codes: faulty_sdr(codes[0] / 255))
    profile, _ = calibrate(load_profile(name), display)

    def verify(gain):
        results = walk(
            verification_plan(profile, 12, 10), lambda p: as_reading(gain * seen(display, p.light, profile))
        )
        return judge(results, profile, 2, "probe", NOW)

    good, drifted = verify(1), verify(0.96)
    assert good.passed and good.worst_delta_e_itp < 2
    judged = [point.asked_nits for point in good.points if point.judged]
    assert len(judged) == 12 and min(judged) < 1.05 and max(judged) > 0.98 * profile.peak
    assert not drifted.passed and drifted.worst_percent == pytest.approx(4, abs=1)
    draw_verification(figure := Figure(), drifted)
    assert "Failed" in figure.get_suptitle() and len(figure.axes[2].patches) == len(drifted.points)
