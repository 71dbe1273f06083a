"""Layers to the signal's codes, doing the least that gives every pixel its specified code.

Pictures go from planes to codes in one pass wherever the signal allows. The rest is composed as linear
light on a float canvas, then packed and encoded, and only over the rectangles that need it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from pyglet import gl

from labapp.display.encode import encode
from labapp.display.profile import DisplayProfile
from labapp.display.stereo import view_size
from labapp.display.view_map import view_map
from labapp.stage.gl import encoders, glsl
from labapp.stage.gl.code_buffer import CodeBuffer, Packed, pixel_bytes
from labapp.stage.gl.objects import Program, Target, Texture, check_errors, layered_targets, new_name
from labapp.stage.gl.painter import Output, Painter
from labapp.stage.layers import Box, Layer, Mask, Picture, Rect, Rgb, rgb
from labapp.stage.regions import REACH_PX, SPLIT, bounds, damage_between, fewest, filtered, on_screen
from labapp.stage.views import view_of

if TYPE_CHECKING:
    from labapp.display.dvi_plus import Backlight

_CODES = """uniform sampler2D codes;
uniform float unit;
out vec4 colour;
void main() { colour = vec4(texelFetch(codes, here(), 0).rgb * unit, 1.0); }"""


def _content_key(layers: Sequence[Layer], background: Rgb) -> tuple[object, ...]:
    return background, *(layer.key for layer in layers if isinstance(layer, Picture))


class Compositor:
    """Draws into `screen`, whose framebuffer has `bits` a channel.

    `repairs` is for software drivers: while only the interface changes, only that part is drawn again.
    """

    def __init__(self, profile: DisplayProfile, screen: Target, bits: int, repairs: bool) -> None:
        self._profile, self._screen, self._bits = profile, screen, bits
        self._repairs = repairs and profile.stereo != "quad-buffer"
        self.code_unit = encoders.code_unit(profile, bits)
        self._view = Rect(0, 0, *view_size(profile, screen.size))
        self._direct = encoders.is_pointwise(profile) and profile.stereo == "none"
        self._output: Output = "view" if profile.multiview else "light"
        # Whether the background's codes cannot simply be cleared to.
        self._composes_all = not encoders.is_pointwise(profile) or profile.stereo in (*SPLIT, "quad-buffer")
        self._order = list(range(profile.views))[:: -1 if profile.swap_eyes else 1]
        gl.glBindVertexArray(new_name(gl.glGenVertexArrays))
        for feature in (gl.GL_DITHER, gl.GL_MULTISAMPLE, gl.GL_FRAMEBUFFER_SRGB):
            gl.glDisable(feature)
        gl.glClampColor(gl.GL_CLAMP_READ_COLOR, gl.GL_FALSE)
        self.painter = Painter(profile, self._view.height, bits)
        self._background_code = lru_cache(64)(self._code_of)
        self._backlight: Backlight | None = None
        self._backlight_uniforms: dict[str, Any] = {}
        self._last: Sequence[Layer] = ()  # held, so that their keys stay true
        self._scene: object = None
        self._kept_is_current = False
        # The LEDs of a dual-modulation display follow the interface too, and so do all its codes.
        self.packs = not profile.dual_modulation and profile.stereo != "quad-buffer"
        self._packed: dict[object, Packed] = {}

    def load(self, layers: Sequence[Layer]) -> None:
        """Upload ahead of time, and have each shader built, by drawing single pixels that are never shown."""
        dots = {type(layer): layer.rect for layer in layers}
        for layer in layers:
            if isinstance(layer, Mask) and layer.coverage.size:
                self.painter.load_mask(layer)
            elif isinstance(layer, Picture):
                for view in self._order:
                    self.painter.load(view_of(layer, view, self._profile)[0], keep=True)
        for rect in {*dots.values(), *(layer.rect for layer in layers if isinstance(layer, Picture))}:
            dot = Rect(rect.x + rect.width // 2, rect.y + rect.height // 2, 1, 1).cut(self._view)
            if dot and (self._backlight or not self._profile.dual_modulation):
                self._paint(self._screen, layers, (0.0, 0.0, 0.0), dot)
        check_errors()

    def draw(self, layers: Sequence[Layer], background: Rgb, backlight: Backlight | None = None) -> None:
        scene = (_content_key(layers, background), id(backlight))
        if backlight is not self._backlight and backlight is not None:
            self._set_backlight(backlight)
        damage = (
            damage_between(self._last, layers, self._view) if self._repairs and scene == self._scene else None
        )
        if not damage:
            self._paint(self._screen, layers, background, self._view)
            self._kept_is_current = False
        else:
            # A back buffer's content is undefined, so a copy is repaired.
            self._paint(self._kept, layers, background, damage if self._kept_is_current else self._view)
            self._kept.copy_to(self._screen)
            self._kept_is_current = True
        self._last, self._scene = layers, scene
        self.painter.textures.end_frame()
        check_errors()

    def pack(self, pictures: Sequence[Picture], background: Rgb) -> None:
        """Keep the codes of these pictures for `draw` to copy. They must live until `forget`."""
        area = self._reach(pictures)
        self._paint(self._kept, pictures, background, self._view if self._composes_all else area)
        self._kept_is_current = False
        self._packed[_content_key(pictures, background)] = self._kept.pack(area)
        self.painter.textures.end_frame()
        check_errors()

    def forget(self, pictures: Sequence[Picture], background: Rgb) -> None:
        self._packed.pop(_content_key(pictures, background), None)

    def packed_bytes(self, pictures: Sequence[Picture]) -> int:
        area = self._reach(pictures)
        return area.width * area.height * pixel_bytes(self._bits)

    def draw_codes(self, codes: np.ndarray) -> None:
        """A whole frame that is encoded already."""
        stored_per_unit = np.iinfo(codes.dtype).max if codes.dtype.kind == "u" else 1
        program = self.painter.program("codes", lambda: Program(glsl.header(self._screen.size[1]) + _CODES))
        program.use(
            codes=self.painter.textures.get(codes, lambda: [codes])[0],
            unit=float(self.code_unit * stored_per_unit),
        )
        self._screen.bind()
        self._screen.draw(self._screen.rect)
        self._scene = None
        self.painter.textures.end_frame()
        check_errors()

    def _paint(self, target: Target, layers: Sequence[Layer], background: Rgb, area: Rect) -> None:
        profile = self._profile
        pictures = [layer for layer in layers if isinstance(layer, Picture)]
        target.bind()
        if area == self._view and (packed := self._packed.get(_content_key(pictures, background))):
            self._unpack(target, packed, layers, background)
            return
        if self._composes_all:
            self._compose(target, layers, background, [area])
            return
        if not any(self._covers(layer, area) for layer in pictures):
            target.clear(area, self._background_code(background))
        if self._direct:
            for layer in pictures:
                self.painter.picture(target, layer, *view_of(layer, 0, profile), area, "codes")
            rects = [layer.rect for layer in layers if not isinstance(layer, Picture)]
        else:
            rects = [filtered(layer) for layer in layers]
        if regions := fewest(rects, area):
            self._compose(target, layers, background, regions)

    def _reach(self, pictures: Sequence[Picture]) -> Rect:
        """The part of the screen whose codes are not those of plain background."""
        rects = [picture.rect if self._direct else filtered(picture) for picture in pictures]
        return (not self._composes_all and bounds(rects).cut(self._view)) or self._screen.rect

    def _unpack(self, target: Target, packed: Packed, layers: Sequence[Layer], background: Rgb) -> None:
        if packed.rect != target.rect:
            target.clear(target.rect, self._background_code(background))
        self._kept.unpack(packed)
        if target is not self._kept:
            self._kept.copy_to(target, packed.rect)
        margin = 0 if self._direct else REACH_PX if self._composes_all else 1
        rects = [layer.rect.grown(margin) for layer in layers if not isinstance(layer, Picture)]
        if regions := fewest(rects, self._view):
            self._compose(target, layers, background, regions)

    def _compose(self, target: Target, layers: Sequence[Layer], background: Rgb, regions: list[Rect]) -> None:
        texture, canvases = self._canvases
        margin = 0 if self._direct else REACH_PX
        needed = [cut for region in regions if (cut := region.grown(margin).cut(self._view))]
        for eye, canvas in enumerate(canvases):
            self._compose_eye(canvas, eye, layers, background, needed)
        target.bind()
        for eye in range(2 if self._profile.stereo == "quad-buffer" else 1):
            if self._profile.stereo == "quad-buffer":
                self._choose_buffer(target, eye)
            self._finisher.use(canvas=texture, eye=eye, **self.painter.tables, **self._backlight_uniforms)
            for region in regions:
                for rect in on_screen(region, self._view, self._screen.rect, self._profile):
                    target.draw(rect)
        if self._profile.stereo == "quad-buffer" and not target.name:
            gl.glDrawBuffer(gl.GL_BACK)  # both eyes

    def _compose_eye(
        self, canvas: Target, eye: int, layers: Sequence[Layer], background: Rgb, regions: list[Rect]
    ) -> None:
        profile, whole = self._profile, bounds(regions)
        canvas.bind()
        for region in regions:
            if not any(self._covers(layer, region) for layer in layers):
                canvas.clear(region, background)
        for layer in layers:
            if isinstance(layer, Box):
                if seen := layer.rect.cut(whole):
                    canvas.clear(seen, rgb(layer.light))
            elif isinstance(layer, Mask):
                self.painter.mask(canvas, layer, whole)
            else:
                for place in range(profile.views) if profile.multiview else (eye,):
                    more = {"view": place, "view_map": self._view_map} if profile.multiview else {}
                    frame, rect = view_of(layer, self._order[place], profile)
                    for region in regions:
                        self.painter.picture(canvas, layer, frame, rect, region, self._output, **more)

    def _covers(self, layer: Layer, region: Rect) -> bool:
        """Whether it hides all of that region. Many views are blended in, over whatever was there."""
        plain = isinstance(layer, Picture) and not layer.disparity and self._output != "view"
        return plain and layer.rect.cut(region) == region

    def _choose_buffer(self, target: Target, eye: int) -> None:
        buffers = (gl.GL_BACK_LEFT, gl.GL_BACK_RIGHT)
        gl.glDrawBuffer(gl.GL_COLOR_ATTACHMENT0 + eye if target.name else buffers[eye])

    def _code_of(self, light: Rgb) -> list[float]:
        codes = encode(np.array(light, np.float32).reshape(1, 1, 3), self._profile)
        return [float(code) * self.code_unit for code in codes[0, 0]]

    def _set_backlight(self, backlight: Backlight) -> None:
        width, count = self._screen.size[0], len(backlight.packed)
        rows = np.zeros((-(-count // width) * width, 3), np.uint8)
        rows[:count] = backlight.packed
        uniforms = self._backlight_uniforms or {"backlight": Texture(smooth=True), "leds": Texture()}
        uniforms["backlight"].upload(backlight.map)
        uniforms["leds"].upload(rows.reshape(-1, width, 3))
        self._backlight, self._backlight_uniforms = backlight, {**uniforms, "led_pixels": count}

    @cached_property
    def _canvases(self) -> tuple[Texture, list[Target]]:
        eyes = 1 if self._profile.multiview else self._profile.views
        return layered_targets(self._view[2:], 32, eyes)

    @cached_property
    def _kept(self) -> CodeBuffer:
        return CodeBuffer(self._screen.size, self._bits)

    @cached_property
    def _view_map(self) -> Texture:
        return Texture().upload(view_map(self._profile, self._view[2:]))

    @cached_property
    def _finisher(self) -> Program:
        (width, height), profile = self._screen.size, self._profile
        packer = encoders.packer(profile, self._view[2:])
        return Program(
            glsl.header(height) + self.painter.encoder + packer + encoders.finisher(profile, width)
        )
