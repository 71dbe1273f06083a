"""The GLSL twin of `media.light`: a frame's planes, as they were decoded, to signal and light."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from labapp.display.pipeline import MAX_LIGHT_NITS
from labapp.media.frame import Frame
from labapp.media.light import Conversion
from labapp.stage.gl.glsl import number

_STORED = {
    "packed": "texelFetch(plane0, p, 0).rgb",
    "triples": "vec3(at(plane0, p * ivec2(3, 1)), at(plane0, p * ivec2(3, 1) + ivec2(1, 0)),"
    " at(plane0, p * ivec2(3, 1) + ivec2(2, 0)))",
    "planar": "vec3(at(plane0, p), at(plane1, p), at(plane2, p))",
    "grey": "vec3(at(plane0, p))",
    "subsampled": "vec3(at(plane0, p), between(plane1, c), between(plane2, c))",
    "filtered": "vec3(at(plane0, p), filtered(plane1, c), filtered(plane2, c))",
}
_TRANSFERS = {
    "linear": "v",
    "pq": "pq_eotf(v)",
    "power": "curve.x + (curve.y - curve.x) * power(min(bend.x * v + bend.y, 1.0), curve.z)",
    "hlg": "curve.y * hlg_gain(hlg_inverse_oetf(v), weights, curve.z - 1.0) * hlg_inverse_oetf(v)",
}


@dataclass(frozen=True)
class Decoder:
    """What changes a shader's text. Numbers are uniforms, so that few shaders serve a whole study."""

    fetch: str
    floating: bool
    transfer: str
    mixes: bool
    converts: bool
    zooms: bool

    def source(self) -> str:
        """Defines `picture_signal(pixel)` and `picture_light(pixel)`, for pixels of the target."""
        limit, linear = number(MAX_LIGHT_NITS), self.transfer == "linear"
        steps = ["s = mix(s, vec3(0.0), nan);"] if self.floating else []
        steps.append("vec3 v = (mixing * s) + lift;" if self.mixes else "vec3 v = s * gains + lift;")
        if not linear:
            steps.append("v = clamp(v, 0.0, 1.0);")
        elif self.floating:
            steps.append(f"v = clamp(v, -{limit}, {limit});")
            steps.append("v = mix(v, vec3(ceiling), equal(bits, uvec3(0x7F800000u)));")
            steps.append("v = mix(v, vec3(0.0), equal(bits, uvec3(0xFF800000u)));")
        light = f"clamp(primaries * x, -{limit}, {limit})" if self.converts else "x"
        return f"""uniform sampler2D plane0, plane1, plane2;
uniform ivec2 corner, source;
uniform int zoom;
uniform vec4 chroma;  // to the chroma planes: scale, then offset
uniform mat3 mixing, primaries;
uniform vec3 gains, lift, curve, weights;
uniform vec2 bend;
uniform float ceiling;
float at(sampler2D plane, ivec2 p) {{ return texelFetch(plane, p, 0).r; }}
float filtered(sampler2D plane, vec2 c) {{ return texture(plane, c).r; }}
float between(sampler2D plane, vec2 c) {{
    ivec2 last = textureSize(plane, 0) - 1, low = ivec2(floor(c));
    ivec2 a = clamp(low, ivec2(0), last), b = clamp(low + 1, ivec2(0), last);
    vec2 part = c - floor(c);
    return mix(mix(at(plane, a), at(plane, ivec2(b.x, a.y)), part.x),
               mix(at(plane, ivec2(a.x, b.y)), at(plane, b), part.x), part.y);
}}
vec3 picture_signal(ivec2 p) {{
    p = source + (p - corner){" / zoom" if self.zooms else ""};
    vec2 c = vec2(p) * chroma.xy + chroma.zw;
    vec3 s = {_STORED[self.fetch]};
    // By the bits, since a driver may assume that isnan() is never true.
    uvec3 bits = floatBitsToUint(s);
    bvec3 nan = greaterThan(bits & 0x7FFFFFFFu, uvec3(0x7F800000u));
    {" ".join(steps)}
    return v;
}}
vec3 picture_light(ivec2 p) {{
    vec3 v = picture_signal(p), x = {_TRANSFERS[self.transfer]};
    return {light};
}}
"""


def texture_planes(frame: Frame, max_side: int) -> tuple[str, list[np.ndarray]]:
    """How the shader fetches the frame, and the arrays to upload."""
    coding, planes = frame.coding, list(frame.planes)
    if coding.layout == "yuv":
        in_place = coding.subsampling == (1, 1) and coding.chroma_origin == (0, 0)
        return "planar" if in_place else "subsampled", planes
    if coding.layout == "packed" and planes[0].shape[2] == 3 and frame.width * 3 <= max_side:
        # No card stores three channels, and drivers pad them slowly. One channel is a plain copy.
        return "triples", [planes[0].reshape(frame.height, -1)]
    return coding.layout, planes


def uniforms(frame: Frame, conversion: Conversion, fetch: str, stored_per_unit: int) -> dict[str, Any]:
    gains = np.array(conversion.gains)
    matrix = np.array(conversion.matrix) * gains
    step, origin = 1 / np.array(frame.coding.subsampling), np.array(frame.coding.chroma_origin)
    if fetch == "filtered":
        size = np.array(frame.planes[1].shape[::-1])
        step, origin = step / size, (origin + 0.5) / size
    return {
        "chroma": [*step.tolist(), *origin.astype(float).tolist()],
        "mixing": (matrix * float(stored_per_unit)).tolist(),
        "gains": (gains * float(stored_per_unit)).tolist(),
        "lift": (-matrix @ np.array(conversion.offsets, float)).tolist(),
        "primaries": np.array(conversion.primaries, float).tolist(),
        "curve": [float(conversion.black_nits), float(conversion.white_nits), float(conversion.gamma)],
        "bend": [float(conversion.curve_gain), float(conversion.curve_offset)],
        "weights": [float(weight) for weight in conversion.hlg_weights],
        "ceiling": float(conversion.peak_nits),
    }
