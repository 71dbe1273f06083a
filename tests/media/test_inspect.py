import hashlib
import os

import numpy as np
import pytest

from labapp.media import cache
from labapp.media.checksum import checksum
from labapp.media.clip import probe
from labapp.media.folder import list_stimuli
from labapp.media.inspect import inspect
from labapp.media.spec import clip_spec
from labapp.media.thumbnail import thumbnail
from tests.media.helpers import profile, refused, spec
from tests.support.media import code_of, exr, grey_exr, numbered_clip, png, pq_nits


def findings(path, display="pq-1000", **settings):
    return {p.key: p.severity for p in inspect(spec(path, **settings), profile(display)).problems}


def test_a_sound_clip_has_figures_and_no_problems(tmp_path):
    found = inspect(spec(numbered_clip(tmp_path / "a.mkv", 5, first=150)), profile("pq-1000"))
    assert found.problems == []
    assert found.summary == "64×48, 10-bit 4:2:0 PQ BT.2020, 5 frames at 30 frames/s"
    assert found.peak_nits == pytest.approx(pq_nits(code_of(154) / 1023), rel=1e-3)


def test_clipped_share(tmp_path):
    picture = np.full((10, 10, 3), 1000.0)
    picture[0, :7] = 2000
    found = inspect(spec(path := exr(tmp_path / "a.exr", picture)), profile("pq-1000"))
    assert found.clipped_share == pytest.approx(0.07) and "7.00%" in found.problems[0].cause
    assert findings(path, "hdr10") == {}


def test_a_relative_picture_gets_a_scale_that_settles_it(tmp_path):
    path = grey_exr(tmp_path / "a.exr", 0.17)
    assert inspect(spec(path), profile("pq-1000")).suggested_scale == 100
    assert findings(path) == {"media.scale": "warning"}
    assert findings(path, scale=100) == findings(path, scale=1) == findings(grey_exr(path, 20)) == {}


def test_untagged_depth_is_ambiguous_only_on_an_hdr_display(tmp_path):
    path = png(tmp_path / "a.png", np.full((2, 2, 3), 30_001, np.uint16))
    assert findings(path) == {"media.transfer": "warning"}
    assert findings(path, transfer="pq") == {"media.primaries": "warning"}
    assert findings(path, "sdr") == findings(path, transfer="sdr") == {}
    assert findings(png(path, np.full((2, 2, 3), 99, np.uint8))) == {}
    assert "media.bits" in findings(png(path, np.full((2, 2, 3), 701, np.uint16)), transfer="pq")


def test_alpha_is_reported_only_where_it_hides_something(tmp_path):
    picture = np.full((2, 2, 4), 255, np.uint8)
    assert findings(png(tmp_path / "a.png", picture)) == {}
    picture[0, 0, 3] = 0
    for path in png(tmp_path / "b.png", picture), exr(tmp_path / "b.exr", {"RGBA": picture}):
        assert "alpha is ignored" in inspect(spec(path), profile("pq-1000")).problems[0].cause


def test_a_missing_file_is_a_problem_not_an_exception(tmp_path):
    found = inspect(spec(tmp_path / "a.exr"), profile("sdr"))
    assert found.info is None and "does not exist" in found.problems[0].cause


def test_checksums_follow_content_alone(tmp_path):
    one, other = (numbered_clip(tmp_path / folder / "f%02d.exr", 3) for folder in "ab")
    first = one.with_name("f00.exr")
    assert checksum(spec(first)) == hashlib.sha256(first.read_bytes()).hexdigest()
    assert checksum(spec(one)) == checksum(spec(other, fps=3))
    grey_exr(other.with_name("f01.exr"), 5)
    assert checksum(spec(one)) != checksum(spec(other))
    assert checksum(spec(one, other)) != checksum(spec(other, one))
    assert "does not exist" in refused(checksum, spec(tmp_path / "gone.exr"))


def test_checksums_are_kept_until_the_file_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "WORTH_KEEPING_BYTES", 0)
    (path := tmp_path / "a.yuv").write_bytes(b"one")
    reads = []
    for _ in range(2):
        assert checksum(spec(path), lambda *done: reads.append(done)) == hashlib.sha256(b"one").hexdigest()
    assert reads == [(3, 3)]
    path.write_bytes(b"two")
    os.utime(path, (1, 1))
    assert checksum(spec(path)) == hashlib.sha256(b"two").hexdigest()


