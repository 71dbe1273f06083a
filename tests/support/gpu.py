"""Runs the real compositor in a process of its own, drawing into a framebuffer that can be read back."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

_WINDOW = []


def _open(display):
    os.environ["DISPLAY"] = display
    from labapp.display.profile import load_profile
    from labapp.stage.window import Window

    _WINDOW.append(Window(load_profile("sdr"), windowed=(8, 8)))
    _WINDOW[0].surface.window.set_visible(False)


def _draw(profile, size, scenes, bits, packed):
    from pyglet import gl

    from labapp.stage.backlights import Backlights
    from labapp.stage.gl.compositor import Compositor
    from labapp.stage.gl.objects import layered_targets
    from labapp.stage.layers import Picture, rgb

    eyes = 2 if profile.stereo == "quad-buffer" else 1
    texture, targets = layered_targets(size, bits, eyes)
    if eyes == 2:  # the right eye's buffer is the second attachment
        targets[0].bind()
        gl.glFramebufferTextureLayer(gl.GL_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT1, texture.name, 0, 1)
    compositor = Compositor(profile, targets[0], bits, repairs=True)
    backlights = Backlights(profile, lambda: None) if profile.dual_modulation else None
    frames = []
    for layers, background in scenes:
        compositor.load(layers)
        if packed and (pictures := [layer for layer in layers if isinstance(layer, Picture)]):
            compositor.pack(pictures, rgb(background))
            compositor.draw([], (7.0, 7.0, 7.0))
            if len(pictures) == len(layers):  # nothing is left to be drawn from the planes
                compositor.painter.picture = None
        targets[0].bind()
        targets[0].clear(targets[0].rect, (0.3, 0.6, 0.9))  # a back buffer holds anything at all
        compositor.draw(layers, rgb(background), backlights and backlights.for_frame(layers, rgb(background)))
        vars(compositor.painter).pop("picture", None)
        values = np.concatenate([target.read() for target in targets], axis=1)
        frames.append(
            values.astype(np.float16) if bits == 16 else np.rint(values * (2**bits - 1)).astype(np.int16)
        )
    texture.delete()
    return frames


def _count_textures(count):
    from labapp.media.frame import Frame
    from labapp.stage.layers import Mask, Picture

    window, counts = _WINDOW[0], []
    for n in range(count):
        picture = Picture((Frame((np.ones((2, 2 + n % 7, 3), np.float32),)),), 0, 0)
        layers = [picture, Mask(np.ones((1 + n % 5, 3), np.uint8), 0, 0, 9.0)]
        window.prepare(layers, 0.0)
        window.present(layers, 0.0, timed=False)
        counts.append(len(window.compositor.painter.textures))
    return counts


class Gpu:
    def __init__(self, screen):
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _open, (screen.name,))

    def draw(self, profile, size, scenes, bits=None, packed=False):
        """The codes of each (layers, background), drawn one after another by one compositor."""
        return self._pool.submit(_draw, profile, size, scenes, bits or profile.bits, packed).result()

    def count_textures(self, count):
        """How many textures the window holds after each of `count` new pictures with new captions."""
        return self._pool.submit(_count_textures, count).result()

    def close(self):
        self._pool.shutdown()
