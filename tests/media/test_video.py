import gc
import shutil
from pathlib import Path

import av
import numpy as np
import psutil
import pytest

from labapp.media.audio import read_audio
from labapp.media.clip import open_clip, probe, read_frame
from labapp.media.inspect import inspect
from labapp.media.light import to_light
from labapp.media.spec import ClipSpec
from labapp.media.write_video import write_video
from tests.media.helpers import (
    LINEAR_709,
    cut,
    encoded,
    flat_yuv,
    light,
    numbers,
    picture_of,
    profile,
    refused,
    spec,
)
from tests.support.media import code_of, numbered_clip

HDR = {"color_primaries": 9, "color_trc": 16, "colorspace": 9, "color_range": 2}
X265 = "log-level=none:pools=none:lossless=1:keyint=8:min-keyint=8:bframes=3:b-adapt=0:scenecut=0"
STREAMS = Path(__file__).with_name("streams")
FRAMES = [flat_yuv(code_of(n)) for n in range(30)]


def hevc(path, frames=FRAMES, more="", **keywords):
    more += ":bframes=0" * (len(frames) < 3)  # else x265 gives so short a clip random decoding times
    options = {"preset": "ultrafast", "x265-params": X265 + more}
    return encoded(path, frames, "libx265", "yuv420p10le", options=options, **HDR | keywords)


@pytest.mark.parametrize(
    ("name", "encoder", "options"),
    [
        *((f"a.{suffix}", "libx265", {}) for suffix in ("mp4", "mkv", "ts", "hevc")),
        *((f"a.{suffix}", "libx264", {"qp": "1", "g": "8", "bf": "2"}) for suffix in ("mov", "avi", "h264")),
        ("a.mkv", "ffv1", {}),
    ],
)
def test_every_frame_comes_in_order_from_any_start(tmp_path, name, encoder, options):
    if encoder == "libx265":
        path = hevc(tmp_path / name)
    else:
        path = encoded(tmp_path / name, FRAMES, encoder, "yuv420p10le", options=options, **HDR)
    clip = spec(path)
    info = probe(clip)
    assert (info.frames, info.fps, info.notices) == (30, 25, ())
    for start in (0, 1, 7, 8, 15, 22, 29):
        assert numbers(clip, start) == [list(range(start, 30))]


@pytest.mark.parametrize(
    ("name", "encoder", "pixel_format", "options"),
    [
        ("a.webm", "libvpx-vp9", "yuv420p", {"g": "8", "cpu-used": "8"}),
        ("a.mp4", "libsvtav1", "yuv420p10le", {"g": "8", "preset": "11", "svtav1-params": "lp=1"}),
        ("a.mov", "prores_ks", "yuv422p10le", {}),
    ],
)
def test_lossy_codecs_seek_to_the_frames_of_a_plain_decode(tmp_path, name, encoder, pixel_format, options):
    bits, subsampling = (10 if "10" in pixel_format else 8), (2, 1 if "422" in pixel_format else 2)
    frames = [flat_yuv((20 + 10 * n) << (bits - 8), (64, 64), bits, subsampling) for n in range(20)]
    path = encoded(tmp_path / name, frames, encoder, pixel_format, options=options)
    with av.open(str(path)) as container:
        plain = [np.frombuffer(one.planes[0], frames[0][0].dtype)[0] for one in container.decode(video=0)]
    assert len(set(plain)) == probe(spec(path)).frames == 20
    for start in (0, 7, 8, 19):
        assert [views[0].planes[0][0, 0] for views in open_clip(spec(path)).frames(start)] == plain[start:]


