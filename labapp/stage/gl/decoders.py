"""The GLSL twin of `media.light`: a frame's planes to signal and light.

The conversion's numbers are written into the text, and places come from the vertex shader. A software
driver spends a third of its time on either otherwise, and a card loses nothing.
"""

from typing import Any

import numpy as np

from labapp.display.pipeline import MAX_LIGHT_NITS
from labapp.media.frame import Frame
from labapp.media.light import Conversion
from labapp.stage.gl.glsl import number, times, vec3
from labapp.stage.gl.planes import is_subsampled, stored_per_unit
from labapp.stage.layers import Picture, Rect

_PLACES = """uniform vec4 to_planes, plane_offset;
vec4 in_planes(vec2 pixel) { return pixel.xyxy * to_planes + plane_offset; }  // luma, then chroma
"""
VERTEX = f"""#version 330 core
{_PLACES}
uniform vec4 part;  // of the picture, in its own pixels
noperspective out vec2 pixel;
noperspective out vec4 place;
void main() {{
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    pixel = part.xy + part.zw * vec2(corner.x, 1.0 - corner.y);
    place = in_planes(pixel);
    gl_Position = vec4(corner * 2.0 - 1.0, 0.0, 1.0);
}}"""
_STORED = {
    "packed": "texture(plane0, at.xy).rgb",
    "grey": "texture(plane0, at.xy).rrr",
    "planar": "vec3(texture(plane0, at.xy).r, texture(plane1, at.xy).r, texture(plane2, at.xy).r)",
    "subsampled": "vec3(texture(plane0, at.xy).r, texture(plane1, at.zw).rg)",
}


def places(frame: Frame, layer: Picture, rect: Rect, seen: Rect) -> dict[str, Any]:
    """The uniforms that draw the part `seen` of a picture that lies at `rect`."""
    zoom, luma = layer.zoom, (1 / frame.width, 1 / frame.height)
    (rows, columns), coding = frame.planes[-1].shape[:2], frame.coding
    chroma = list(zip(coding.subsampling, coding.chroma_origin, (columns, rows), strict=True))
    left, top = layer.part.x + (seen.x - rect.x) / zoom, layer.part.y + (seen.y - rect.y) / zoom
    return {
        "part": (left, top, seen.width / zoom, seen.height / zoom),
        "to_planes": (*luma, *(1 / (step * size) for step, _, size in chroma)),
        "plane_offset": (0.0, 0.0, *((origin + 0.5 - 0.5 / step) / size for step, origin, size in chroma)),
    }


def _transfer(conversion: Conversion) -> str:
    white, black, gamma = conversion.white_nits, conversion.black_nits, conversion.gamma
    bent = f"min({number(conversion.curve_gain)} * v + {number(conversion.curve_offset)}, 1.0)"
    gain = f"hlg_gain(hlg_inverse_oetf(v), {vec3(conversion.hlg_weights)}, {number(gamma - 1)})"
    return {
        "linear": "v",
        "pq": "pq_eotf(v)",
        "power": f"{number(black)} + {number(white - black)} * power({bent}, {number(gamma)})",
        "hlg": f"{number(white)} * {gain} * hlg_inverse_oetf(v)",
    }[conversion.transfer]


def decoder(frame: Frame, conversion: Conversion, zooms: bool) -> str:
    """Defines `picture_signal()` and `picture_light()`."""
    limit, floating = number(MAX_LIGHT_NITS), frame.planes[0].dtype.kind == "f"
    layout = "subsampled" if is_subsampled(frame.coding) else frame.coding.layout.replace("yuv", "planar")
    matrix = np.array(conversion.matrix) * conversion.gains
    scaled = matrix * stored_per_unit(frame)
    mixed = times(scaled, "s") if frame.coding.layout == "yuv" else f"s * {vec3(np.diag(scaled))}"
    steps = [f"vec3 v = {mixed} + {vec3(-matrix @ conversion.offsets)};"]
    if floating:  # by the bits, since a driver may assume that isnan() is never true
        steps = [
            "uvec3 bits = floatBitsToUint(s);",
            "s = mix(s, vec3(0.0), greaterThanEqual(bits & 0x7FFFFFFFu, uvec3(0x7F800000u)));",
            *steps,
            f"v = clamp(v, -{limit}, {limit});",
            f"v = mix(v, {vec3(conversion.peak_nits)}, equal(bits, uvec3(0x7F800000u)));",
        ]
    light = times(conversion.primaries, "x")
    return f"""uniform sampler2D plane0, plane1, plane2;
{_PLACES if zooms else ""}
noperspective in vec2 pixel;
noperspective in vec4 place;
vec3 picture_signal() {{
    vec4 at = {"in_planes(floor(pixel) + 0.5)" if zooms else "place"};
    vec3 s = {_STORED[layout]};
    {" ".join(steps)}
    return {"v" if conversion.transfer == "linear" else "clamp(v, 0.0, 1.0)"};
}}
vec3 picture_light() {{
    vec3 v = picture_signal(), x = {_transfer(conversion)};
    return {light if conversion.same_primaries or not floating else f"clamp({light}, -{limit}, {limit})"};
}}
"""
