"""A rose window in a dark church, with shafts of light, columns and candles."""

import numpy as np

from labapp.media.synthetic.canvas import Canvas, rgb, smooth, span

CENTRE_Y, RADIUS, PETALS = 0.38, 0.31, 12
_BLUE, _RUBY, _GOLD, _GREEN = (8, 42, 330), (380, 8, 14), (760, 380, 26), (16, 190, 60)
_SKY, _VIOLET, _WHITE = (40, 190, 520), (110, 14, 230), (1300, 1150, 800)
_GLASS = np.array([_BLUE, _BLUE, _SKY, _VIOLET, _RUBY, _RUBY, _GOLD, _GREEN, _GOLD, _WHITE], np.float32).T


def paint(canvas: Canvas) -> None:
    xs = canvas.x_at(0.2, 0.03)
    _wall(canvas, xs)
    _rose(canvas, xs)
    for place in range(-2, 3):
        _lancet(canvas, xs - place * 0.125, place)
    _shafts(canvas)
    _columns(canvas)
    _candles(canvas)
    canvas.glare(0.045)


def _wall(canvas: Canvas, x: np.ndarray) -> None:
    y = canvas.y
    course = np.floor(y / 0.05)
    along = x / 0.11 + course * 0.43
    joints = smooth(
        np.minimum((0.5 - np.abs(along % 1 - 0.5)) * 0.11, (0.5 - np.abs(y / 0.05 % 1 - 0.5)) * 0.05),
        0,
        0.003,
    )
    stone = np.exp(0.2 * canvas.noise(x, y, 0, 1.25) + 0.22 * np.sin(np.floor(along) * 12.9 + course * 78.2))
    spill = np.exp(-np.hypot(x, y - CENTRE_Y) * 4.2)
    canvas.light[:] = (rgb(15, 13, 19) * spill + rgb(2.2, 1.1, 0.4) * y**3 + 0.05) * (
        stone * (0.3 + 0.7 * joints)
    )