def test_planes_are_the_decoders_own_and_outlive_it(tmp_path):
    path = hevc(tmp_path / "a.mp4", [flat_yuv(code_of(n), (50, 34)) for n in range(30)])
    frames = [views[0] for views in open_clip(spec(path)).frames()]
    gc.collect()
    assert [int(frame.planes[0].max()) for frame in frames] == [code_of(n) for n in range(30)]
    assert not frames[0].planes[0].flags.owndata and frames[0].planes[0].strides[0] > 100


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "hevc"])
@pytest.mark.parametrize(
    ("location", "across", "down"),
    [(0, [0, 0.5, 1], [0.25, 0.75, 1]), (1, [0.25, 0.75, 1], [0.25, 0.75, 1]), (2, [0, 0.5, 1], [0, 0.5, 1])],
    ids=["left", "centre", "top-left"],
)
def test_a_colour_edge_is_where_the_tag_puts_it(tmp_path, suffix, location, across, down):
    planes = flat_yuv(500)
    planes[1][:, 16:], planes[2][12:] = 612, 612
    path = hevc(tmp_path / f"a.{suffix}", [planes] * 2, f":chromaloc={location}")
    signal = light(path, transfer="linear", primaries="bt709") * 1023 - 500
    first = 30 if across[0] == 0 else 31
    assert signal[0, first : first + 3, 2] == pytest.approx(np.multiply(across, 188.14), abs=0.01)
    first = 22 if down[0] == 0 else 23
    assert signal[first : first + 3, 0, 0] == pytest.approx(np.multiply(down, 147.46), abs=0.01)


@pytest.mark.parametrize("name", ["h264.mp4", "h264.mkv", "a.h264", "h264.ts", "hevc.mp4", "a.hevc"])
@pytest.mark.parametrize(("location", "across"), [(4, [0, 0.5, 1]), (5, [0, 0.25, 0.75])])
def test_chroma_at_the_bottom_is_honoured(tmp_path, name, location, across):
    planes = flat_yuv(500)
    planes[1][:, 16:], planes[2][12:] = 612, 612
    if "hevc" in name:
        path = hevc(tmp_path / name, [planes] * 2, f":chromaloc={location}")
    else:
        options = {"qp": "0", "x264-params": f"chromaloc={location}"}
        path = encoded(tmp_path / name, [planes] * 30, "libx264", "yuv420p10le", options=options, **HDR)
    signal = light(path, transfer="linear", primaries="bt709") * 1023 - 500
    assert signal[0, 30:33, 2] == pytest.approx(np.multiply(across, 188.14), abs=0.01)
    assert signal[23:26, 0, 0] == pytest.approx([0, 73.73, 147.46], abs=0.01)  # level with odd rows
    assert not probe(spec(path)).notices


def ramp_frames():
    """A ramp whose steps are finer than 8 bits, and a colour edge in each direction."""
    frames = [flat_yuv(0, (128, 64)) for _ in range(5)]
    for number, (luma, cb, cr) in enumerate(frames):
        luma[:] = 200 + 50 * number + np.arange(128) * 3
        cb[:, 32:], cr[16:] = 612, 612
    return frames


@pytest.mark.parametrize(("name", "loss", "siting"), [("ramp.webm", 0, None), ("ramp.266", 1, "top-left")])
def test_ten_bit_vp9_and_vvc_give_their_source_with_its_tags(name, loss, siting):
    """PyAV can encode neither. The streams are ramp_frames() as raw YUV, through libvpx and VVenC:

    ffmpeg -f rawvideo -pix_fmt yuv420p10le -s 128x64 -r 50 -i ramp.yuv -c:v libvpx-vp9 -lossless 1 -g 3
        -color_primaries 9 -color_trc 16 -colorspace 9 -color_range tv
        -chroma_sample_location topleft ramp.webm
    vvencapp -i ramp.yuv -s 128x64 -c yuv420_10 -r 50 -q 0 --qpa 0 --hdr pq_2020 -o ramp.266
    """
    clip = spec(STREAMS / name, siting=siting)
    info = probe(clip)
    assert (info.width, info.height, info.frames, info.fps, info.notices) == (128, 64, 5, 50, ())
    for start in (0, 2, 4):
        for (frame,), source in zip(open_clip(clip).frames(start), ramp_frames()[start:], strict=True):
            for plane, wanted in zip(frame.planes, source, strict=True):
                assert abs(plane.astype(int) - wanted).max() <= loss
    coding = frame.coding
    assert (coding.bits, coding.transfer, coding.primaries, coding.range) == (10, "pq", "bt2020", "limited")
    assert (coding.matrix, coding.chroma_origin) == ("bt2020", (0, 0))


