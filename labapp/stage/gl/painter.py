"""Draws single layers: as light onto a canvas, or a picture straight to codes."""

from functools import cache
from typing import Any, Literal

import numpy as np
from pyglet import gl

from labapp.common.problems import refusal
from labapp.display import pq
from labapp.display.profile import DisplayProfile
from labapp.media.frame import Frame
from labapp.media.light import resolve
from labapp.stage.gl import decoders, encoders, glsl
from labapp.stage.gl.objects import SAMPLES, Program, Target, Texture, integer, layered_targets
from labapp.stage.gl.textures import TextureCache
from labapp.stage.layers import Mask, Picture, Rect, rgb

Output = Literal["light", "codes", "view"]  # "view" is light for the sub-pixels of one view of many

_MASK = """uniform sampler2D coverage;
uniform ivec2 corner;
uniform vec4 paint;
out vec4 colour;
void main() { colour = vec4(paint.rgb, paint.a * texelFetch(coverage, here() - corner, 0).r); }"""
_VIEW = """uniform sampler2D view_map;
uniform int view;
layout(location = 0, index = 0) out vec4 colour;
layout(location = 0, index = 1) out vec4 share;
void main() {
    share = vec4(equal(ivec3(texelFetch(view_map, here(), 0).rgb * 255.0 + 0.5), ivec3(view)), 1.0);
    colour = vec4(picture_light(here()), 1.0);
}"""
_FILTER_PROBE = """uniform sampler2D plane;
out vec4 colour;
void main() { colour = texture(plane, (vec2(here()) / 8.0 + 0.5) / 2.0); }"""


class Painter:
    def __init__(self, profile: DisplayProfile, height: int, framebuffer_bits: int) -> None:
        self._profile, self._header = profile, glsl.header(height)
        self._max_side = integer(gl.GL_MAX_TEXTURE_SIZE)
        self.encoder = encoders.encoder(profile, framebuffer_bits)
        self.tables = {name: Texture().upload(table) for name, table in encoders.tables(profile).items()}
        self.textures = TextureCache()
        self.program = cache(Program)
        self._filters_exactly = cache(self._probe_filter)
        self._setups: dict[object, tuple[Program, dict[str, Any]]] = {}

    def load(
        self, frame: Frame, output: Output, zooms: bool, keep: bool = False
    ) -> tuple[Program, dict[str, Any]]:
        """Upload and compile what the frame needs. This may bind another target."""
        if max(frame.width, frame.height) > self._max_side:
            cause = f"A {frame.width}×{frame.height} picture is past this driver's limit of {self._max_side}."
            raise refusal("", cause, "Ask for `crop` or `resize`.")
        fetch, planes = decoders.texture_planes(frame, self._max_side)
        key = (frame.coding, fetch, planes[0].dtype, planes[-1].shape, output, zooms)
        if key not in self._setups:
            if len(self._setups) > 256:
                self._setups.clear()
            self._setups[key] = self._set_up(frame, fetch, output, zooms)
        program, numbers = self._setups[key]
        textures = self.textures.get(frame, planes, keep=keep)
        return program, {**numbers, **{f"plane{n}": texture for n, texture in enumerate(textures)}}

    def picture(
        self,
        target: Target,
        layer: Picture,
        frame: Frame,
        rect: Rect,
        within: Rect,
        output: Output,
        **more: Any,
    ) -> None:
        if seen := rect.cut(within):
            program, uniforms = self.load(frame, output, layer.zoom > 1)
            program.use(
                **uniforms, **self.tables, **more, corner=rect[:2], source=layer.part[:2], zoom=layer.zoom
            )
            target.bind()
            if output == "view":
                gl.glEnable(gl.GL_BLEND)
                gl.glBlendFunc(gl.GL_SRC1_COLOR, gl.GL_ONE_MINUS_SRC1_COLOR)
            target.draw(seen)
            gl.glDisable(gl.GL_BLEND)

    def load_mask(self, mask: Mask) -> tuple[Program, Texture]:
        texture = self.textures.get(mask.coverage, [mask.coverage], mask.version, keep=True)[0]
        return self.program(self._header + _MASK), texture

    def mask(self, target: Target, mask: Mask, within: Rect) -> None:
        if seen := mask.rect.cut(within):
            program, texture = self.load_mask(mask)
            program.use(
                coverage=texture, corner=(mask.x, mask.y), paint=(*rgb(mask.light), float(mask.opacity))
            )
            gl.glEnable(gl.GL_BLEND)
            gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)
            target.draw(seen)
            gl.glDisable(gl.GL_BLEND)

    def _set_up(
        self, frame: Frame, fetch: str, output: Output, zooms: bool
    ) -> tuple[Program, dict[str, Any]]:
        conversion, dtype = resolve(frame.coding, self._profile), frame.planes[0].dtype
        if fetch == "subsampled" and self._filters_exactly(dtype.name):
            fetch = "filtered"
        mixes, converts = frame.coding.layout == "yuv", not conversion.same_primaries
        decoder = decoders.Decoder(fetch, dtype.kind == "f", conversion.transfer, mixes, converts, zooms)
        if output == "light":
            value = "picture_light(here())"
        elif not conversion.passes:
            value = "encode(picture_light(here()))"
        else:
            top = float(pq.inverse_eotf(self._profile.peak)) if conversion.transfer == "pq" else 1.0
            value = f"quantise(min(picture_signal(here()), {glsl.number(top)}))"
        main = (
            _VIEW if output == "view" else f"out vec4 colour;\nvoid main() {{ colour = vec4({value}, 1.0); }}"
        )
        program = self.program(self._header + self.encoder + decoder.source() + main)
        return program, decoders.uniforms(frame, conversion, fetch, SAMPLES[dtype.name][2])

    def _probe_filter(self, dtype: str) -> bool:
        """Whether the texture unit interpolates exactly. Many round the result to the texture's own depth."""
        top = SAMPLES[dtype][2]
        corners = np.array([[0, 1], [min(top, 1022), top]], dtype)
        canvas, (target,) = layered_targets((8, 8), 32)
        plane = Texture(smooth=True).upload(corners)
        self.program(glsl.header(8) + _FILTER_PROBE).use(plane=plane)
        target.draw(target.rect)
        weights = np.stack([1 - np.arange(8) / 8, np.arange(8) / 8], 1)
        error = np.abs(target.read()[..., 0] * top - weights @ corners.astype(float) @ weights.T).max()
        gl.glDeleteFramebuffers(1, gl.GLuint(target.name))
        canvas.delete()
        plane.delete()
        return bool(error < 0.03)
