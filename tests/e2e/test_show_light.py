"""The light that `show` puts on a screen, read from outside."""

import warnings

import numpy as np
import pytest

from tests.support.commands import Running, labapp
from tests.support.media import exr, png, pq_ramp_png

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from colour.models import eotf_inverse_ST2084


def shown(screen, *args, size=None):
    """The window's codes, and the `ready` event."""
    with Running(
        "show", *args, *(["--windowed", "{}x{}".format(*size)] if size else []), env=screen.env
    ) as show:
        ready = show.wait_for("ready")
        codes = screen.grab()
        screen.press("Escape")
        assert show.finish() == 0, show.stderr
        assert show.seen[-1]["event"] == "end"
    assert ready["size"] == list(size or screen.size)
    return codes[: ready["size"][1], : ready["size"][0]], ready


def pq_codes(nits):
    return eotf_inverse_ST2084(nits) * 1023


def test_linear_light_lands_within_one_code_of_pq(screen10, tmp_path):
    nits = np.geomspace(0.001, 10_000, 1920 * 4).reshape(4, 1920, 1).repeat(3, 2)
    codes, ready = shown(screen10, exr(tmp_path / "a.exr", nits), "--display", "hdr10")
    assert ready["bits"] == 10
    assert np.abs(codes[538:542] - pq_codes(nits)).max() < 0.6
    assert len(np.unique(codes[538:542, :, 1])) > 1000
    assert not codes[:538].any() and not codes[542:].any()


def test_a_16_bit_png_with_a_pq_ramp_arrives_code_for_code(screen10, tmp_path):
    codes, _ = shown(
        screen10, pq_ramp_png(tmp_path / "Étude 測試" / "a.png"), "--display", "hdr10", size=(1024, 8)
    )
    assert (codes == np.arange(1024)[:, None]).all()


def test_a_16_bit_tiff_ramp_gives_1024_codes(screen10, tmp_path):
    import tifffile

    ramp = np.rint(np.arange(1024) * 65535 / 1023).astype(np.uint16)[None, :, None].repeat(4, 0).repeat(3, 2)
    tifffile.imwrite(tmp_path / "a.tif", ramp, photometric="rgb")
    codes, _ = shown(screen10, tmp_path / "a.tif", "--display", "sdr-10bit", size=(1024, 4))
    assert (codes == np.arange(1024)[:, None]).all()


def test_a_175x143_picture_has_no_shear_as_rgb_or_as_420(screen8, tmp_path):
    random = np.random.default_rng(0)
    picture = random.integers(0, 256, (143, 175, 3), np.uint8)
    codes, _ = shown(screen8, png(tmp_path / "a.png", picture), "--display", "sdr", size=(175, 143))
    assert np.array_equal(codes, picture)
    chroma = np.full((2, 72, 88), 128, np.uint8)
    chroma[1, :, 40:] = 160  # red from column 80 on
    luma = picture[..., 0] // 2 + 60
    (tmp_path / "a.yuv").write_bytes(luma.tobytes() + chroma.tobytes())
    flags = ("--size", "175x143", "--pixel-format", "yuv420p", "--range", "full", "--display", "sdr")
    codes, _ = shown(screen8, tmp_path / "a.yuv", *flags, size=(175, 143))
    assert np.array_equal(codes[..., 2], luma)
    assert (codes[:, :78, 0] == luma[:, :78]).all() and (codes[:, 82:, 0] == luma[:, 82:] + 50).all()