def test_the_siting_of_vvc_cannot_be_read_and_is_asked_for():
    assert [notice.key for notice in probe(spec(STREAMS / "ramp.266")).notices] == ["siting"]


def test_untagged_video_is_limited_range_bt709_sdr(tmp_path):
    red = flat_yuv(63, bits=8, chroma=(102, 240))
    path = encoded(tmp_path / "a.mp4", [red] * 2, "libx264", "yuv420p", options={"qp": "0"})
    assert light(path)[0, 0] == pytest.approx([120, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("encoder", "pixel_format"),
    [("ffv1", "bgr0"), ("ffv1", "gbrp10le"), ("png", "rgb24"), ("rawvideo", "bgr24")],
)
def test_rgb_video_keeps_its_channels(tmp_path, encoder, pixel_format):
    picture = np.zeros((6, 7, 3), np.uint8)
    picture[0, :, 0] = picture[1, :, 2] = 255
    with av.open(str(path := tmp_path / "a.avi"), "w") as container:
        stream = container.add_stream(encoder, 25, width=7, height=6, pix_fmt=pixel_format)
        container.mux([*stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")), *stream.encode(None)])
    assert light(path) == pytest.approx(picture / 255 * 120, abs=1)


@pytest.mark.parametrize("pixel_format", ["uyvy422", "yuyv422", "nv12"])
def test_interleaved_yuv_is_unpacked(tmp_path, pixel_format):
    chroma = "yuv420p" if pixel_format == "nv12" else "yuv422p"
    blank = flat_yuv(0, (16, 8), 8, (2, 2 if pixel_format == "nv12" else 1))
    planes = [
        np.random.default_rng(n).integers(0, 256, plane.shape, np.uint8) for n, plane in enumerate(blank)
    ]
    with av.open(str(path := tmp_path / "a.nut"), "w") as container:
        stream = container.add_stream("rawvideo", 25, width=16, height=8, pix_fmt=pixel_format)
        container.mux([*stream.encode(picture_of(planes, chroma)), *stream.encode(None)])
    assert all(map(np.array_equal, read_frame(spec(path))[0].planes, planes))


@pytest.mark.parametrize("fps", [24, 24000 / 1001, 30000 / 1001, 60000 / 1001, 120])
def test_matroska_steps_of_whole_milliseconds_are_a_constant_rate(tmp_path, fps):
    info = probe(spec(numbered_clip(tmp_path / "a.mkv", 30, fps=fps)))
    assert info.fps == pytest.approx(fps, rel=1e-6) and not info.notices


@pytest.mark.parametrize("times_ms", [[0, 40, 80, 160, 200, 240], [0, 40, 80, 113, 146, 179]])
def test_a_variable_rate_is_flagged(tmp_path, times_ms):
    path = encoded(tmp_path / "a.mkv", FRAMES[:6], "ffv1", "yuv420p10le", times_ms=times_ms, **HDR)
    assert "variable" in probe(spec(path)).notices[0].cause
    assert numbers(spec(path), 2) == [[2, 3, 4, 5]]
    assert not probe(spec(path, fps=25)).notices


@pytest.mark.parametrize(
    ("name", "muxer"),
    [("a.mp4", None), ("a.mp4", {"movflags": "faststart"}), ("a.mkv", None), ("a.avi", None)],
)
@pytest.mark.parametrize("keep", [0.5, 0.97])
def test_a_cut_off_file_is_named(tmp_path, name, muxer, keep):
    noise = [
        [np.random.default_rng(n).integers(0, 1024, plane.shape, np.uint16) for plane in FRAMES[0]]
        for n in range(10)
    ]
    path = (
        hevc(tmp_path / name, noise, muxer=muxer)
        if name == "a.mp4"
        else encoded(tmp_path / name, noise, "ffv1", "yuv420p10le")
    )
    errors = [p for p in inspect(spec(cut(path, keep)), profile("hdr10")).problems if p.severity == "error"]
    assert len(errors) == 1 and "cut off" in errors[0].cause and name in errors[0].where


def test_damage_in_the_middle_stops_playback_and_a_thorough_check(tmp_path):
    noise = [
        [np.random.default_rng(n).integers(0, 1024, plane.shape, np.uint16) for plane in FRAMES[0]]
        for n in range(20)
    ]
    path = hevc(tmp_path / "a.mkv", noise, ":hash=1")
    data = bytearray(path.read_bytes())
    data[len(data) // 4] ^= 255
    path.write_bytes(data)
    assert "damaged" in refused(list, open_clip(spec(path)).frames())
    assert any(
        "damaged" in problem.cause
        for problem in inspect(spec(path), profile("hdr10"), thorough=True).problems
    )


def test_a_file_removed_after_it_was_checked(tmp_path):
    clip = open_clip(spec(path := numbered_clip(tmp_path / "a.mkv", 3)))
    path.unlink()
    assert "does not exist" in refused(list, clip.frames())


def test_a_playlist_under_a_videos_name_opens_nothing_else(tmp_path):
    numbered_clip(tmp_path / "a.mkv", 3)
    (path := tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.mkv\n")
    assert "not what its name says" in refused(probe, spec(path))


def test_300_clips_leave_no_file_open_and_memory_flat(tmp_path):
    original, process = numbered_clip(tmp_path / "a.mkv", 4), psutil.Process()
    handles = getattr(process, "num_fds", None) or process.num_handles
    clips, marks = [], []
    for n in range(300):
        clips.append(clip := open_clip(spec(shutil.copy(original, tmp_path / f"Étude 測試 {n}.mkv"))))
        assert len(list(clip.frames())) == 4
        with clip:
            next(unfinished := clip.frames())
        assert next(unfinished, None) is None
        marks.append((handles(), process.memory_info().rss))
    assert marks[-1][0] <= marks[0][0] + 2
    assert marks[-1][1] - marks[50][1] < 12 * 2**20


@pytest.mark.parametrize("suffix", ["mkv", "mp4"])
def test_sound_starts_with_the_first_frame_shown(tmp_path, suffix):
    sound = np.zeros((48_000, 2), np.int16)
    sound[24_000:24_480, 0] = 20_000 * np.hanning(480)  # loudest at 0.505 s
    write_video(path := tmp_path / f"a.{suffix}", [np.ones((16, 16, 3))] * 25, 25, "h264", audio=sound)
    assert read_audio(spec(path)) is None and not probe(spec(path)).has_audio
    for keys, length_s, click_s in (
        ({}, 1, 0.505),
        ({"first_frame": 10, "frame_count": 5}, 0.2, 0.105),
        ({"fps": 50}, 0.5, 0.2525),
    ):
        audio = read_audio(spec(path, audio=True, **keys))
        assert audio.samples.shape == (round(48_000 * length_s), 2) and audio.rate_hz == 48_000
        assert audio.samples[:, 0].argmax() / 48_000 == pytest.approx(click_s, abs=0.002)
        assert abs(audio.samples[:, 1]).max() < 500


@pytest.mark.parametrize("name", ["hevc.mp4", "h264.mp4", "ffv1.mkv"])
def test_written_video_reads_back_as_the_same_light(tmp_path, name):
    colours = [(400, 100, 20), (5, 20, 60)]
    lights, path = [np.full((48, 64, 3), nits, np.float32) for nits in colours], tmp_path / name
    write_video(path, lights, 24, path.stem, crf=1)
    assert probe(spec(path)).fps == 24 and all(
        notice.severity == "advice" for notice in probe(spec(path)).notices
    )
    for index, nits in enumerate(colours):
        assert np.allclose(
            to_light(read_frame(spec(path), index)[0], LINEAR_709), nits, atol=0.02 * max(nits)
        )
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_a_title_that_is_not_utf8_does_not_keep_a_clip_from_opening(tmp_path):
    path = numbered_clip(tmp_path / "a.mp4", count=3)
    data = path.read_bytes()
    assert b"VideoHandler" in data
    path.write_bytes(data.replace(b"VideoHandler", "VidéoHandler".encode("cp1252")))
    assert probe(ClipSpec((path,))).frames == 3
