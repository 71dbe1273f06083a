import subprocess
import sys

import av
import numpy as np
import OpenEXR
import pytest
from PIL import Image

from labapp.media.settings import MediaSettings
from tests.support.media import code_of, exr, grey_exr, numbered_clip, png, pq_png


def png16(path):
    with av.open(str(path)) as file:
        return next(file.decode()).to_ndarray(format="rgb48le")


def read_exr(path):
    return OpenEXR.File(str(path)).channels()["RGB"].pixels


def test_a_ten_bit_signal_is_centred_on_black_in_the_top_of_16_bits(cli, tmp_path):
    picture, out, light = grey_exr(tmp_path / "a.exr", 1, (4, 2)), tmp_path / "a.png", tmp_path / "light.exr"
    flags = ("--display", "hdr10", "--scale", 100, "--size", "9x4", "-o", out, "--emitted", light)
    assert cli("render", picture, *flags)[0] == 0
    wanted = np.zeros((4, 9, 3))
    wanted[1:3, 2:6] = 1
    assert np.array_equal(png16(out) >> 6, wanted * 520)  # 100 cd/m² is 0.5081
    assert read_exr(light) == pytest.approx(wanted * 100, rel=0.005)


def test_eight_bits_and_scrgb(cli, tmp_path):
    cli("render", grey_exr(tmp_path / "a.exr", 203), "--display", "scrgb", "-o", tmp_path / "out.exr")
    assert read_exr(tmp_path / "out.exr").astype(float) == pytest.approx(203 / 80, rel=1e-3)
    picture = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)
    cli("render", png(tmp_path / "a.png", picture), "--display", "sdr", "-o", tmp_path / "out.png")
    assert np.array_equal(Image.open(tmp_path / "out.png"), picture)


def test_a_frame_of_a_raw_file_whose_size_is_given(cli, tmp_path):
    flags = ["--transfer", "pq", "--primaries", "bt2020", "--range", "full", "--pixel-format", "yuv420p10le"]
    flags += ["--display", "hdr10", "--size", "64x48", "-o", tmp_path / "a.png"]
    assert cli("render", numbered_clip(tmp_path / "a.yuv", 5), *flags, "--frame", 3)[0] == 0
    assert (png16(tmp_path / "a.png") >> 6 == code_of(3)).all()
    status, _, error = cli("render", tmp_path / "a.yuv", *flags, "--frame", 5)
    assert status == 2 and "no frame 5" in error


def test_a_stereoscope_gets_both_views_at_full_size(cli, tmp_path):
    left, right = (png(tmp_path / f"{code}.png", np.full((2, 3, 3), code, np.uint8)) for code in (200, 90))
    cli("render", left, "--right", right, "--display", "3d-stereoscope", "-o", tmp_path / "a.png")
    assert np.asarray(Image.open(tmp_path / "a.png"))[0, :, 0].tolist() == [200] * 3 + [90] * 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("-o", "out.jpg"), "written as PNG"),
        (("-o", "a.png"), "overwrite the stimulus"),
        (("-o", "out.png", "--size", "2x2"), "larger than"),
        (("-o", "out.png", "--transfer", "pqq"), "transfer"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("render", png("a.png", np.zeros((4, 4, 3), np.uint8)), "--display", "sdr", *flags)
    assert status == 2 and cause in error and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("command", ["show", "render"])
def test_every_media_key_is_a_flag(cli, command):
    usage = cli(command, "--help")[1]
    assert [key for key in MediaSettings.model_fields if f"--{key.replace('_', '-')}" not in usage] == []


def test_render_warns_of_nan_and_needs_no_window(tmp_path):
    picture = exr(tmp_path / "a.exr", np.full((2, 2, 3), np.nan))
    code = (
        "import sys; sys.modules.update(pyglet=None, PySide6=None); from labapp.cli._main import main; main()"
    )
    command = [sys.executable, "-c", code, "render", picture, "--display", "hdr10", "-o", tmp_path / "a.png"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0 and "4 pixels are NaN" in done.stderr


def test_a_second_view_on_a_2d_display_is_not_dropped_in_silence(cli, tmp_path):
    left, right = (grey_exr(tmp_path / f"{eye}.exr", 50) for eye in "lr")
    status, _, message = cli("render", left, "--right", right, "--display", "hdr10", "-o", tmp_path / "o.png")
    assert (status, "only the left view" in message) == (0, True)


def test_a_picture_of_several_bands_arrives_whole_and_is_counted_whole(cli, tmp_path):
    codes = np.random.default_rng(0).integers(0, 760, (701, 801, 3))
    codes[:, :80] = 1000  # a tenth of it is past the peak, which is the code 769
    flags = ("--display", "pq-1000", "--size", "801x705", "-o", tmp_path / "out.png")
    _, output, errors = cli("render", pq_png(tmp_path / "a.png", codes), *flags)
    wanted = np.pad(np.minimum(codes, 769), ((2, 2), (0, 0), (0, 0)))
    assert np.array_equal(png16(tmp_path / "out.png") >> 6, wanted)
    assert "9.99% of its pixels" in output + errors
