"""A city at night across a river, under the moon."""

import numpy as np

from labapp.media.synthetic.canvas import Canvas, ramp, rgb, smooth, span

SHORE = 0.7
MOON = -0.3, 0.16
_LAMPS = np.array([(1, 0.56, 0.2), (1, 0.7, 0.36), (1, 0.86, 0.62), (0.6, 0.82, 1)], np.float32).T
_NEON = ((1500, 40, 420), (30, 800, 1400), (1800, 420, 30), (420, 120, 1900))


def paint(canvas: Canvas) -> None:
    _sky(canvas)
    for layer in range(3):
        _towers(canvas, layer)
    _embankment(canvas)
    _river(canvas)
    canvas.glare(0.1)


def _sky(canvas: Canvas) -> None:
    rows = canvas.rows(0, SHORE)
    x, y = canvas.x_at(0), canvas.y[rows]
    canvas.light[:, rows] = ramp(
        y, {0: (0.25, 0.7, 3.2), 0.3: (1.6, 3, 12), 0.5: (11, 8, 22), SHORE: (48, 19, 22)}
    )
    for star_x, star_y, shine in canvas.random(0).uniform((-1.3, 0, 0), (1.3, 0.4, 1), (260, 3)).tolist():
        nits = 3 + 220 * shine**7
        canvas.spot(x, star_x, star_y, 0.0008, (nits * 0.9, nits * 0.95, nits))
    from_moon = np.hypot(x - MOON[0], y - MOON[1])
    seas = 0.45 + 0.55 * smooth(canvas.noise(x * 2.2, y * 2.2, 1), -1, 0.6)
    canvas.over(rgb(620, 600, 520) * seas, canvas.edge(0.04 - from_moon), rows)
    cloud = smooth(
        canvas.noise(x * 0.2 + canvas.time_s * 0.003, y * 0.8, 2) - 2 * np.exp(-from_moon * 14), 0.2, 1.9
    )
    lit = rgb(50, 56, 72) * np.exp(-from_moon * 8) + ramp(y, {0: (1, 1.3, 3.4), 0.5: (20, 11, 17)})
    canvas.over(lit, cloud * 0.8, rows)


def _towers(canvas: Canvas, layer: int) -> None:
    xs, random = canvas.x_at(0.15 + 0.2 * layer, 0.03), canvas.random(layer + 1)
    left = -1.6
    while left < 1.6:
        width = random.uniform(0.045, 0.085) * (1 + 0.2 * layer)
        centre = 0.42 + 0.58 * float(np.exp(-(((left - 0.12) / 0.42) ** 2)))
        height = (0.42, 0.52, 0.27)[layer] * centre * random.uniform(0.45, 1)
        _tower(
            canvas, xs, left + width / 2, width / 2, height, layer, canvas.random(int(random.integers(2**31)))
        )
        left += width + random.uniform(-0.005, 0.006 + 0.025 * (layer == 1))