def test_thumbnails(tmp_path):
    picture = np.zeros((200, 600, 3))
    picture[:, 200:400], picture[:, 400:, 0] = 10_000, 50
    small = thumbnail(spec(exr(tmp_path / "a.exr", picture)), 60, 60)
    assert small.shape == (20, 60, 3) and small.dtype == np.uint8 and small.flags.c_contiguous
    assert small[10, 5].max() == 0 and small[10, 30].min() == 255 and small[10, 55, 0] > 99 > small[10, 55, 1]
    assert (
        abs(thumbnail(spec(png(tmp_path / "a.png", np.full((4, 4, 3), 200, np.uint8)))) - 200.0) <= 2
    ).all()
    assert thumbnail(spec(numbered_clip(tmp_path / "a.mkv", 3, (174, 142))), 29, 29).shape == (24, 29, 3)


@pytest.mark.parametrize(
    ("names", "folded"),
    [
        ([f"frame_{n:04d}.exr" for n in range(3)], "frame_%04d.exr"),
        ([f"park.{n:05d}.tif" for n in range(86_400, 86_410)], "park.%05d.tif"),
        ([f"{n:04d}.png" for n in range(30) if n != 7], "%04d.png"),
        ([f"park_{n:03d}.dpx" for n in range(60)], "park_%03d.dpx"),
        ([f"frame{n}.png" for n in range(1, 13)], "frame%d.png"),
        ([f"scene_q{n}.png" for n in (10, 20, 30)], None),
        ([f"scene_q{n:03d}.png" for n in range(1, 101)], None),
        ([f"img_{n}.png" for n in (1, 2)], None),
        ([f"kodim{n:02d}.png" for n in range(1, 25)], None),
        ([f"IMG_{n}.tif" for n in range(4100, 4120)], None),
        ([f"park_{n:04d}.exr" for n in (100, 400, 1000, 2000, 4000)], None),
        ([f"clip_{n:04d}.mp4" for n in range(60)], None),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_only_frames_are_folded(tmp_path, names, folded):
    for name in names:
        (tmp_path / name).touch()
    assert [entry.path.name for entry in list_stimuli(tmp_path)] == ([folded] if folded else names)


def test_a_folder_of_everything(tmp_path):
    numbered_clip(tmp_path / "park" / "frame_%04d.exr", 3)
    for name in ("b.MP4", "a.png", "._a.png", "notes.txt"):
        (tmp_path / name).touch()
    entries = list_stimuli(tmp_path)
    assert [(entry.name, entry.kind) for entry in entries] == [
        ("a", "still"),
        ("b", "video"),
        ("park", "sequence"),
    ]
    assert probe(spec(entries[2].path)).frames == len(entries[2].files) == 3
    assert len(list_stimuli(tmp_path, recursive=False)) == 2


def test_a_dim_colour_outside_the_gamut_is_not_blamed_on_the_scale(tmp_path):
    (problem,) = inspect(
        spec(exr(tmp_path / "a.exr", np.full((2, 2, 3), (-20.0, 90, 0)))), profile("sdr")
    ).problems
    assert "outside the display's gamut" in problem.cause and "scale" not in problem.remedy


def test_a_view_that_is_missing_from_its_numbers_is_noticed(tmp_path):
    for view in (1, 3, 5, 7):
        grey_exr(tmp_path / f"cam{view}.exr", 50)
    assert not inspect(clip_spec(tmp_path, "cam{view}.exr"), profile("hdr10")).problems
    (tmp_path / "cam5.exr").unlink()
    assert "(1, 3 and 7)" in inspect(clip_spec(tmp_path, "cam{view}.exr"), profile("hdr10")).problems[0].cause


def test_light_that_is_read_as_a_signal_is_noticed(tmp_path):
    def keys(value):
        (tmp_path / f"{value}.pfm").write_bytes(b"Pf\n1 1\n-1\n" + np.float32(value).tobytes())
        found = inspect(spec(tmp_path / f"{value}.pfm", transfer="pq", primaries="bt2020"), profile("hdr10"))
        return [problem.key for problem in found.problems]

    assert (keys(0.5), keys(100)) == ([], ["media.transfer"])
