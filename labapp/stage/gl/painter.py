"""Draws single layers: as light onto a canvas, or a picture straight to codes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Literal

from pyglet import gl

from labapp.common.problems import refusal
from labapp.display import pq
from labapp.display.profile import DisplayProfile
from labapp.media.frame import Frame
from labapp.media.light import resolve
from labapp.stage.gl import decoders, encoders, glsl
from labapp.stage.gl.objects import Program, Target, Texture, integer
from labapp.stage.gl.planes import texture_planes
from labapp.stage.gl.textures import TextureCache
from labapp.stage.layers import Mask, Picture, Rect, rgb

Output = Literal["light", "codes", "view"]  # "view" is light for the sub-pixels of one view of many

MAX_PROGRAMS = 64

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
    colour = vec4(picture_light(), 1.0);
}"""


class Painter:
    def __init__(self, profile: DisplayProfile, height: int, framebuffer_bits: int) -> None:
        self._profile, self._header = profile, glsl.header(height)
        self._max_side = integer(gl.GL_MAX_TEXTURE_SIZE)
        self._programs: OrderedDict[Hashable, Program] = OrderedDict()
        self.encoder = encoders.encoder(profile, framebuffer_bits)
        self.tables = {name: Texture().upload(table) for name, table in encoders.tables(profile).items()}
        self.textures = TextureCache()

    def program(self, key: Hashable, build: Callable[[], Program]) -> Program:
        if key not in self._programs:
            self._programs[key] = build()
            if len(self._programs) > MAX_PROGRAMS:
                self._programs.popitem(last=False)[1].delete()
        self._programs.move_to_end(key)
        return self._programs[key]

    def load(self, frame: Frame, keep: bool = False) -> dict[str, Texture]:
        if max(frame.width, frame.height) > self._max_side:
            cause = f"A {frame.width}×{frame.height} picture is past this driver's limit of {self._max_side}."
            raise refusal("", cause, "Ask for `crop` or `resize`.")
        textures = self.textures.get(frame, lambda: texture_planes(frame), keep=keep)
        return {f"plane{n}": texture for n, texture in enumerate(textures)}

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
            key = frame.coding, frame.planes[0].dtype, output, layer.zoom > 1
            program = self.program(key, lambda: self._picture_program(frame, output, layer.zoom > 1))
            program.use(
                **self.load(frame), **decoders.places(frame, layer, rect, seen), **self.tables, **more
            )
            target.draw(seen, (gl.GL_SRC1_COLOR, gl.GL_ONE_MINUS_SRC1_COLOR) if output == "view" else None)

    def load_mask(self, mask: Mask) -> Texture:
        return self.textures.get(mask.coverage, lambda: [mask.coverage], mask.version, keep=True)[0]

    def mask(self, target: Target, mask: Mask, within: Rect) -> None:
        if seen := mask.rect.cut(within):
            program = self.program("mask", lambda: Program(self._header + _MASK))
            paint = (*rgb(mask.light), float(mask.opacity))
            program.use(coverage=self.load_mask(mask), corner=(int(mask.x), int(mask.y)), paint=paint)
            target.draw(seen, (gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA))

    def _picture_program(self, frame: Frame, output: Output, zooms: bool) -> Program:
        conversion = resolve(frame.coding, self._profile)
        if output != "codes":
            value = "picture_light()"
        elif not conversion.passes:
            value = "encode(picture_light())"
        else:
            top = float(pq.inverse_eotf(self._profile.peak)) if conversion.transfer == "pq" else 1.0
            signal = f"min(picture_signal(), {glsl.number(top)})" if top < 1 else "picture_signal()"
            value = f"quantise({signal})"
        main = f"out vec4 colour;\nvoid main() {{ colour = vec4({value}, 1.0); }}"
        shared = self._header + self.encoder + decoders.decoder(frame, conversion, zooms)
        return Program(shared + (_VIEW if output == "view" else main), decoders.VERTEX)
