"""What all the shaders share: the standards' curves, tables, and numbers written as GLSL."""

import numpy as np
from numpy.typing import ArrayLike

from labapp.display import hlg, pq


def number(value: float) -> str:
    return f"({float(value):.9e})"


def vec3(values: ArrayLike) -> str:
    return f"vec3({', '.join(map(number, np.broadcast_to(values, 3)))})"


def times(matrix: ArrayLike, name: str) -> str:
    """`name` multiplied by `matrix`; the identity costs nothing."""
    if np.array_equal(matrix, np.eye(3)):
        return name
    return f"(mat3({', '.join(map(vec3, np.transpose(matrix)))}) * {name})"


def header(height: int) -> str:
    """`here()` is this pixel, counted from the top left of a target of that height."""
    return f"""#version 330 core
ivec2 here() {{ return ivec2(gl_FragCoord.x, {number(height)} - gl_FragCoord.y); }}
float max3(vec3 x) {{ return max(x.r, max(x.g, x.b)); }}
vec3 power(vec3 x, float y) {{ return exp2(y * log2(max(x, 1e-30))); }}

vec3 pq_eotf(vec3 v) {{
    vec3 root = power(v, {number(1 / pq.M2)});
    vec3 ratio = (root - {number(pq.C1)}) / ({number(pq.C2)} - {number(pq.C3)} * root);
    return 1e4 * power(ratio, {number(1 / pq.M1)});
}}
vec3 pq_inverse_eotf(vec3 nits) {{
    vec3 y = power(min(nits * 1e-4, 1.0), {number(pq.M1)});
    return power(({number(pq.C1)} + {number(pq.C2)} * y) / (1.0 + {number(pq.C3)} * y), {number(pq.M2)});
}}
vec3 hlg_oetf(vec3 e) {{
    vec3 high = {number(hlg.A)} * log(max(12.0 * e, 1.0) - {number(hlg.B)}) + {number(hlg.C)};
    return mix(high, sqrt(3.0 * e), lessThanEqual(e, vec3(1.0 / 12.0)));
}}
vec3 hlg_inverse_oetf(vec3 v) {{
    vec3 high = (exp((v - {number(hlg.C)}) / {number(hlg.A)}) + {number(hlg.B)}) / 12.0;
    return mix(high, v * v / 3.0, lessThanEqual(v, vec3(0.5)));
}}
float hlg_gain(vec3 x, vec3 weights, float exponent) {{
    return pow(max(dot(x, weights), {number(hlg.MIN_LUMINANCE)}), exponent);
}}

// Tables are interpolated here: a texture unit's weights have only 8 bits.
float column(sampler2D table, float v, int channel) {{
    int last = textureSize(table, 0).x - 1;
    float place = clamp(v, 0.0, 1.0) * float(last);
    int at = min(int(place), last - 1);
    vec4 low = texelFetch(table, ivec2(at, 0), 0), high = texelFetch(table, ivec2(at + 1, 0), 0);
    return mix(low[channel], high[channel], place - float(at));
}}
vec3 table_1d(sampler2D table, vec3 v) {{
    return vec3(column(table, v.r, 0), column(table, v.g, 1), column(table, v.b, 2));
}}
// A cube's slices of blue are tiled, `across` to a row.
vec3 cube_line(sampler2D cube, ivec2 at, float red) {{
    return mix(texelFetch(cube, at, 0).rgb, texelFetch(cube, at + ivec2(1, 0), 0).rgb, red);
}}
vec3 cube_slice(sampler2D cube, ivec2 at, vec3 part) {{
    return mix(cube_line(cube, at, part.r), cube_line(cube, at + ivec2(0, 1), part.r), part.g);
}}
vec3 table_3d(sampler2D cube, int size, int across, vec3 v) {{
    vec3 place = clamp(v, 0.0, 1.0) * float(size - 1);
    ivec3 at = min(ivec3(place), size - 2);
    vec3 part = place - vec3(at);
    ivec2 low = at.rg + size * ivec2(at.b % across, at.b / across);
    ivec2 high = at.rg + size * ivec2((at.b + 1) % across, (at.b + 1) / across);
    return mix(cube_slice(cube, low, part), cube_slice(cube, high, part), part.b);
}}
"""
