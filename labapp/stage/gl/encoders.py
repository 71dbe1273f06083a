"""GLSL twins of `display.encode` and `display.stereo`, with a profile's numbers written in."""

import math

import numpy as np

from labapp.display import sim2_hdr, tonemap
from labapp.display.pipeline import pipeline
from labapp.display.profile import DisplayProfile
from labapp.display.signal import SCRGB_UNIT_NITS, code_range, hlg_weights
from labapp.stage.facts import FLOAT_BITS
from labapp.stage.gl.glsl import number, times, vec3

_CUBE_SLICES_ACROSS = 16


def code_unit(profile: DisplayProfile, framebuffer_bits: int) -> float:
    """What a shader writes for one code. Limited range widens by a shift, and full range by stretching."""
    if profile.bits == FLOAT_BITS:
        return 1.0
    if profile.range == "limited":
        return float(2 ** (framebuffer_bits - profile.bits) / (2**framebuffer_bits - 1))
    return float(1 / (2**profile.bits - 1))


def tables(profile: DisplayProfile) -> dict[str, np.ndarray]:
    """The textures that `encoder` reads, by their names in it."""
    steps = pipeline(profile)
    lines = {"response": steps.response_table, "lut_1d": steps.lut_1d}
    if profile.dual_modulation:
        from labapp.display.dvi_plus import solver_for

        lines["lcd"] = solver_for(profile).lcd_table
    found = {name: np.asarray(table, np.float32)[None] for name, table in lines.items() if table is not None}
    if steps.lut_3d is not None:
        size, across = len(steps.lut_3d), _CUBE_SLICES_ACROSS
        tiles = np.zeros((math.ceil(size / across) * across, size, size, 3), np.float32)
        tiles[:size] = steps.lut_3d
        found["lut_3d"] = (
            tiles.reshape(-1, across, size, size, 3).swapaxes(1, 2).reshape(-1, across * size, 3)
        )
    return found


def _signal_light(profile: DisplayProfile) -> str:
    steps, lines = pipeline(profile), []
    if profile.tone_map:
        knee, top = number(tonemap.KNEE_NITS), number(tonemap.TOP_NITS)
        lines += [
            f"x = clamp(x, 0.0, {top}); float m = max3(x);",
            f"x = mix(x / (m + {knee}), x / (x + {knee}), m / (m + {knee})) * (1.0 + {knee} / {top});",
            f"x = {number(profile.black)} + {number(profile.peak - profile.black)} * x;",
        ]
    lines.append(f"x = clamp({times(steps.to_panel, 'x')} + {vec3(steps.bias)}, {vec3(steps.low)},")
    lines.append(f"          {vec3(steps.high)});")
    if steps.response_table is not None:
        lines.append(f"x = table_1d(response, sqrt(sqrt(x / {vec3(steps.high)})));")
    return "\n".join(["vec3 signal_light(vec3 x) {", *lines, f"return {times(steps.to_signal, 'x')}; }}"])


def _curve(profile: DisplayProfile) -> str:
    steps = pipeline(profile)
    if profile.signal == "sdr":
        share = f"min((x - {number(profile.black)}) / {number(profile.peak - profile.black)}, 1.0)"
        text = f"vec3 v = (power({share}, {number(1 / profile.gamma)}) - {number(profile.offset)})"
        text += f" / {number(profile.gain)};"
    elif profile.signal == "hlg":
        gain = f"hlg_gain(x, {vec3(hlg_weights(profile))}, {number(1 / profile.system_gamma - 1)})"
        text = f"x /= {number(profile.peak)}; vec3 v = hlg_oetf(max(x * {gain}, 0.0));"
    else:
        text = "vec3 v = pq_inverse_eotf(x);"
    if steps.lut_1d is not None:
        text += "v = table_1d(lut_1d, v);"
    if steps.lut_3d is not None:
        text += f"v = table_3d(lut_3d, {len(steps.lut_3d)}, {_CUBE_SLICES_ACROSS}, v);"
    return text + "return quantise(v);"


def is_pointwise(profile: DisplayProfile) -> bool:
    """Whether a pixel's code follows from its light alone."""
    return not profile.signal.startswith("sim2")


def encoder(profile: DisplayProfile, framebuffer_bits: int) -> str:
    """Defines `signal_light(light)`, `quantise(signal)` and, where it is pointwise, `encode(light)`."""
    first, span = code_range(profile)
    text = f"""uniform sampler2D response, lut_1d, lut_3d, lcd;
{_signal_light(profile)}
vec3 quantise(vec3 v) {{
    vec3 code = floor(clamp(v, 0.0, 1.0) * {number(span)} + {number(first + 0.5)});
    return code * {number(code_unit(profile, framebuffer_bits))};
}}
"""
    if not is_pointwise(profile):
        return text
    body = f"return x / {number(SCRGB_UNIT_NITS)};" if profile.signal == "scrgb" else _curve(profile)
    return f"{text}vec3 encode(vec3 light) {{ vec3 x = signal_light(light); {body} }}\n"


