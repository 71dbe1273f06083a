"""Layers to light and codes in numpy: what `render` writes, and what the window is held to."""

from collections.abc import Sequence

import numpy as np

from labapp.display.colour import Floats
from labapp.display.encode import encode, sanitise
from labapp.display.profile import DisplayProfile
from labapp.display.signal import Codes
from labapp.display.stereo import pack, view_size
from labapp.media.light import to_light
from labapp.stage.layers import Box, Layer, Light, Mask, Picture, Rect, rgb
from labapp.stage.views import view_of


def compose_view(
    layers: Sequence[Layer], background: Light, size: tuple[int, int], profile: DisplayProfile, view: int = 0
) -> Floats:
    """What one eye is meant to see, before packing. Views count from the left eye."""
    canvas, whole = np.full((size[1], size[0], 3), rgb(background), np.float32), Rect(0, 0, *size)
    for layer in layers:
        frame, rect = view_of(layer, view, profile) if isinstance(layer, Picture) else (None, layer.rect)
        if not (seen := rect.cut(whole)):
            continue
        within = seen._replace(x=seen.x - rect.x, y=seen.y - rect.y).slices
        if isinstance(layer, Box):
            canvas[seen.slices] = rgb(layer.light)
        elif isinstance(layer, Mask):
            share = layer.coverage[within][..., None] * np.float32(layer.opacity / 255)
            canvas[seen.slices] = (
                canvas[seen.slices] * (1 - share) + np.array(rgb(layer.light), np.float32) * share
            )
        elif frame is not None:
            light = sanitise(to_light(frame, profile), profile)[layer.part.slices]
            if layer.zoom > 1:
                light = light.repeat(layer.zoom, 0).repeat(layer.zoom, 1)
            canvas[seen.slices] = light[within]
    return canvas


def compose(
    layers: Sequence[Layer], background: Light, size: tuple[int, int], profile: DisplayProfile
) -> Floats:
    """The light of a whole screen of `size`, with its views packed."""
    flat = all(len(p.views) == 1 and not p.disparity for p in layers if isinstance(p, Picture))
    each = view_size(profile, size)
    views = [compose_view(layers, background, each, profile, n) for n in range(1 if flat else profile.views)]
    return pack(views, profile, size)


def signal(
    layers: Sequence[Layer], background: Light, size: tuple[int, int], profile: DisplayProfile
) -> Codes:
    return encode(compose(layers, background, size, profile), profile)