def _tower(
    canvas: Canvas,
    xs: np.ndarray,
    middle: float,
    half: float,
    height: float,
    layer: int,
    random: np.random.Generator,
) -> None:
    rows, columns = (
        canvas.rows(SHORE - height - 0.09, SHORE),
        span(xs, middle - half - 0.01, middle + half + 0.01),
    )
    x, up = xs[:, columns] - middle, SHORE - canvas.y[rows]
    if not x.size or not up.size:
        return
    body = canvas.edge(half - np.abs(x)) * canvas.edge(height - up)
    crown = random.uniform(0.005, 0.03)
    shape = np.maximum(body, canvas.edge(half * 0.55 - np.abs(x)) * canvas.edge(height + crown - up))
    if spire := height > 0.33:
        shape = np.maximum(
            shape, canvas.edge((height + 0.085 - up) * 0.04 - np.abs(x)) * (up < height + 0.085)
        )
    corner = half * random.uniform(0.2, 0.6)
    side = 1 - 0.55 * canvas.edge(x - corner)
    wall = rgb(*((3.4, 3.2, 8), (0.7, 0.95, 2.5), (0.2, 0.26, 0.6))[layer]) + rgb(14, 6, 3.5) * np.exp(
        -up * 13
    ) / (1 + layer)
    bay, storey = 2 * half / int(random.integers(6, 12)), random.uniform(0.007, 0.01) * (1 + 0.15 * layer)
    across, floors = (x + half) / bay, up / storey
    panes = canvas.edge((random.uniform(0.26, 0.46) - np.abs(across % 1 - 0.5)) * bay)
    panes = panes * canvas.edge((0.25 - np.abs(floors % 1 - 0.5)) * storey) * (up < height - 0.004) * body
    lit = random.random((128, 32)) < random.uniform(0.1, 0.5) + 0.6 * (random.random((128, 1)) < 0.12)
    nits = (lit * np.exp(random.normal(3.1 + 0.45 * layer, 1.0, (128, 32))) + 1.2).astype(np.float32)
    tints = np.clip(random.integers(4) + random.integers(-1, 2, (128, 32)), 0, 3)
    rooms = (_LAMPS[:, tints] * nits)[:, floors[:, 0].astype(int) % 128][:, :, across[0].astype(int) % 32]
    light = (wall + rooms * panes) * side
    if layer and random.random() < 0.4:
        band = canvas.edge(0.0016 - np.abs(up - height + 0.003)) * body
        light += rgb(*_NEON[int(random.integers(4))]) * (band + 0.02 * np.exp(-np.abs(height - up) * 45))
    canvas.over(light, shape, rows, columns)
    if spire:
        blink = 0.55 + 0.45 * float(np.cos(canvas.time_s * 3 + middle * 9))
        canvas.spot(xs, middle, SHORE - height - 0.085, 0.002, (3500 * blink, 90 * blink, 40 * blink))


def _embankment(canvas: Canvas) -> None:
    xs, rows = canvas.x_at(0.62, 0.03), canvas.rows(SHORE - 0.05, SHORE)
    y = canvas.y[rows]
    trees = y - SHORE + 0.018 + 0.005 * canvas.ridge(xs * 0.8, 3, 1.25)
    canvas.over(rgb(0.5, 0.45, 0.16) * np.exp(canvas.noise(xs * 2, y * 2, 4, 1.25)), canvas.edge(trees), rows)
    for lamp in np.arange(-1.6, 1.6, 0.062).tolist():
        canvas.spot(xs, lamp, SHORE - 0.016, 0.0021, (4200, 2200, 600))
    for place, speed in canvas.random(9).uniform((0, -1), (3.2, 1), (26, 2)).tolist():
        x = (place + canvas.time_s * float(np.sign(speed)) * (0.03 + 0.02 * abs(speed))) % 3.2 - 1.6
        canvas.spot(xs, x, SHORE - 0.005, 0.0012, (1500, 1500, 1400) if speed > 0 else (1400, 30, 15))


def _river(canvas: Canvas) -> None:
    rows = canvas.rows(SHORE)
    below = canvas.y[rows] - SHORE
    x, distance, drift = canvas.x_at(0.62 + below * 1.2, 0.03), 1 / (below + 0.12), canvas.time_s * 0.015
    waves = [
        canvas.noise(x * distance * 0.09, distance * 0.55 + drift * way, 5 + way, 1.25) for way in (-1, 1)
    ]
    across, down = waves[0] * (0.0015 + below * 0.018), waves[1] * (0.006 + below * 0.06) + below * 0.35
    # Ripples too small to see draw each light out into a streak.
    spreads = np.linspace(-1, 1, 7).tolist()
    water = sum(canvas.mirrored(SHORE, across, down + spread * (0.012 + below * 0.16)) for spread in spreads)
    canvas.light[:, rows] = water * (0.06 * np.exp(-below * 2.5) * np.exp(0.35 * waves[1])) + rgb(
        0.03, 0.07, 0.2
    )