def packer(profile: DisplayProfile, view_size: tuple[int, int]) -> str:
    """Defines `frame_light(pixel)` from `canvas`, a layer an eye. The uniform `eye` is for quad buffers."""
    width, height = view_size
    across, down = "view(eye, p - X) + view(eye, p + X)", "view(eye, p - Y) + view(eye, p + Y)"
    bodies = {
        "rows": f"int eye = p.y & 1; return view(eye, p) / 2.0 + ({down}) / 4.0;",
        "columns": f"int eye = p.x & 1; return view(eye, p) / 2.0 + ({across}) / 4.0;",
        "checkerboard": f"int eye = (p.x + p.y) & 1; return view(eye, p) / 2.0 + ({across} + {down}) / 8.0;",
        "anaglyph": "return vec3(view(0, p).r, view(1, p).gb);",
    }
    for name, axis, length in (("side-by-side", "x", width), ("top-bottom", "y", height)):
        halved = profile.stereo_size == "half"
        each, step = length // 2 if halved else length, axis.upper()
        value = f"(view(eye, p + p * {step}) + view(eye, p + p * {step} + {step})) / 2.0"
        bodies[name] = f"""int eye = int(p.{axis} >= {each}); p.{axis} -= eye * {each};
    return p.{axis} >= {each} ? vec3(0.0) : {value if halved else "view(eye, p)"};"""
    return f"""uniform sampler2DArray canvas;
uniform int eye;
const ivec2 X = ivec2(1, 0), Y = ivec2(0, 1), LAST = ivec2({width - 1}, {height - 1});
vec3 view(int layer, ivec2 p) {{
    p = clamp(p, ivec2(0), LAST);
    return texelFetch(canvas, ivec3(p.x, LAST.y - p.y, layer), 0).rgb;
}}
vec3 frame_light(ivec2 p) {{ {bodies.get(profile.stereo, "return view(eye, p);")} }}
"""


def _sim2_hdr(profile: DisplayProfile, width: int) -> str:
    xyz = times(sim2_hdr.xyz_matrix(profile), "signal_light(frame_light(p))")
    return f"""vec3 xyz_at(ivec2 p) {{ return {xyz}; }}
float chromaticity(vec3 xyz, bool odd) {{
    float sum = dot(xyz, vec3(1.0, 15.0, 3.0));
    if (sum <= {number(sim2_hdr.MIN_DENOMINATOR)})
        return odd ? {number(sim2_hdr.WHITE_UV[0])} : {number(sim2_hdr.WHITE_UV[1])};
    return (odd ? 4.0 * xyz.x : 9.0 * xyz.y) / sum;
}}
vec3 code_at(ivec2 p) {{
    bool odd = (p.x & 1) == 1;
    vec3 xyz = xyz_at(p);
    float left = float(p.x > 0), right = float(p.x < {width - 1});
    float mean = (chromaticity(xyz, odd) + left * chromaticity(xyz_at(p - X), odd)
                  + right * chromaticity(xyz_at(p + X), odd)) / (1.0 + left + right);
    float level = 32.0 * (253.0 * ({number(sim2_hdr.LOG_GAIN)} * log2(max(xyz.y, 1e-30)) + 0.5) + 1.0);
    int luma = clamp(int(level + 0.5), {sim2_hdr.LUMA_RANGE[0]}, {sim2_hdr.LUMA_RANGE[1]});
    float colour = {number(sim2_hdr.CHROMA_GAIN)} * mean + {number(sim2_hdr.CHROMA_OFFSET + 0.5)};
    int chroma = int(clamp(colour, {number(sim2_hdr.CHROMA_RANGE[0])}, {number(sim2_hdr.CHROMA_RANGE[1])}));
    vec3 bytes = vec3(max(1, 8 * (luma & 31) + 2 * (chroma & 3)), luma >> 5, chroma >> 2);
    return (odd ? bytes.bgr : bytes) / 255.0;
}}
"""


def _dvi_plus(profile: DisplayProfile, width: int) -> str:
    from labapp.display.dvi_plus import MAP_STEP_PX, solver_for

    panel = profile.dual_modulation
    assert panel is not None
    corrected = "v" if solver_for(profile).lcd_table is None else "table_1d(lcd, v)"
    return f"""uniform sampler2D backlight, leds;
uniform int led_pixels;
vec3 code_at(ivec2 p) {{
    if (p.y * {width} + p.x < led_pixels) return texelFetch(leds, p, 0).rgb;
    vec2 node = vec2(p) / {number(MAP_STEP_PX)} + 0.5;
    float behind = max(textureLod(backlight, node / vec2(textureSize(backlight, 0)), 0.0).r, 1e-6);
    vec3 share = signal_light(frame_light(p)) / behind;
    vec3 t = clamp((share - {number(panel.leakage)}) / {number(1 - panel.leakage)}, 1e-30, 1.0);
    vec3 v = pow(t, 1.0 / {vec3(panel.lcd_gamma)});
    return floor({corrected} * 255.0 + 0.5) / 255.0;
}}
"""


def finisher(profile: DisplayProfile, width: int) -> str:
    """The last pass, after `encoder` and `packer`."""
    if is_pointwise(profile):
        text = "vec3 code_at(ivec2 p) { return encode(frame_light(p)); }\n"
    else:
        text = (_sim2_hdr if profile.signal == "sim2-hdr" else _dvi_plus)(profile, width)
    return text + "out vec4 colour;\nvoid main() { colour = vec4(code_at(here()), 1.0); }"