def test_a_ramp_as_yuv_and_as_y4m_gives_the_same_black_and_white(screen10, tmp_path):
    luma = np.arange(1024, dtype="<u2")[None].repeat(2, 0)
    frame = luma.tobytes() + np.full(1024, 512, "<u2").tobytes()
    (tmp_path / "a_1024x2_10bit_420.yuv").write_bytes(frame)
    (tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W1024 H2 F25:1 Ip A1:1 C420p10\nFRAME\n" + frame)
    flags = ("--display", "hdr10", "--transfer", "pq", "--primaries", "bt2020")
    raw, y4m = (shown(screen10, path, *flags, size=(1024, 2))[0] for path in sorted(tmp_path.iterdir())[::-1])
    assert np.array_equal(raw, y4m)
    assert np.abs(raw[0, :, 1] - np.clip((np.arange(1024) - 64) * 1023 / 876, 0, 1023)).max() <= 0.501
    full, _ = shown(screen10, tmp_path / "a.y4m", *flags, "--range", "full", size=(1024, 2))
    assert (full == np.arange(1024)[:, None]).all()


@pytest.mark.parametrize(("siting", "rows"), [("left", [0, 0.25, 0.75, 1]), ("top-left", [0, 0.5, 1, 1])])
def test_a_colour_edge_in_420_is_where_its_siting_puts_it(screen10, tmp_path, siting, rows):
    cb, cr = np.full((2, 4, 4), 512, "<u2")
    cb[2:], cr[:, 2:] = 612, 612
    (tmp_path / "a_8x8_10bit_420_pq_bt2020.yuv").write_bytes(b"".join([np.full(64, 400, "<u2"), cb, cr]))
    flags = ("--display", "hdr10", "--range", "full", "--siting", siting)
    codes, _ = shown(screen10, next(tmp_path.iterdir()), *flags, size=(8, 8))
    # BT.2020: B′ = Y′ + 1.8814 Cb, and R′ = Y′ + 1.4746 Cr.
    assert codes[2:6, 0, 2] == pytest.approx(400 + 188.14 * np.array(rows), abs=0.51)
    assert codes[0, 2:6, 0] == pytest.approx(400 + 147.46 * np.array([0, 0.5, 1, 1]), abs=0.51)


def test_sim2_hdr_with_a_picture_that_starts_on_an_odd_column(screen8, tmp_path):
    light = np.array([1, 100, 4000], np.float32)[:, None, None].repeat(6, 1).repeat(3, 2)
    codes, _ = shown(screen8, exr(tmp_path / "a.exr", light), "--display", "sim2-hdr")
    # It starts on column 957. Even columns come first in each pair of published bytes.
    assert codes[538:541, [958, 957]].tolist() == [
        [[128, 127, 191], [81, 127, 128]],
        [[176, 190, 191], [81, 190, 176]],
        [[80, 241, 191], [81, 241, 80]],
    ]
    assert (codes[:538, ::2] == (1, 1, 191)).all() and (codes[:538, 1::2] == (81, 1, 1)).all()


def test_dvi_plus_on_screen_is_what_render_writes_and_within_the_power_limit(screen8, cli, tmp_path):
    from PIL import Image

    path = exr(tmp_path / "a.exr", np.full((900, 1700, 3), 4000, np.float16))
    codes, _ = shown(screen8, path, "--display", "sim2-dvi-plus")
    assert codes[0, :10, 0].tolist() == [158, 23, 211, 36, 198, 53, 187, 79, 0, 0]
    assert 200_000 < codes[0, 14:, 0].sum() + codes[1, :296, 0].sum() <= 247_916
    assert cli("render", path, "--display", "sim2-dvi-plus", "-o", tmp_path / "a.png")[0] == 0
    assert np.abs(codes - np.asarray(Image.open(tmp_path / "a.png"))).max() <= 1


@pytest.mark.parametrize("top", [2, 3])
def test_each_eye_has_its_own_screen_rows_wherever_the_picture_starts(screen8, tmp_path, top):
    left, right = (png(tmp_path / f"{code}.png", np.full((8, 8, 3), code, np.uint8)) for code in (200, 90))
    codes, _ = shown(screen8, left, "--right", right, "--display", "3d-rows", size=(8, 8 + 2 * top))
    inner = np.arange(top + 1, top + 7)
    assert (codes[inner] == np.where(inner % 2, 90, 200)[:, None, None]).all()


def test_nan_is_reported(screen10, tmp_path):
    path = exr(tmp_path / "a.exr", np.full((4, 4, 3), np.nan))
    done = labapp("show", path, "--display", "hdr10", "--untimed", "--windowed", "8x8", env=screen10.env)
    assert done.returncode == 0 and "16 pixels are NaN" in done.stderr


def test_patterns_step_with_the_arrows(screen10):
    with Running("pattern", "--display", "hdr10", "--windowed", "640x64", env=screen10.env) as pattern:
        pattern.wait_for("ready", pattern="ramp")
        ramp = screen10.grab()[:64, :640, 1]
        assert (len(np.unique(ramp[0])), len(np.unique(ramp[-1]))) == (16, 64)
        screen10.press("Left")
        pattern.wait_for("ready", pattern="eyes")
        screen10.press("Escape")
        assert pattern.finish() == 0
