import numpy as np
import pytest

from labapp.media.clip import open_clip, probe, read_frame
from tests.media.helpers import codes, cut, encoded, flat_yuv, light, raw, refused, spec

PQ = {"transfer": "pq", "primaries": "bt2020", "matrix": "bt2020"}


def test_one_ramp_as_yuv_and_as_y4m_gives_the_same_output(tmp_path):
    planes = flat_yuv(0, (1024, 2))
    planes[0][:] = np.arange(1024)
    bare = raw(tmp_path / "ramp_1024x2_10bit_420.yuv", [planes])
    shown = codes(bare, **PQ)
    assert np.array_equal(shown, codes(raw(tmp_path / "ramp.y4m", [planes], "W1024 H2 F25:1 C420p10"), **PQ))
    assert shown[0, [64, 65, 939, 940], 1].tolist() == [0, 1, 1022, 1023]
    assert np.array_equal(codes(bare, range="full", **PQ)[0, :, 1], np.arange(1024))


@pytest.mark.parametrize("chroma", ["420", "422", "444"])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_odd_sizes_do_not_shear_in_any_format(tmp_path, chroma, bits):
    subsampling = {"420": (2, 2), "422": (2, 1), "444": (1, 1)}[chroma]
    random, name = np.random.default_rng(0), f"yuv{chroma}p{f'{bits}le' if bits > 8 else ''}"
    blank = flat_yuv(0, (175, 143), bits, subsampling)
    frames = [[random.integers(0, 2**bits, plane.shape, plane.dtype) for plane in blank] for _ in range(2)]
    for clip in (
        spec(raw(tmp_path / "a.yuv", frames), size="175x143", pixel_format=name),
        spec(encoded(tmp_path / "a.y4m", frames, "rawvideo", name, muxer={"strict": "-1"})),
        spec(encoded(tmp_path / "a.mkv", frames, "ffv1", name)),
    ):
        frame = read_frame(clip, 1)[0]
        assert all(map(np.array_equal, frame.planes, frames[1]))
        assert (frame.coding.bits, frame.coding.subsampling) == (bits, subsampling)


def test_big_endian_and_grey(tmp_path):
    path = raw(tmp_path / "a.yuv", [[np.full((2, 2), 940, ">u2")]])
    assert (codes(path, size="2x2", pixel_format="gray10be", range="limited", **PQ) == 1023).all()
    assert (
        codes(
            raw(tmp_path / "a.y4m", [[np.full((2, 2), 940, "<u2")]], "W2 H2 Cmono10 XCOLORRANGE=LIMITED"),
            **PQ,
        )
        == 1023
    ).all()


def test_the_name_is_read_and_reported_and_the_settings_win(tmp_path):
    path = raw(tmp_path / "park_64x48_50fps_10bit_420_pq_bt2020.yuv", [flat_yuv(502)] * 4)
    info = probe(spec(path))
    assert (info.width, info.height, info.frames, info.fps) == (64, 48, 4, 50)
    assert (
        "64×48, yuv420p10le, 50 frames/s" in info.notices[0].cause and "transfer pq" in info.notices[1].cause
    )
    assert light(path) == pytest.approx(92.2457, rel=1e-4)
    assert probe(spec(path, fps=24, first_frame=1)).duration_s == 3 / 24


def test_a_length_that_fits_no_whole_frames_suggests_what_would(tmp_path):
    path = raw(tmp_path / "a.yuv", [flat_yuv(502, subsampling=(2, 1))] * 2)
    said = refused(probe, spec(path, size="64x48", pixel_format="yuv420p10le"))
    assert "2.667 frames" in said and "64x48 yuv422p10le (2 frames)" in said
    assert "cut off" in refused(probe, spec(cut(path, -1), size="64x48"))
    assert "352x288" in refused(probe, spec(raw(tmp_path / "b.yuv", [flat_yuv(99, (352, 288), 8)])))


def test_a_wrong_depth_is_caught_although_the_length_fits(tmp_path):
    ten = raw(tmp_path / "ten_64x48.yuv", [flat_yuv(502)] * 2)
    assert 'pixel_format = "yuv420p10le"' in refused(probe, spec(ten))
    eight = raw(tmp_path / "eight_64x48.yuv", [flat_yuv(16, bits=8)] * 2)
    assert "needs more bits" in refused(probe, spec(eight, pixel_format="yuv420p10le"))
    assert {notice.key for notice in probe(spec(eight)).notices if notice.severity == "warning"} == {
        "pixel_format",
        "fps",
    }


@pytest.mark.parametrize(
    ("tag", "origin"),
    [("", (-0.25, -0.25)), ("C420jpeg", (-0.25, -0.25)), ("C420mpeg2", (0, -0.25)), ("C420paldv", (0, 0))],
)
def test_y4m_siting(tmp_path, tag, origin):
    path = raw(tmp_path / "a.y4m", [flat_yuv(99, bits=8)], f"W64 H48 {tag}")
    assert read_frame(spec(path))[0].coding.chroma_origin == origin


def test_y4m_with_marks_of_any_length_and_what_it_cannot_honour(tmp_path):
    frames = [b"".join(plane.tobytes() for plane in flat_yuv(luma, (2, 2), 8)) for luma in (30, 40)]
    header = b"YUV4MPEG2 W2 H2 F30000:1001 It A4:3\r\n"
    (path := tmp_path / "a.y4m").write_bytes(header + b"FRAME Xnote\n" + frames[0] + b"FRAME\n" + frames[1])
    assert read_frame(spec(path), 1)[0].planes[0].max() == 40
    info = probe(spec(path))
    assert info.fps == 30000 / 1001
    assert "aspect is 1.33" in info.notices[0].cause and "interlaced" in info.notices[1].cause
    (padded := tmp_path / "b.y4m").write_bytes(path.read_bytes() + b"\r\n\n")
    assert probe(spec(padded)).frames == 2
    assert "cut off in frame 1" in refused(probe, spec(cut(path, -1)))


def test_a_file_that_shrinks_while_it_plays(tmp_path):
    path = raw(tmp_path / "a.y4m", [flat_yuv(502)] * 60, "W64 H48 F25:1 C420p10")  # past any read buffer
    frames = open_clip(spec(path)).frames()
    next(frames)
    cut(path, 0.6)
    assert "ends at frame 35 of 60" in refused(list, frames)


def test_the_range_of_grey_video_is_asked_for(tmp_path):
    path = raw(tmp_path / "a.y4m", [flat_yuv(235, bits=8)[:1]] * 2, "W64 H48 F25:1 Cmono")
    assert [notice.key for notice in probe(spec(path)).notices] == ["range"]
    assert not probe(spec(path, range="limited")).notices
