"""Test patterns, as light."""

import math

import numpy as np

from labapp.common.problems import refusal, suggest
from labapp.display.colour import Floats
from labapp.display.profile import DisplayProfile
from labapp.display.signal import code_range, from_nits, to_nits

PATTERNS = {
    "ramp": "A dark ramp in 8-bit steps above, and at full depth below. Equal steps mean an 8-bit path.",
    "black-level": "Bars 1, 2, 3, 4, 6, 8, 12 and 16 8-bit steps above black. The first should just show.",
    "clipping": "Bars at 50, 60, 70, 80, 90 and 95% of the peak, on the peak, in white, red, green and blue. "
    "A bar that cannot be seen is clipped.",
    "grid": "One-pixel checks, columns and rows in a one-pixel frame. Moiré or blur means scaling; "
    "grey or smeared red and blue columns mean chroma subsampling.",
    "eyes": "Close one eye. The left eye should see only L, and the right only R. "
    "With both open, the square should float in front of its frame.",
}
_INK_NITS = 80.0
_LETTERS = (("1000", "1000", "1000", "1000", "1111"), ("1110", "1001", "1110", "1010", "1001"))


def pattern(name: str, profile: DisplayProfile, size: tuple[int, int]) -> tuple[Floats, ...]:
    """One picture of `size` for each view: two for `eyes`, one for the others."""
    if name not in PATTERNS:
        raise refusal("", f"'{name}' is not a test pattern.", suggest(name, PATTERNS))
    if name == "eyes":
        return _eye(profile, size, 0), _eye(profile, size, 1)
    canvas = np.zeros((size[1], size[0], 3), np.float32)
    {"ramp": _ramp, "black-level": _black_level, "clipping": _clipping, "grid": _grid}[name](canvas, profile)
    return (canvas,)


def patch_box(size: tuple[int, int], percent: float) -> tuple[int, int, int, int]:
    """Left, top, width and height of a centred patch with that share of the area: square, while it fits."""
    area = size[0] * size[1] * percent / 100
    side = max(1, round(math.sqrt(area)))
    height = min(size[1], max(side, round(area / size[0])))
    width = min(size[0], max(1, round(area / height)))
    return (size[0] - width) // 2, (size[1] - height) // 2, width, height


def _part(canvas: Floats, left: float, top: float, right: float, bottom: float) -> Floats:
    height, width = canvas.shape[:2]
    return canvas[round(top * height) : round(bottom * height), round(left * width) : round(right * width)]


def _greys(values: Floats, profile: DisplayProfile) -> Floats:
    return to_nits(np.repeat(values[:, None], 3, axis=1), profile)


def _eight_bit_step(profile: DisplayProfile) -> float:
    return 2 ** max(min(profile.bits, 10) - 8, 0) / min(code_range(profile)[1], 1023)


def _ramp(canvas: Floats, profile: DisplayProfile) -> None:
    # Few steps across the whole width, so that each is wide enough to see.
    step = _eight_bit_step(profile)
    first = round(
        float(from_nits(np.full(3, profile.black + 0.03 * min(profile.peak, 100)), profile)[1]) / step
    )
    steps = first + np.linspace(0, 16, canvas.shape[1], endpoint=False)
    canvas[: len(canvas) // 2] = _greys(np.floor(steps) * step, profile)
    canvas[len(canvas) // 2 :] = _greys(np.floor(steps * 4) / 4 * step, profile)


def _black_level(canvas: Floats, profile: DisplayProfile) -> None:
    black = float(from_nits(np.full(3, profile.black), profile)[1])
    levels = black + np.array([1, 2, 3, 4, 6, 8, 12, 16]) * _eight_bit_step(profile)
    for bar, light in enumerate(_greys(levels, profile)):
        _part(canvas, 0.11 + bar / 10, 0.3, 0.19 + bar / 10, 0.7)[:] = light


def _clipping(canvas: Floats, profile: DisplayProfile) -> None:
    # A tenth of the screen, so that a power limit is not mistaken for clipping.
    area = _part(canvas, 0.32, 0.34, 0.68, 0.66)
    for row, colour in enumerate(
        np.array([[1, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]) * profile.ceiling_nits
    ):
        strip = _part(area, 0, row / 4, 1, (row + 0.9) / 4)
        strip[:] = colour
        for bar, share in enumerate((0.5, 0.6, 0.7, 0.8, 0.9, 0.95)):
            _part(strip, (2 * bar + 1) / 13, 0.2, (2 * bar + 2) / 13, 0.8)[:] = colour * share


def _grid(canvas: Floats, profile: DisplayProfile) -> None:
    ink = min(_INK_NITS, profile.peak)
    rows, columns = np.indices(canvas.shape[:2])
    quarter = 2 * (2 * rows >= len(canvas)) + (2 * columns >= canvas.shape[1])
    lit = np.choose(quarter, [rows + columns, columns, rows, columns]) % 2 == 0
    canvas[lit] = ink
    canvas[quarter == 3] = np.where(lit[quarter == 3, None], (ink, 0, 0), (0, 0, ink))
    canvas[[0, -1]] = canvas[:, [0, -1]] = ink


def _eye(profile: DisplayProfile, size: tuple[int, int], eye: int) -> Floats:
    ink = min(_INK_NITS, profile.peak)
    canvas = np.full((size[1], size[0], 3), ink / 16, np.float32)
    unit = max(1, min(size[0] // 36, size[1] // 20))

    def box(left: float, top: float, width: float, height: float, nits: float) -> None:
        x, y = max(0, size[0] // 2 + round(left * unit)), max(0, size[1] // 2 + round(top * unit))
        canvas[y : y + round(height * unit), x : x + round(width * unit)] = nits

    box(-4, -4, 8, 8, ink / 2)
    box(-3.7, -3.7, 7.4, 7.4, ink / 16)
    # Something nearer than the screen lies further right for the left eye.
    box(-1.5 + (0.2 if eye == 0 else -0.2), -1.5, 3, 3, ink)
    for row, line in enumerate(_LETTERS[eye]):
        for column, dot in enumerate(line):
            if dot == "1":
                box((-12 if eye == 0 else 8) + column, row - 2.5, 1.05, 1.05, ink)
    return canvas
