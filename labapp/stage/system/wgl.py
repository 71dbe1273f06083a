"""Attribute lists of WGL_ARB_pixel_format and WGL_ARB_pixel_format_float."""

from labapp.stage.facts import FLOAT_BITS

DRAW_TO_WINDOW, ACCELERATION, SUPPORT_OPENGL, DOUBLE_BUFFER, STEREO = 0x2001, 0x2003, 0x2010, 0x2011, 0x2012
PIXEL_TYPE, RED_BITS, GREEN_BITS, BLUE_BITS, ALPHA_BITS = 0x2013, 0x2015, 0x2017, 0x2019, 0x201B
FULL_ACCELERATION, TYPE_RGBA, TYPE_RGBA_FLOAT = 0x2027, 0x202B, 0x21A0


def pixel_format_attributes(bits: int, stereo: bool) -> list[int]:
    """With HDR switched on, Windows takes a half-float window as scRGB."""
    wanted = {
        DRAW_TO_WINDOW: 1,
        SUPPORT_OPENGL: 1,
        DOUBLE_BUFFER: 1,
        ACCELERATION: FULL_ACCELERATION,
        STEREO: int(stereo),
        PIXEL_TYPE: TYPE_RGBA_FLOAT if bits == FLOAT_BITS else TYPE_RGBA,
        RED_BITS: bits,
        GREEN_BITS: bits,
        BLUE_BITS: bits,
        ALPHA_BITS: {FLOAT_BITS: FLOAT_BITS, 10: 2}.get(bits, 0),
    }
    return [*(value for pair in wanted.items() for value in pair), 0]
