import numpy as np
import pytest
from PIL import Image

from labapp.media.clip import open_clip, probe, read_frame
from labapp.media.inspect import inspect, mismatches
from labapp.media.spec import ClipSpec
from tests.media.helpers import codes, cut, light, numbers, profile, refused, spec
from tests.support.media import NUMBERED, code_of, exr, grey_exr, numbered_clip, png, pq_png

PLACES = np.arange(8 * 12, dtype=np.float32).reshape(8, 12, 1).repeat(3, 2)


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.y4m", "a.yuv", "f_%04d.exr", "f_%04d.png"])
def test_30_numbered_frames_and_any_part_of_them(tmp_path, name):
    path = numbered_clip(tmp_path / name)
    assert numbers(ClipSpec((path,), NUMBERED)) == [list(range(30))]
    part = ClipSpec((path,), NUMBERED.model_copy(update={"first_frame": 20, "frame_count": 6, "fps": 12}))
    assert numbers(part, 2) == [[22, 23, 24, 25]] and probe(part).duration_s == 0.5


def test_parts_that_are_not_there(tmp_path):
    path = numbered_clip(tmp_path / "a.mkv", 5)
    assert "too few to play 4 from frame 2" in refused(probe, spec(path, first_frame=2, frame_count=4))
    assert "no frame 5" in refused(read_frame, spec(path), 5)
    assert probe(spec(path, first_frame=2, frame_count=1)).fps is None


def test_a_still_ignores_the_keys_for_clips(tmp_path):
    info = probe(spec(grey_exr(tmp_path / "a.exr", 1), fps=25, first_frame=3, frame_count=9, loop=True))
    assert (info.frames, info.fps, info.duration_s) == (1, None, 0)


def test_sequences_by_either_mark_from_any_number(tmp_path):
    numbered_clip(tmp_path / "park_24fps" / "f%d.png", 12)
    for number in range(3):
        (tmp_path / "park_24fps" / f"f{number}.png").unlink()
    for name in ("f%d.png", "F#.PNG"):
        assert numbers(spec(tmp_path / "park_24fps" / name)) == [list(range(3, 12))]
    assert probe(spec(tmp_path / "park_24fps" / "f%d.png")).fps == 24
    assert "have" in refused(probe, spec(tmp_path / "park_24fps" / "f%04d.png"))
    assert probe(spec(grey_exr(tmp_path / "take#1.exr", 1))).frames == 1


def test_faults_inside_a_sequence_are_named(tmp_path):
    clip = spec(numbered_clip(tmp_path / "f_%04d.exr", 12), fps=25)

    def errors():
        return " ".join(str(p) for p in inspect(clip, profile("hdr10")).problems if p.severity == "error")

    assert errors() == ""
    grey_exr(tmp_path / "f_0002.exr", 1, (8, 8))
    assert "f_0002.exr: It is 8×8" in errors() and "Frame 2 is 8×8" in refused(numbers, clip)
    cut(tmp_path / "f_0002.exr", -3)
    assert "f_0002.exr: The file is cut off" in errors() and "f_0002.exr" in refused(numbers, clip)
    (tmp_path / "f_0002.exr").unlink()
    assert "frame 2 is missing" in errors()


def test_a_sequence_that_starts_black_keeps_one_depth(tmp_path):
    for number, samples in enumerate([[0, 0], [4092, 4092], [4095, 1]]):
        png(tmp_path / f"f{number}.png", np.array([samples], np.uint16) << 4)
    assert [views[0].coding.bits for views in open_clip(spec(tmp_path / "f%d.png")).frames()] == [12] * 3


def test_crop_then_resize(tmp_path):
    path = exr(tmp_path / "a.exr", PLACES)
    assert np.array_equal(light(path, crop="4x2"), PLACES[3:5, 4:8])
    assert np.array_equal(light(path, crop="3x5+9+1"), PLACES[1:6, 9:])
    assert "does not fit the 12×8" in refused(light, path, crop="4x5+9+1")
    assert light(path, crop="4x2", resize="1x1") == pytest.approx(PLACES[3:5, 4:8].mean())
    info = probe(spec(path, resize="50%"))
    assert (info.width, info.height) == (6, 4)


def test_stereo_in_one_file(tmp_path):
    path = exr(tmp_path / "a.exr", PLACES)
    assert np.array_equal(light(path, stereo="side-by-side", view=1), PLACES[:, 6:])
    assert np.array_equal(light(path, stereo="top-bottom", swap_eyes=True), PLACES[4:])
    assert np.array_equal(light(path, stereo="side-by-side", crop="2x8", view=1), PLACES[:, 8:10])
    stretched = light(path, stereo="side-by-side-half", view=1)
    assert stretched.shape == PLACES.shape and stretched.mean() == pytest.approx(PLACES[:, 6:].mean())
    assert "no two equal" in refused(light, exr(tmp_path / "b.exr", PLACES[:7]), stereo="top-bottom")


def test_jps_has_the_right_eye_first(tmp_path):
    Image.fromarray(np.repeat([[0, 255]] * 8, 8, 1).astype(np.uint8)).save(path := tmp_path / "a.jps", "JPEG")
    assert codes(path, "sdr").shape == (8, 8, 3) and (codes(path, "sdr") == 255).all()
    assert (codes(path, "sdr", swap_eyes=False) == 0).all()


def test_two_files_keep_step_and_must_match(tmp_path):
    left, right = numbered_clip(tmp_path / "l.mkv", 5), numbered_clip(tmp_path / "r.mkv", 5, first=100)
    assert numbers(spec(left, right), 3) == [[3, 4], [103, 104]]
    other = numbered_clip(tmp_path / "o.mkv", 6, (32, 32), 25)
    said = refused(probe, spec(left, other))
    assert all(f"views differ in {aspect}" in said for aspect in ("size", "rate", "length"))
    assert len(mismatches(spec(left), spec(other))) == 3
    assert mismatches(spec(left, crop="32x32"), spec(other, fps=30, frame_count=5)) == []


def test_views_that_the_settings_make_alike(tmp_path):
    left, right = (
        numbered_clip(tmp_path / "l.mkv", 5),
        numbered_clip(tmp_path / "r.mkv", 7, fps=25, first=100),
    )
    assert numbers(spec(left, right, fps=30, frame_count=2)) == [[0, 1], [100, 101]]
    assert numbers(spec(right, left, fps=30, frame_count=2)) == [[100, 101], [0, 1]]


def test_a_path_through_still_views(tmp_path):
    files = [pq_png(tmp_path / f"v{n}.png", np.full((2, 2, 3), code_of(n))) for n in range(4)]
    assert probe(spec(*files)).views == 4
    sweep = spec(*files, view_path="0-3-0")
    assert numbers(sweep) == [[0, 1, 2, 3, 2, 1, 0]] and numbers(sweep, 5) == [[1, 0]]
    assert (probe(sweep).views, probe(sweep).fps) == (1, 10)
    assert "reaches view 4" in refused(probe, spec(*files, view_path="0-4"))


def test_a_path_through_moving_views(tmp_path):
    files = [numbered_clip(tmp_path / f"v{n}.mkv", 8, first=50 * n) for n in range(3)]
    assert numbers(spec(*files, view_path="0*2, 1-2-1", first_frame=1), 1) == [[2, 53, 104, 55]]
    assert numbers(spec(*files, view_path="0*2, 1-2", view_time="frozen", first_frame=7)) == [[7, 7, 57, 107]]
    assert "too few to play 9" in refused(probe, spec(*files, view_path="0-2*3"))
