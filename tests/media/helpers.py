import io
from fractions import Fraction
from functools import cache

import av
import numpy as np
import pytest

from labapp.common.problems import InputError
from labapp.display.encode import encode
from labapp.display.profile import DisplayProfile, load_profile
from labapp.media.clip import open_clip, read_frame
from labapp.media.light import to_light
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec
from tests.support.media import number_of

LINEAR_709 = DisplayProfile(signal="pq", primaries="bt709")
profile = cache(load_profile)


def spec(*files, **settings):
    return ClipSpec(files, MediaSettings(**settings))


def light(path, display=LINEAR_709, view=0, **settings):
    display = profile(display) if isinstance(display, str) else display
    return to_light(read_frame(spec(path, **settings))[view], display)


def codes(path, display="hdr10", **settings):
    return encode(light(path, display, **settings), profile(display))


def numbers(clip_spec, start=0):
    """What an observer of an HDR10 screen would read: a list a view."""
    hdr10 = profile("hdr10")
    with open_clip(clip_spec) as clip:
        seen = [
            [number_of(encode(to_light(view, hdr10), hdr10)[0, 0, 0]) for view in views]
            for views in clip.frames(start)
        ]
    return [list(view) for view in zip(*seen, strict=True)]


def refused(action, *args, **keywords):
    with pytest.raises(InputError) as caught:
        action(*args, **keywords)
    return str(caught.value)


def encoded(path, frames, encoder, pixel_format, rate=25, options=None, times_ms=None, muxer=None, **context):
    """Frames, each a tuple of planes, through one of FFmpeg's encoders."""
    height, width = frames[0][0].shape
    with av.open(str(path), "w", container_options=muxer) as container:
        stream = container.add_stream(encoder, rate, options or {})
        context |= {"width": width, "height": height, "pix_fmt": pixel_format}
        for key, value in (context | ({"time_base": Fraction(1, 1000)} if times_ms else {})).items():
            setattr(stream.codec_context, key, value)
        for index, planes in enumerate(frames):
            picture = picture_of(planes, pixel_format)
            picture.pts = times_ms[index] if times_ms else index
            container.mux(stream.encode(picture))
        container.mux(stream.encode(None))
    return path


def picture_of(planes, pixel_format):
    picture = av.VideoFrame(planes[0].shape[1], planes[0].shape[0], pixel_format)
    for plane, samples in zip(picture.planes, planes, strict=True):
        np.frombuffer(plane, samples.dtype).reshape(plane.height, -1)[:, : samples.shape[1]] = samples
    return picture


def flat_yuv(luma, size=(64, 48), bits=10, subsampling=(2, 2), chroma=None):
    dtype, (width, height) = "<u2" if bits > 8 else "u1", size
    shape = -(-height // subsampling[1]), -(-width // subsampling[0])
    cb, cr = chroma or (2 ** (bits - 1),) * 2
    return np.full((height, width), luma, dtype), np.full(shape, cb, dtype), np.full(shape, cr, dtype)


def raw(path, frames, header=None):
    data = io.BytesIO()
    data.write(f"YUV4MPEG2 {header}\n".encode() if header else b"")
    for planes in frames:
        data.write((b"FRAME\n" if header else b"") + b"".join(plane.tobytes() for plane in planes))
    path.write_bytes(data.getvalue())
    return path


def cut(path, keep):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * keep) if isinstance(keep, float) else keep])
    return path
