"""Layers to light and codes in numpy: what `render` writes, and what the window is held to."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from labapp.display.bands import in_bands
from labapp.display.colour import Floats
from labapp.display.encode import encode, sanitise
from labapp.display.profile import DisplayProfile
from labapp.display.signal import Codes
from labapp.display.stereo import pack_rows, view_size
from labapp.media.frame import Frame
from labapp.media.geometry import crop
from labapp.media.light import to_light
from labapp.stage.layers import Box, Layer, Light, Mask, Picture, Rect, rgb
from labapp.stage.views import view_of

_BAND_PIXELS = 2**19


def compose_view(
    layers: Sequence[Layer],
    background: Light,
    size: tuple[int, int],
    profile: DisplayProfile,
    view: int = 0,
    top: int = 0,
) -> Floats:
    """What one eye is meant to see from the row `top`, before packing. Views count from the left eye."""
    area = Rect(0, top, *size)
    canvas = np.full((area.height, area.width, 3), rgb(background), np.float32)
    for layer in layers:
        frame, rect = view_of(layer, view, profile) if isinstance(layer, Picture) else (None, layer.rect)
        if not (seen := rect.cut(area)):
            continue
        within = seen._replace(x=seen.x - rect.x, y=seen.y - rect.y)
        target = canvas[seen._replace(x=seen.x - area.x, y=seen.y - area.y).slices]
        if isinstance(layer, Box):
            target[:] = rgb(layer.light)
        elif isinstance(layer, Mask):
            share = layer.coverage[within.slices][..., None] * np.float32(layer.opacity / 255)
            target[:] = target * (1 - share) + np.array(rgb(layer.light), np.float32) * share
        elif frame is not None:
            target[:] = _light_of(layer, frame, within, profile)
    return canvas


def _light_of(picture: Picture, frame: Frame, within: Rect, profile: DisplayProfile) -> Floats:
    """Only the pixels that are seen are converted."""
    zoom, part = picture.zoom, picture.part
    (left, x), (top, y) = divmod(within.x, zoom), divmod(within.y, zoom)
    width, height = math.ceil((x + within.width) / zoom), math.ceil((y + within.height) / zoom)
    light = sanitise(to_light(crop(frame, part.x + left, part.y + top, width, height), profile), profile)
    if zoom > 1:
        light = light.repeat(zoom, 0).repeat(zoom, 1)
    return light[within._replace(x=x, y=y).slices]


def compose(
    layers: Sequence[Layer], background: Light, size: tuple[int, int], profile: DisplayProfile
) -> Floats:
    """The light of a whole screen of `size`, with its views packed."""
    return in_bands(partial(_band, layers, background, size, profile), size[1], size[0], _BAND_PIXELS)


def signal(
    layers: Sequence[Layer], background: Light, size: tuple[int, int], profile: DisplayProfile
) -> Codes:
    if profile.dual_modulation:  # its backlight is solved for the whole frame
        return encode(compose(layers, background, size, profile), profile)
    band = partial(_band, layers, background, size, profile)
    return in_bands(lambda rows: encode(band(rows), profile), size[1], size[0], _BAND_PIXELS)


def _band(
    layers: Sequence[Layer], background: Light, size: tuple[int, int], profile: DisplayProfile, rows: slice
) -> Floats:
    flat = all(len(p.views) == 1 and not p.disparity for p in layers if isinstance(p, Picture))
    width, count = view_size(profile, size)[0], 1 if flat else profile.views

    def views_from(top: int, end: int) -> list[Floats]:
        return [compose_view(layers, background, (width, end - top), profile, n, top) for n in range(count)]

    return pack_rows(views_from, profile, size, rows)
