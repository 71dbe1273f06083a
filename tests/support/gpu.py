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


def _draw(profile, size, scenes, bits):
    from pyglet import gl

    from labapp.stage.backlights import Backlights
    from labapp.stage.gl.compositor import Compositor
    from labapp.stage.gl.objects import layered_targets
    from labapp.stage.layers import rgb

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
        targets[0].bind()
        targets[0].clear(targets[0].rect, (0.3, 0.6, 0.9))  # a back buffer holds anything at all
        compositor.draw(layers, rgb(background), backlights and backlights.for_frame(layers, rgb(background)))
        values = np.concatenate([target.read() for target in targets], axis=1)
        frames.append(
            values.astype(np.float16) if bits == 16 else np.rint(values * (2**bits - 1)).astype(np.int16)
        )
    texture.delete()
    return frames, len(compositor.painter.textures)


class Gpu:
    def __init__(self, screen):
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _open, (screen.name,))
        self.textures = 0

    def draw(self, profile, size, scenes, bits=None):
        """The codes of each (layers, background), drawn one after another by one compositor."""
        frames, self.textures = self._pool.submit(_draw, profile, size, scenes, bits or profile.bits).result()
        return frames

    def close(self):
        self._pool.shutdown()
