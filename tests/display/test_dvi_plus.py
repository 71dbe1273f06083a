import numpy as np
import OpenEXR
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from labapp.common.problems import InputError
from labapp.display.backlight import led_pixels
from labapp.display.clipping import clipped
from labapp.display.dvi_plus import solver_for
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.metrics import pu21_error
from labapp.display.profile import load_profile

PROFILE = load_profile("sim2-dvi-plus")
SOLVER = solver_for(PROFILE)
MAX_SUM = 247_916
PSF = (
    [0, 20, 40, 60, 80, 100, 150, 200, 300, 400, 500],
    [1, 0.89, 0.66, 0.44, 0.25, 0.17, 0.077, 0.039, 0.013, 0.0035, 0.001],
)
ANY_LIGHT = st.floats(width=32) | st.floats(0, 6000, width=32)


def leds_in(frame):
    return np.concatenate([frame[0, 14:], frame[1, :296]]).astype(int)


@pytest.fixture(scope="module")
def scene():
    y, x = np.ogrid[:1080, :1920]
    nits = 10 ** (1.3 + np.sin(x / 190) * np.cos(y / 150)) * (1 + 0.3 * np.sin(x * y / 900))
    nits += 1500 * np.exp(-((x - 700) ** 2 + (y - 400) ** 2) / 90**2)
    return (nits[..., None] * [1, 0.8, 0.6]).astype(np.float32)


def test_led_layout():
    places = led_pixels(PROFILE.dual_modulation)
    assert len(places) == 2202
    assert places[[0, 60, 2201]].tolist() == [[14, 1], [43, 17], [1065, 1918]]


def test_packing_and_light_by_direct_summation(scene):
    frame = encode(scene, PROFILE)
    greys = [[code] * 3 for code in (158, 23, 211, 36, 198, 53, 187, 79, 0, 0)]
    assert frame[0, :14].tolist() == [*greys, [59, 36, 0], [127, 71, 55], [0, 0, 0], [8, 153, 7]]
    leds = leds_in(frame)
    assert np.ptp(leds, axis=1).max() == 0
    assert SOLVER.solve(scene).watts == pytest.approx(leds[:, 0].sum() * 1.44 / 255)
    light, places = emitted(frame, PROFILE), led_pixels(PROFILE.dual_modulation)
    for pixel in [(1, 296), (400, 700), (1079, 1919), (541, 3), (777, 1234)]:
        behind = 180 * leds[:, 0] / 255 @ np.interp(np.hypot(*(places - pixel).T), *PSF, right=0)
        expected = behind * (0.005 + 0.995 * (frame[pixel] / 255) ** [2.08, 2.15, 2.49])
        np.testing.assert_allclose(light[pixel], expected, rtol=1e-3)
        np.testing.assert_allclose(expected, scene[pixel], rtol=0.03)
    assert pu21_error(light[2:], scene[2:]) < 0.5


@pytest.mark.filterwarnings("error")
@settings(max_examples=30)
@given(arrays(np.float32, (3, 4), elements=ANY_LIGHT), st.none() | st.integers(0, 255))
def test_no_picture_passes_the_power_limit(blocks, last_code):
    previous = None if last_code is None else SOLVER.backlight(last_code)
    backlight = SOLVER.solve_peaks(blocks.repeat(45, 0).repeat(60, 1), previous)
    assert backlight.packed[14:, 0].sum(dtype=int) <= MAX_SUM and backlight.watts <= 1400
    assert np.isfinite(backlight.map).all()


@settings(max_examples=20)
@given(arrays(np.float32, 6, elements=ANY_LIGHT))
def test_nor_do_codes_from_a_cache(codes):
    assert SOLVER.backlight(codes.repeat(367)).codes.sum(dtype=int) <= MAX_SUM


@pytest.mark.parametrize("nits", [np.inf, 4250])
def test_full_white_uses_the_power_that_there_is_and_says_what_is_lacking(nits):
    white = np.full((1080, 1920, 3), nits, np.float32)
    assert 0.98 * MAX_SUM < leds_in(encode(white, PROFILE))[:, 0].sum() <= MAX_SUM
    assert clipped(white, PROFILE).above > 0.9


@pytest.mark.parametrize(("nits", "surround"), [(2, 2), (100, 100), (1000, 0), (60, 0)])
def test_flat_fields_are_right_to_their_edges(nits, surround):
    light = np.full((1080, 1920, 3), surround, np.float32)
    light[301:760, 733:1190] = nits
    shown = emitted(encode(light, PROFILE), PROFILE)[2:]
    assert np.abs(shown[light[2:] > 0] / nits - 1).max() < 0.03


