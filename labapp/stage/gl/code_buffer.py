"""A screen's worth of codes off the screen, which can go to memory and back with no code changed."""

from dataclasses import dataclass

import numpy as np
from pyglet import gl

from labapp.stage.gl.objects import UPLOAD_UNIT, Target, Texture, check_errors, new_name
from labapp.stage.layers import Rect

# By bits a channel: the texture's format, the type that matches it, and a pixel in memory.
_FORMATS = {
    8: (gl.GL_RGBA8, gl.GL_UNSIGNED_BYTE, np.uint32),
    10: (gl.GL_RGB10_A2, gl.GL_UNSIGNED_INT_2_10_10_10_REV, np.uint32),
    16: (gl.GL_RGBA16F, gl.GL_HALF_FLOAT, np.uint64),
}


def pixel_bytes(bits: int) -> int:
    return np.dtype(_FORMATS[bits][2]).itemsize


@dataclass(frozen=True, eq=False)
class Packed:
    """Part of a frame, as the framebuffer holds it."""

    rect: Rect
    words: np.ndarray


class CodeBuffer(Target):
    def __init__(self, size: tuple[int, int], bits: int) -> None:
        super().__init__(size, new_name(gl.glGenFramebuffers))
        internal, self._type, self._word = _FORMATS[bits]
        self._texture = Texture()
        gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, internal, *size, 0, gl.GL_RGBA, self._type, None)
        self.bind()
        gl.glFramebufferTexture(gl.GL_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT0, self._texture.name, 0)
        check_errors()

    def pack(self, rect: Rect) -> Packed:
        words = np.empty((rect.height, rect.width), self._word)
        self.bind()
        gl.glReadPixels(*self.flipped(rect), gl.GL_RGBA, self._type, words.ctypes.data)
        return Packed(rect, words)

    def unpack(self, packed: Packed) -> None:
        self._texture.bind(UPLOAD_UNIT)
        gl.glPixelStorei(gl.GL_UNPACK_ROW_LENGTH, 0)
        place, pixels = self.flipped(packed.rect), packed.words.ctypes.data
        gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, *place, gl.GL_RGBA, self._type, pixels)
