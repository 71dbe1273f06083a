"""Morning sun through a misty forest."""

import numpy as np

from labapp.media.synthetic.canvas import Canvas, ramp, rgb, smooth, span

SUN = 0.16, 0.24
LAYERS = 6


def paint(canvas: Canvas) -> None:
    x, y = canvas.x_at(0), canvas.y
    from_sun = np.hypot(x - SUN[0], y - SUN[1])
    mist = ramp(y, {0: (14, 30, 26), 0.5: (26, 48, 42), 1: (8, 20, 17)}) * np.exp(-from_sun * 0.9)
    mist += rgb(520, 400, 130) * np.exp(-from_sun * 6.5)
    canvas.light[:] = mist * 1.7 + rgb(20000, 17000, 10000) * np.exp(-((from_sun / 0.02) ** 2))
    for layer in range(LAYERS):
        nearness = (layer + 1) / LAYERS
        haze = mist * (0.8 * (1 - nearness) ** 2.2 + 0.004)
        xs = canvas.x_at(nearness, 0.02)
        _trunks(canvas, xs, layer, haze)
        _ground(canvas, xs, layer, haze)
        if layer % 2:
            _leaves(canvas, xs, layer, haze, from_sun)
        if layer in (2, 4):
            _shafts(canvas, layer)
    xs = canvas.x_at(0.8, 0.02)
    for mote_x, mote_y, phase in canvas.random(50).normal((0, 0.6, 0), (0.3, 0.15, 3), (70, 3)).tolist():
        nits, drift = (
            260 * float(np.sin(phase + canvas.time_s)) ** 4,
            0.02 * float(np.sin(canvas.time_s / 2 + phase)),
        )
        canvas.spot(xs, mote_x + drift, mote_y + drift / 2, 0.001, (nits, nits * 0.8, nits * 0.4))
    canvas.glare(0.1)


def _floor(layer: int) -> float:
    return 0.66 + 0.3 * ((layer + 1) / LAYERS) ** 2


def _trunks(canvas: Canvas, xs: np.ndarray, layer: int, haze: np.ndarray) -> None:
    random, nearness = canvas.random(layer), (layer + 1) / LAYERS
    rows = canvas.rows(0, _floor(layer) + 0.05)
    y, spacing = canvas.y[rows], 0.07 + 0.55 * nearness**2.4
    for place in np.arange(-1.7, 1.7, spacing).tolist():
        middle, half = (
            place + random.uniform(-0.35, 0.35) * spacing,
            (0.004 + 0.042 * nearness**2.4) * random.uniform(0.65, 1.3),
        )
        lean, phase = random.normal(0, 0.03), random.uniform(0, 7)
        if abs(middle - SUN[0]) < half + 0.035:
            middle += float(np.sign(middle - SUN[0])) * (half + 0.035)  # keep the sun in sight
        columns = span(xs, middle - 2.2 * half - 0.05, middle + 2.2 * half + 0.05)
        x = (
            xs[:, columns]
            - middle
            - float(np.clip(lean, -0.05, 0.05)) * (y - SUN[1])
            - 0.004 * np.sin(y * 9 + phase)
        )
        width = half * (0.8 + 0.3 * y + 0.6 * np.exp(np.minimum(y - _floor(layer), 0) * 22))
        light = haze[:, rows, columns]
        if layer > 2:
            bark = canvas.noise(xs[:, columns] * 2.6, y * 0.4, layer, 1.25)
            x = x + bark * 0.0007
            rim = smooth(x / width * float(np.sign(SUN[0] - middle)), 0.35, 1.1) ** 2 * np.exp(
                -abs(SUN[0] - middle) * 2
            )
            light = light + (rgb(0.7, 0.62, 0.4) + rgb(60, 34, 9) * rim) * np.exp(0.6 * bark)
        canvas.over(light, canvas.edge(width - np.abs(x)), rows, columns)


def _ground(canvas: Canvas, xs: np.ndarray, layer: int, haze: np.ndarray) -> None:
    nearness = (layer + 1) / LAYERS
    rows = canvas.rows(_floor(layer) - 0.09, _floor(layer + 1) + 0.06)
    y = canvas.y[rows]
    blades = canvas.noise(
        (xs + 0.02 * np.sin(xs * 40 + y * 30) * nearness) * (2.6 - 1.6 * nearness), y * 0.5, layer, 0.6
    )
    depth = y - _floor(layer) - 0.011 * canvas.ridge(xs * 0.12, layer) + blades * 0.008 * nearness
    sunlit = smooth(canvas.noise((xs - SUN[0]) / (y - 0.45) * 0.09, y * 0.3, 9), 0, 1.1) * np.exp(
        -((xs - SUN[0]) ** 2) * 2.5
    )
    grass = (rgb(0.5, 1.5, 0.5) + rgb(52, 60, 5) * sunlit) * np.exp(0.65 * blades - np.maximum(depth, 0) * 14)
    canvas.over(haze[:, rows] + grass, canvas.edge(depth, 0.003), rows)


def _leaves(canvas: Canvas, xs: np.ndarray, layer: int, haze: np.ndarray, from_sun: np.ndarray) -> None:
    rows, size = canvas.rows(0, 0.55), 1.25 - 0.16 * layer
    x, y = xs + 0.002 * float(np.sin(canvas.time_s * 1.4 + layer)), canvas.y[rows]
    boughs = (
        canvas.noise(x * 0.22, y * 0.5, layer + 10) * 0.7
        + 1.3
        - y * (5 + 0.7 * layer)
        - 3.5 * np.exp(-from_sun[rows] * 12)
    )
    leaves = canvas.noise(x * size, y * size * 1.3, layer, 0.6)
    glow = smooth(canvas.noise(x * size, y * size * 1.3, layer + 20, 0.6) - boughs * 0.9, -0.2, 2.2)
    light = haze[:, rows] + rgb(0.25, 0.9, 0.3) + rgb(210, 290, 14) * (glow * np.exp(-from_sun[rows] * 4))
    canvas.over(light, smooth(boughs + leaves * 0.55, -0.1, 0.15), rows)


def _shafts(canvas: Canvas, layer: int) -> None:
    x, y = canvas.x_at(layer / LAYERS * 0.6) - SUN[0], canvas.y - SUN[1]
    angles = np.linspace(-0.5, 0.5, 2049, dtype=np.float32)[None]
    beams = smooth(canvas.ridge(angles + canvas.time_s * 0.0015, layer), -0.2, 1.9)[0]
    beams *= 0.2 + 0.8 * smooth(np.abs(angles[0] + 0.05), 0.33, 0.1)
    reach = np.hypot(x, y)
    shafts = beams.take((np.arctan2(x, y) * (1024 / np.pi) + 1024.5).astype(np.intp), mode="clip")
    canvas.light += rgb(170, 132, 52) * (shafts * np.exp(-reach * 3.6) * smooth(canvas.y, 0.98, 0.6))
