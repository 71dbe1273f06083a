"""Files that only look damaged, and damage that FFmpeg passes over."""

import av
import numpy as np
import pytest

from labapp.media.clip import open_clip, probe
from tests.media.helpers import refused, spec
from tests.support.media import numbered_clip


def noise(path, codec, count, ticks=1, **options):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 30 * ticks, options, width=64, height=48, pix_fmt="yuv420p")
        planes = np.random.default_rng(0).integers(0, 256, (72, 64), np.uint8)
        for number in range(count):
            picture = av.VideoFrame.from_ndarray(np.roll(planes, number, axis=1), "yuv420p")
            picture.pts = number * ticks
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def remux(source, target, change, **options):
    with av.open(str(source)) as given, av.open(str(target), "w", options=options) as made:
        stream = made.add_stream_from_template(given.streams.video[0])
        for packet in change([packet for packet in given.demux(video=0) if packet.size]):
            packet.stream = stream
            made.mux(packet)
    return target


def test_ffv1_is_held_to_its_checksums_where_it_has_them(tmp_path):
    assert probe(spec(noise(tmp_path / "plain.mkv", "ffv1", 5, level="1"))).frames == 5
    path = noise(tmp_path / "a.mkv", "ffv1", 5, level="3", slicecrc="1", slices="4")
    assert probe(spec(path)).frames == 5
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    (hurt := tmp_path / "b.mkv").write_bytes(data)
    assert "Frame 2 fails its own checksum" in refused(probe, spec(hurt))


def test_an_avi_that_counts_finer_ticks_than_frames_has_its_own_length_and_rate(tmp_path):
    path = noise(tmp_path / "a.avi", "libx264", 12, ticks=2, bf="2")
    with av.open(str(path)) as container:
        assert container.streams.video[0].frames > 12
    clip = open_clip(spec(path))
    assert (clip.info.frames, len(list(clip.frames())), clip.info.fps) == (12, 12, pytest.approx(30))


def test_matroska_trimmed_at_an_open_gop_begins_at_its_key_frame(tmp_path):
    params = "keyint=8:min-keyint=8:scenecut=0:bframes=3:b-adapt=0:open-gop=1:log-level=none"
    source = noise(tmp_path / "a.mp4", "libx265", 24, **{"x265-params": params})

    def from_second_key(packets):
        packets = packets[next(n for n, packet in enumerate(packets) if n and packet.is_keyframe) :]
        start = packets[0].pts
        assert packets[1].pts < start
        for packet in packets:
            packet.pts, packet.dts = packet.pts - start, packet.dts - start
        return packets

    remux(source, tmp_path / "a.mkv", from_second_key, avoid_negative_ts="disabled")
    trimmed, whole = (list(open_clip(spec(path)).frames()) for path in (tmp_path / "a.mkv", source))
    assert [views[0].planes[0].tobytes() for views in trimmed] == [
        v[0].planes[0].tobytes() for v in whole[8:]
    ]


@pytest.mark.parametrize("layout", ["p010", "NV12", "uyvy", "yuyv422", "v210", "yv12"])
def test_a_raw_name_that_gives_a_packed_layout_is_refused_unless_overridden(tmp_path, layout):
    path = numbered_clip(tmp_path / f"a_64x48_30fps_{layout}.yuv", 2)
    assert f"Its name says {layout}" in refused(probe, spec(path))
    assert probe(spec(path, pixel_format="yuv420p10le")).frames == 2
