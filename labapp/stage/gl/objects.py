"""Thin owners of OpenGL programs, textures and framebuffers. A context must be current."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyglet import gl

from labapp.common.problems import refusal
from labapp.stage.layers import Rect

_VERTEX = """#version 330 core
void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0, 0.0, 1.0); }"""
# Each type of sample: its name in OpenGL, the end of its formats' names, and the stored value of 1.0.
SAMPLES = {
    "uint8": (gl.GL_UNSIGNED_BYTE, "8", 255),
    "uint16": (gl.GL_UNSIGNED_SHORT, "16", 65535),
    "float16": (gl.GL_HALF_FLOAT, "16F", 1),
    "float32": (gl.GL_FLOAT, "32F", 1),
}
_CHANNELS = {1: ("R", gl.GL_RED), 2: ("RG", gl.GL_RG), 3: ("RGB", gl.GL_RGB), 4: ("RGBA", gl.GL_RGBA)}
UPLOAD_UNIT = 15  # no shader reads it, so an upload disturbs no binding


def integer(name: int) -> int:
    value = gl.GLint()
    gl.glGetIntegerv(name, value)
    return value.value


def new_name(generate: Any) -> int:
    name = gl.GLuint()
    generate(1, name)
    return name.value


def check_errors() -> None:
    if error := gl.glGetError():
        cause = "ran out of memory" if error == gl.GL_OUT_OF_MEMORY else f"reported error {error:#x}"
        remedy = "Close other programs, and run `labapp doctor`."
        raise refusal("", f"The graphics driver {cause}, so the picture cannot be trusted.", remedy)


def _compiled(kind: int, source: str) -> int:
    shader, text = gl.glCreateShader(kind), ctypes.c_char_p(source.encode())
    lines = ctypes.cast(ctypes.pointer(text), ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
    gl.glShaderSource(shader, 1, lines, None)
    gl.glCompileShader(shader)
    done, log = gl.GLint(), ctypes.create_string_buffer(4096)
    gl.glGetShaderiv(shader, gl.GL_COMPILE_STATUS, done)
    if not done.value:
        gl.glGetShaderInfoLog(shader, len(log), None, log)
        raise RuntimeError(f"The driver refused a shader: {log.value.decode(errors='replace')}\n{source}")
    return int(shader)


class Program:
    """A fragment shader that is run over rectangles."""

    def __init__(self, fragment: str, vertex: str = _VERTEX) -> None:
        self.name = gl.glCreateProgram()
        self._places: dict[str, int] = {}
        for kind, source in ((gl.GL_VERTEX_SHADER, vertex), (gl.GL_FRAGMENT_SHADER, fragment)):
            shader = _compiled(kind, source)
            gl.glAttachShader(self.name, shader)
            gl.glDeleteShader(shader)
        gl.glLinkProgram(self.name)

    def use(self, **uniforms: Any) -> None:
        """Python's types choose GLSL's: ints, floats, tuples of either, and textures."""
        gl.glUseProgram(self.name)
        unit = 0
        for name, value in uniforms.items():
            if name not in self._places:
                self._places[name] = gl.glGetUniformLocation(self.name, name.encode())
            if (place := self._places[name]) < 0:
                continue
            if isinstance(value, Texture):
                value.bind(unit)
                value, unit = unit, unit + 1
            values = value if isinstance(value, Sequence) else (value,)
            kind = "f" if isinstance(values[0], float) else "i"
            getattr(gl, f"glUniform{len(values)}{kind}")(place, *values)

    def delete(self) -> None:
        gl.glDeleteProgram(self.name)


class Texture:
    def __init__(self, target: int = gl.GL_TEXTURE_2D, smooth: bool = False) -> None:
        self.name, self.target = new_name(gl.glGenTextures), target
        self._shape: tuple[object, ...] = ()
        self.bind(UPLOAD_UNIT)
        for name in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(target, name, gl.GL_LINEAR if smooth else gl.GL_NEAREST)
        for name in (gl.GL_TEXTURE_WRAP_S, gl.GL_TEXTURE_WRAP_T):
            gl.glTexParameteri(target, name, gl.GL_CLAMP_TO_EDGE)
        gl.glTexParameteri(target, gl.GL_TEXTURE_MAX_LEVEL, 0)

    def bind(self, unit: int) -> None:
        gl.glActiveTexture(gl.GL_TEXTURE0 + unit)
        gl.glBindTexture(self.target, self.name)

    def upload(self, array: np.ndarray) -> "Texture":
        """Rows × columns, with or without channels. The top row becomes row 0."""
        height, width, channels = (*array.shape, 1)[:3]
        pixel = channels * array.itemsize
        if not array[:1].flags.c_contiguous or array.strides[0] % pixel or array.strides[0] < width * pixel:
            array = array.copy()
        (sample, suffix, _), (prefix, layout) = SAMPLES[array.dtype.name], _CHANNELS[channels]
        self.bind(UPLOAD_UNIT)
        gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
        gl.glPixelStorei(gl.GL_UNPACK_ROW_LENGTH, array.strides[0] // pixel)
        if self._shape == (shape := (array.shape, suffix)):
            gl.glTexSubImage2D(self.target, 0, 0, 0, width, height, layout, sample, array.ctypes.data)
        else:
            internal = getattr(gl, f"GL_{prefix}{suffix}")
            gl.glTexImage2D(self.target, 0, internal, width, height, 0, layout, sample, array.ctypes.data)
        self._shape = shape
        return self

    def delete(self) -> None:
        gl.glDeleteTextures(1, gl.GLuint(self.name))


class Target:
    """Something to draw into, addressed from its top left. Name 0 is the window."""

    def __init__(self, size: tuple[int, int], name: int = 0) -> None:
        self.size, self.name = size, name
        self.rect = Rect(0, 0, *size)

    def bind(self) -> None:
        gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, self.name)

    def flipped(self, rect: Rect) -> tuple[int, int, int, int]:
        """As OpenGL counts, from the bottom."""
        return rect.x, self.size[1] - rect.y - rect.height, rect.width, rect.height

    def draw(self, rect: Rect, blend: tuple[int, int] | None = None) -> None:
        """Run the program in use over `rect`."""
        if blend:
            gl.glEnable(gl.GL_BLEND)
            gl.glBlendFunc(*blend)
        gl.glViewport(*self.flipped(rect))
        gl.glDrawArrays(gl.GL_TRIANGLE_STRIP, 0, 4)
        gl.glDisable(gl.GL_BLEND)

    def clear(self, rect: Rect, colour: Sequence[float]) -> None:
        if rect != self.rect:
            gl.glEnable(gl.GL_SCISSOR_TEST)
            gl.glScissor(*self.flipped(rect))
        gl.glClearBufferfv(gl.GL_COLOR, 0, (gl.GLfloat * 4)(*colour, 1.0))
        gl.glDisable(gl.GL_SCISSOR_TEST)

    def copy_to(self, other: "Target", rect: Rect | None = None) -> None:
        x, y, width, height = self.flipped(rect or self.rect)
        corners = x, y, x + width, y + height
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, self.name)
        gl.glBindFramebuffer(gl.GL_DRAW_FRAMEBUFFER, other.name)
        gl.glBlitFramebuffer(*corners, *corners, gl.GL_COLOR_BUFFER_BIT, gl.GL_NEAREST)

    def read(self) -> np.ndarray:
        """Rows × columns × RGB as float32, top row first; integer codes come scaled to 0..1."""
        pixels = np.empty((self.size[1], self.size[0], 4), np.float32)
        self.bind()
        gl.glReadPixels(*self.rect, gl.GL_RGBA, gl.GL_FLOAT, pixels.ctypes.data)
        return pixels[::-1, :, :3]


def layered_targets(size: tuple[int, int], bits: int, count: int = 1) -> tuple[Texture, list[Target]]:
    """An array texture of 8- or 10-bit codes or 16- or 32-bit floats, and a target for each layer."""
    internal = {8: gl.GL_RGBA8, 10: gl.GL_RGB10_A2, 16: gl.GL_RGBA16F, 32: gl.GL_RGBA32F}[bits]
    texture = Texture(gl.GL_TEXTURE_2D_ARRAY)
    gl.glTexImage3D(texture.target, 0, internal, *size, count, 0, gl.GL_RGBA, gl.GL_FLOAT, None)
    targets = [Target(size, new_name(gl.glGenFramebuffers)) for _ in range(count)]
    for layer, target in enumerate(targets):
        target.bind()
        gl.glFramebufferTextureLayer(gl.GL_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT0, texture.name, 0, layer)
    check_errors()
    return texture, targets