def _pieces(canvas: Canvas, u: np.ndarray, v: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Cut glass into Voronoi cells: a number from 0 to 1 for each piece, and the distance to its lead."""
    table = canvas.random(1).random((3, 1024), np.float32)
    u, v = np.broadcast_arrays(u / size, v / size)
    column, row = np.floor(u - 0.5), np.floor(v - 0.5)
    nearest, second, piece = np.full_like(u, 9), np.full_like(u, 9), np.zeros_like(u)
    for right, down in ((0, 0), (0, 1), (1, 0), (1, 1)):
        cell = ((column + right) * 37 + (row + down)).astype(np.intp) & 1023
        distance = np.hypot(
            column + right + 0.2 + 0.6 * table[0, cell] - u, row + down + 0.2 + 0.6 * table[1, cell] - v
        )
        piece = np.where(distance < nearest, table[2, cell], piece)
        second, nearest = np.minimum(second, np.maximum(nearest, distance)), np.minimum(nearest, distance)
    return piece, (second - nearest) * size / 2


def _glaze(
    canvas: Canvas, x: np.ndarray, y: np.ndarray, colour: np.ndarray, piece: np.ndarray, lead: np.ndarray
) -> np.ndarray:
    sun = 0.5 + 4 * np.exp(-((x + 0.09 - 0.05 * float(np.sin(canvas.time_s / 2))) ** 2 + (y - 0.3) ** 2) * 34)
    streaks = np.exp(0.25 * canvas.noise(x * 2 + piece, y * 1.2, 2, 1.25) + 1.2 * (piece * 7 % 1 - 0.6))
    return _GLASS[:, colour.astype(np.intp)] * (sun * streaks * canvas.edge(lead - 0.0009)) + 0.1


def _rose(canvas: Canvas, xs: np.ndarray) -> None:
    reach = RADIUS + 0.05
    rows, columns = canvas.rows(CENTRE_Y - reach, CENTRE_Y + reach), span(xs, -reach, reach)
    x, y = xs[:, columns], canvas.y[rows]
    r, sector = np.hypot(x, y - CENTRE_Y), 2 * np.pi / PETALS
    turn = np.arctan2(x, y - CENTRE_Y) / sector
    angle = np.abs((turn + 0.5) % 1 - 0.5) * sector
    u, v = r * np.cos(angle), r * np.sin(angle)  # along a petal, and across it
    petal = np.minimum(r * np.sin(sector / 2 - angle) - 0.004, r - 0.072)
    petal = np.minimum(petal, np.where(u > 0.17, 0.078 - np.hypot(u - 0.17, v + 0.036), 1))
    from_roundel = np.hypot(u - 0.256 * float(np.cos(sector / 2)), v - 0.256 * float(np.sin(sector / 2)))
    opening = np.maximum(
        np.maximum(petal, 0.044 - from_roundel), np.maximum(0.061 - r, 0.014 - np.hypot(u - 0.286, v))
    )
    piece, lead = _pieces(canvas, u, v, 0.017)
    jewel = np.minimum(np.hypot(u - 0.175, v * 1.25) - 0.025, from_roundel - 0.019)
    heart = r - 0.03 - 0.006 * np.cos(angle * PETALS)
    ground = np.where(petal > 0, piece * 3.4, 4 + piece * 2.5)
    border = np.where(petal > 0, 4.5 + 2.2 * piece, 0.5 + 2 * piece)
    colour = np.select(
        [heart < 0, jewel < 0, opening < 0.008], [8.5 + 1.4 * piece, 6.3 + 3.3 * piece, border], ground
    )
    lead = np.minimum(np.minimum(lead, np.abs(opening - 0.008)), np.minimum(np.abs(jewel), np.abs(heart)))
    moulding = 0.55 + 0.45 * np.cos(np.maximum(r - RADIUS, 0) * 380)
    tracery = rgb(2.2, 1.9, 2.4) * moulding + rgb(15, 11, 15) * np.exp(np.minimum(opening, 0) * 300)
    canvas.over(
        tracery * np.exp(0.2 * canvas.noise(x, y, 3, 1.25)), canvas.edge(RADIUS + 0.042 - r), rows, columns
    )
    canvas.over(_glaze(canvas, x, y, colour, piece, lead), canvas.edge(opening), rows, columns)


def _lancet(canvas: Canvas, xs: np.ndarray, place: int) -> None:
    rows, columns = canvas.rows(0.7, 0.97), span(xs, -0.06, 0.06)
    x, y = xs[:, columns], canvas.y[rows]
    shoulder = 0.825 - 0.012 * abs(place)
    opening = np.minimum(0.085 - np.hypot(np.abs(x) + 0.047, np.minimum(y - shoulder, 0)), 0.945 - y)
    piece, lead = _pieces(canvas, np.abs(x) + abs(place), y, 0.017)
    jewel = np.abs(x) + np.abs((y - 0.945) % 0.06 - 0.03) * 0.8 - 0.021
    ground = piece * 3.4 if place % 2 == 0 else 3.8 + piece * 2.3
    colour = np.select([opening < 0.007, jewel < 0], [5.5 + piece * 1.4, 6.3 + 3 * piece], ground)
    lead = np.minimum(lead, np.minimum(np.abs(opening - 0.007), np.abs(jewel)))
    canvas.over(
        rgb(7, 5.5, 7) * np.exp(np.minimum(opening, 0) * 130), canvas.edge(opening + 0.014), rows, columns
    )
    canvas.over(
        _glaze(canvas, x + place * 0.125, y, colour, piece, lead), canvas.edge(opening), rows, columns
    )


def _shafts(canvas: Canvas) -> None:
    x, y = canvas.x_at(0.5, 0.03), canvas.y
    fan = (x + 0.62) / (y + 0.5)
    beams = smooth(canvas.noise(fan * 0.3, y * 0.008 + canvas.time_s * 0.002, 4), -0.9, 1.8)
    reach = smooth(np.abs(fan - 0.78), 0.42, 0.1) * smooth(y + x * 0.7, 0.3, 0.75) * np.exp(-y * 1.6)
    tint = np.stack([1 + 0.5 * np.sin(fan * 21), 0.8 + 0.1 * np.sin(fan * 21), 1 - 0.5 * np.sin(fan * 21)])
    canvas.light += tint * (20 * beams * reach)


def _columns(canvas: Canvas) -> None:
    y = canvas.y
    for nearness, place, half in ((0.55, 0.6, 0.06), (0.95, 0.86, 0.1)):
        xs = canvas.x_at(nearness, 0.03)
        for side in (-1, 1):
            columns = span(xs, side * place - half * 1.3, side * place + half * 1.3)
            x = xs[:, columns] - side * place
            rings = sum(np.exp(-(((y - level) / 0.009) ** 2)) for level in (0.2, 0.225, 0.86, 0.885, 0.91))
            across = x / (half * (1 + 0.12 * rings))
            facing = np.clip(0.4 - 0.6 * side * across, 0, 1) ** 3 * (
                0.35 + np.abs(np.cos(np.arcsin(np.clip(across, -1, 1)) * 7))
            )
            light = (rgb(5, 4.6, 7) * np.exp(-((y - 0.4) ** 2) * 5) + rgb(9, 4, 1) * y**4) * facing / (
                0.5 + nearness
            ) + 0.04
            grain = np.exp(0.2 * canvas.noise(x + place, y, 5, 1.25))
            canvas.over(light * grain, canvas.edge((1 - np.abs(across)) * half), columns=columns)


def _candles(canvas: Canvas) -> None:
    xs, random = canvas.x_at(0.85, 0.03), canvas.random(2)
    for middle in [side * (0.36 + 0.036 * n) for side in (-1, 1) for n in range(6)]:
        top, phase = random.uniform(0.87, 0.95), random.uniform(0, 7)
        rows, columns = canvas.rows(top - 0.01), span(xs, middle - 0.012, middle + 0.012)
        x, down = xs[:, columns] - middle, canvas.y[rows] - top
        wax = (rgb(130, 56, 12) * np.exp(-np.abs(down) * 60) + rgb(5, 2.8, 1.2)) * np.cos(x * 120)
        canvas.over(wax, canvas.edge(0.008 - np.abs(x)) * canvas.edge(down), rows, columns)
        flicker = float(np.sin(canvas.time_s * 5 + phase))
        canvas.spot(
            xs, middle + 0.0008 * flicker, top - 0.014, 0.0026, (3400, 1700, 360), 2.7 + 0.2 * flicker
        )
        canvas.spot(xs, middle, top - 0.014, 0.02, (22, 8, 1.2))
