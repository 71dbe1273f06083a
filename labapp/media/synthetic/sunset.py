"""The sun going down over the sea, with headlands, a sailing boat and rocks."""

import numpy as np

from labapp.media.synthetic.canvas import Canvas, ramp, rgb, smooth, span

HORIZON = 0.56
SUN = 0.14, 0.45


def paint(canvas: Canvas) -> None:
    _sky(canvas)
    _headlands(canvas)
    _sea(canvas)
    _boat(canvas)
    _rocks(canvas)
    canvas.glare(0.1)


def _sky(canvas: Canvas) -> None:
    rows = canvas.rows(0, HORIZON)
    x, y = canvas.x_at(0), canvas.y[rows]
    stops = {
        0: (3, 9, 30),
        0.16: (13, 22, 52),
        0.3: (62, 46, 62),
        0.43: (170, 72, 36),
        HORIZON: (190, 42, 12),
    }
    from_sun = np.hypot(x - SUN[0], y - SUN[1])
    glow = np.exp(-np.hypot((x - SUN[0]) * 0.55, y - SUN[1]) * 11)
    sky = ramp(y, stops) * (0.3 + 0.7 * np.exp(-((x - SUN[0]) ** 2) * 2.2)) + rgb(620, 260, 50) * glow
    sky += rgb(2200, 1200, 300) * np.exp(-from_sun * 42) + rgb(16000, 12000, 6000) * canvas.edge(
        0.028 - from_sun, 0.004
    )
    distance = 1 / (HORIZON + 0.1 - y)
    u, v = x * distance * 0.11 + canvas.time_s * 0.004, distance * 0.17
    density = canvas.noise(u, v, 1) - 0.9 * smooth(y, 0.36, 0.52) - 1.2 * np.exp(-from_sun * 9)
    lit = smooth(canvas.noise(u, v, 1) - canvas.noise(u + (SUN[0] - x) * 0.006, v + 0.012, 1), -0.5, 0.9)
    warmth = (
        ramp(y, {0: (42, 14, 20), 0.2: (150, 40, 28), 0.42: (280, 80, 22)}) * np.exp(-from_sun * 1.7) * 1.7
    )
    cloud = sky * rgb(0.22, 0.17, 0.24) + warmth * (lit * (1 - 0.75 * smooth(density, 0.5, 2)))
    canvas.light[:, rows] = sky
    canvas.over(cloud, smooth(density, -0.05, 0.8), rows)


def _headlands(canvas: Canvas) -> None:
    rows = canvas.rows(HORIZON - 0.22, HORIZON)
    y = canvas.y[rows]
    layers = (
        (0.03, 0.42, 0.09, (44, 15, 13)),
        (0.06, 0.0, -0.15, (24, 9, 12)),
        (0.12, -0.24, -0.17, (5, 2.4, 4.4)),
    )
    for kind, (nearness, shore, rise, haze) in enumerate(layers):
        x = canvas.x_at(nearness, 0.02)
        inland = np.tanh(np.sign(rise) * (x - shore) * 2.6)
        height = abs(rise) * inland * (0.75 + 0.13 * canvas.ridge(x * 0.3, kind + 2))
        slopes = 1 + 0.1 * canvas.noise(x * 0.9, y * 1.3, kind)
        canvas.over(rgb(*haze) * slopes, canvas.edge(y - HORIZON + height), rows)


def _sea(canvas: Canvas) -> None:
    rows = canvas.rows(HORIZON)
    below = canvas.y[rows] - HORIZON
    x, distance = canvas.x_at(below * 2, 0.02), 1 / (below + 0.05)
    u, v, drift = x * distance * 0.1, distance * 0.3, canvas.time_s * 0.012
    swell = (
        canvas.noise(u, v + drift, 3, 1.25) * 0.75
        + canvas.noise(u * 1.7 + drift, v * 1.9 - drift, 4, 1.25) * 0.65
    )
    sideways = canvas.noise(u * 1.3 - drift, v * 1.4, 5, 1.25)
    across, down = sideways * (0.006 + below * 0.13), swell * (0.012 + 0.11 * np.tanh(below * 9))
    fresnel = np.clip(0.46 * np.exp(-below * 3.4) * (1 - 0.3 * swell), 0.03, 1)
    sea = np.minimum(canvas.mirrored(HORIZON, across, down + 0.02), rgb(900, 420, 140)) * fresnel + rgb(
        0.2, 0.7, 1.5
    )
    path = np.exp(-(((canvas.x_at(0) - SUN[0] + across) / (0.028 + below * 0.16)) ** 2))
    glints = path * np.exp(-((swell + 0.2 + below * 3.2) ** 2) * 9)
    canvas.light[:, rows] = sea + rgb(2600, 1350, 380) * glints**2 + rgb(90, 30, 5) * path


def _boat(canvas: Canvas) -> None:
    waterline, xs = HORIZON + 0.075, canvas.x_at(0.15, 0.02) + 0.17 - 0.05 * float(np.sin(canvas.time_s / 9))
    rows, columns = canvas.rows(waterline - 0.2, waterline + 0.03), span(xs, -0.09, 0.09)
    up = waterline - canvas.y[rows]
    x = xs[:, columns] - up * 0.03 * float(np.sin(canvas.time_s * 1.3 + 1))
    main = np.minimum(np.minimum(-x - 0.002, up - 0.022), x + 0.056 * (1 - (np.abs(up) / 0.18) ** 1.5))
    jib = np.minimum(np.minimum(x - 0.004, up - 0.018), 0.058 * (1 - up / 0.155) - x)
    cloth = rgb(15, 6, 4) * (1 + 0.14 * np.sin(up * 420) + up * 6)
    canvas.over(cloth, canvas.edge(np.maximum(main, jib)), rows, columns)
    hull = np.minimum(np.minimum(up, 0.011 + x * x * 1.2 - up), 0.052 + up * 0.9 - np.abs(x))
    mast = np.minimum(0.0011 - np.abs(x), np.minimum(up, 0.186 - up))
    shadow = (
        smooth(up, -0.028, 0) * (up < 0) * smooth(np.abs(x + 0.004 * np.sin(up * 900)), 0.06, 0.035) * 0.85
    )
    canvas.over(rgb(0.5, 0.3, 0.4), np.maximum(canvas.edge(np.maximum(hull, mast)), shadow), rows, columns)


def _rocks(canvas: Canvas) -> None:
    rows = canvas.rows(0.7)
    x, y = canvas.x_at(1, 0.02), canvas.y[rows]
    mounds = 0.2 * smooth(x, -0.05, -0.85) + 0.13 * smooth(x, 0.3, 0.9)
    depth = y - (1.0 - mounds + 0.02 * canvas.ridge(x * 0.35, 6))
    relief = canvas.noise(x * 0.6, y * 0.9, 7) - canvas.noise(x * 0.6 + 0.002, y * 0.9 - 0.004, 7)
    wet = smooth(relief, 0.1, 0.9) * np.exp(-np.maximum(depth, 0) * 22)
    stone = rgb(0.3, 0.28, 0.42) * np.exp(relief * 1.8) + rgb(26, 8, 3) * wet**2
    canvas.over(stone, canvas.edge(depth), rows)