def test_a_held_backlight_leaves_the_leds_alone_and_the_light_right(scene):
    backlight, moved = SOLVER.solve(scene), scene.copy()
    moved[380:420, 690:710] = 80
    frame = SOLVER.frame(moved, backlight)
    assert np.array_equal(leds_in(frame)[:, 0], backlight.codes)
    np.testing.assert_allclose(emitted(frame, PROFILE)[400, 700], 80, rtol=0.05)


def test_video_does_not_flicker_and_follows_a_cut(scene):
    random, peaks = np.random.default_rng(0), scene[::8, ::8, 0]
    frames = [peaks * random.uniform(0.97, 1.03) * random.normal(1, 0.02, peaks.shape) for _ in range(8)]
    alone, chained = [SOLVER.solve_peaks(frame) for frame in frames], [None]
    for frame in frames:
        chained.append(SOLVER.solve_peaks(frame, chained[-1]))

    def flicker(backlights):
        return np.abs(np.diff(np.log([backlight.map for backlight in backlights[-5:]]), axis=0)).mean()

    assert flicker(chained) < min(0.01, flicker(alone) / 3)
    cut = peaks[::-1, ::-1] / 3
    after = SOLVER.solve_peaks(cut, chained[-1])
    assert np.all(after.map[1::2, 1::2] > 0.95 * cut)
    assert after.watts < 1.4 * SOLVER.solve_peaks(cut).watts


def test_another_size_of_frame_is_refused():
    with pytest.raises(InputError, match="1920×1080, not 64×48"):
        encode(np.zeros((48, 64, 3)), PROFILE)
    with pytest.raises(InputError, match="LEDs do not fit"):
        PROFILE.changed(resolution=(1918, 1080))


def test_another_display_is_another_file(tmp_path):
    """With an odd size, a measured PSF that is not round, and measured LCD curves."""
    y, x = np.ogrid[-60:61, -80:81]
    psf = np.exp(-(np.hypot(x / 22, y / 15) ** 1.5)).astype(np.float32)
    OpenEXR.File({}, {"Y": 7 * psf}).write(str(tmp_path / "psf.exr"))
    curve = (1 + 300 * np.linspace(0, 1, 18) ** 2.7).tolist()
    (tmp_path / "small.toml").write_text(
        'signal = "sim2-dvi-plus"\npeak = 900\nresolution = "203x101"\n[dual_modulation]\n'
        "pixel_pitch_mm = 1\n"
        "led_rows = 6\nleds_per_row = [11]\nrow_start_mm = [2]\nfirst_row_mm = 1\nled_spacing_mm = 20\n"
        "row_spacing_mm = 20\nled_nits = 400\nled_watts = 1\nmax_watts = 30\nleakage = 0.001\n"
        f'psf_image = "psf.exr"\nlcd_curves = {[curve] * 3}\n'
    )
    profile = load_profile("small.toml", tmp_path)
    frame = encode(np.full((101, 203, 3), (200, 90, 30), np.float32), profile)
    offsets = np.array([(50 - 20 * row, 90 - 1 - 20 * k) for row in range(6) for k in range(11)])
    spread = np.exp(-(np.hypot(offsets[:, 1] / 22, offsets[:, 0] / 15) ** 1.5))
    behind = 400 * frame[0, :66, 0].astype(int) / 255 @ spread
    np.testing.assert_allclose(
        behind * (0.001 + 0.999 * (frame[50, 90] / 255) ** 2.7), (200, 90, 30), rtol=0.03
    )
    (tmp_path / "psf.exr").write_text("not a picture")
    with pytest.raises(InputError, match="cannot be read as an EXR"):
        load_profile("small.toml", tmp_path)


@pytest.mark.parametrize(("name", "nits"), [("Garden", 200), ("Cannon", 4000)])
def test_photographs_come_out_better_than_by_the_published_method(shared_data, name, nits):
    from benchmarks.dvi_plus import photograph, published

    light = np.minimum(photograph(shared_data / "exr" / f"{name}.exr") * nits, PROFILE.peak)
    ours, theirs = (
        pu21_error(emitted(codes, PROFILE)[2:], light[2:])
        for codes in (encode(light, PROFILE), published(light))
    )
    assert ours < min(theirs, 1)
