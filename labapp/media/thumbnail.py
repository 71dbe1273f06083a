"""Small tone-mapped pictures of stimuli, for the experimenter's own monitor."""

from dataclasses import replace

import numpy as np

from labapp.display.picture import WHITE_NITS, to_srgb8
from labapp.display.profile import DisplayProfile
from labapp.media.clip import open_clip
from labapp.media.frame import Frame
from labapp.media.light import to_light
from labapp.media.resize import resample
from labapp.media.spec import ClipSpec

_MONITOR = DisplayProfile(signal="sdr", tone_map=True)
_OVERSAMPLING = 2


def thumbnail(spec: ClipSpec, width: int = 256, height: int = 144, frame: int | None = None) -> np.ndarray:
    """8-bit sRGB of the first view, within the box and never enlarged. Of a clip, an early frame."""
    with open_clip(spec) as clip:
        info = clip.info
        # Many clips fade in from black, and a late frame could take long to reach.
        picture = next(clip.frames(min(info.frames // 2, 10) if frame is None else frame))[0]
    factor = min(1, width / info.width, height / info.height)
    light = to_light(_thinned(picture, max(1, int(1 / (factor * _OVERSAMPLING)))), _MONITOR)
    light = resample(light, max(1, round(info.width * factor)), max(1, round(info.height * factor)))
    if picture.coding.transfer == "sdr":
        return to_srgb8(light * (WHITE_NITS / picture.coding.sdr_white), tone_mapped=False)
    return to_srgb8(light)


def _thinned(frame: Frame, every: int) -> Frame:
    """Every so many pixels of each plane, which spares converting the rest."""
    coding = frame.coding
    origin = coding.chroma_origin[0] / every, coding.chroma_origin[1] / every
    return Frame(
        tuple(plane[::every, ::every] for plane in frame.planes), replace(coding, chroma_origin=origin)
    )
