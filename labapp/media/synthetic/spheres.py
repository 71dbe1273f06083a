"""Glossy spheres on a polished floor under studio lights, by ray tracing. Vectors are 3 × rays."""

import numpy as np

from labapp.media.synthetic.canvas import Canvas, smooth

# x, z, radius, colour, and whether it is metal
_BALLS = (
    (0.0, 0.4, 1.0, (0.92, 0.93, 0.95), True),
    (-1.6, -0.7, 0.62, (0.62, 0.012, 0.016), False),
    (1.55, -0.6, 0.68, (1.0, 0.66, 0.22), True),
    (0.45, -1.9, 0.34, (0.01, 0.1, 0.62), False),
    (-0.62, -1.75, 0.25, (0.8, 0.76, 0.68), False),
    (-2.9, 1.9, 0.8, (0.95, 0.5, 0.34), True),
    (3.1, 1.6, 0.75, (0.008, 0.32, 0.15), False),
)
_KEY = np.array([[-0.55], [0.72], [-0.42]], np.float32)  # towards the main light
_DISTANCE, _TILT, _FOCAL = 7.5, 0.2, 1.65


def paint(canvas: Canvas) -> None:
    x, y = (axis.ravel() for axis in np.broadcast_arrays(canvas.x, canvas.y))
    light = _view(canvas, x, y)
    # Only pixels at an edge get more rays.
    level = np.log(light.sum(0) + 3).reshape(canvas.light.shape[1:])
    steep = np.zeros(level.shape, bool)
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        step = np.abs(level[one] - level[other]) > 0.6
        steep[one] |= step
        steep[other] |= step
    at = np.flatnonzero(steep)
    offsets = np.array([[-1, 3, 1, -3], [-3, -1, 3, 1]], np.float32)[..., None] * (canvas.pixel / 8)
    extra = _view(canvas, (x[at] + offsets[0]).ravel(), (y[at] + offsets[1]).ravel())
    light[:, at] = (light[:, at] + extra.reshape(3, 4, -1).sum(1)) / 5
    canvas.light[:] = light.reshape(canvas.light.shape)
    canvas.glare(0.05)


def _view(canvas: Canvas, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    turn = 0.6 * np.sin(canvas.time_s / 5) + 0.25 * np.sin(canvas.seed * 2.4)
    right = np.array([np.cos(turn), 0, np.sin(turn)])
    ahead = np.array([-np.sin(turn) * np.cos(_TILT), -np.sin(_TILT), np.cos(turn) * np.cos(_TILT)])
    shift = canvas.eye * 0.2  # the cameras stay parallel, and their pictures are shifted to converge
    origin = np.array([0, 0.65, 0]) - ahead * _DISTANCE + right * shift
    axes = np.array([right, np.cross(ahead, right), ahead], np.float32).T
    rays = axes @ np.stack([x - shift * _FOCAL / (_DISTANCE - 1), 0.5 - y, np.full_like(x, _FOCAL)])
    rays /= np.sqrt(_dot(rays, rays))
    batches = np.array_split(rays, 1 + x.size // 40_000, axis=1)  # small enough to stay in the cache
    return np.concatenate(
        [_trace(canvas, origin.astype(np.float32)[:, None], part, 2) for part in batches], 1
    )


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _trace(canvas: Canvas, origin: np.ndarray, rays: np.ndarray, bounces: int) -> np.ndarray:
    reach = np.minimum(np.maximum(origin[1], 0) / np.maximum(-rays[1], 1e-9), 1e3)
    struck = np.where(reach < 40, -1, -2)  # the floor, or the room
    for number, (x, z, radius, _, _) in enumerate(_BALLS):
        towards = np.array([[x], [radius], [z]], np.float32) - origin
        along = _dot(towards, rays)
        inside = along * along - (_dot(towards, towards) - radius**2)
        at = np.flatnonzero((inside > 0) & (along > 0))
        distance = along[at] - np.sqrt(inside[at])
        nearer = (distance > 1e-3) & (distance < reach[at])
        reach[at[nearer]], struck[at[nearer]] = distance[nearer], number
    light = _room(rays)
    if not (at := np.flatnonzero(struck > -2)).size:
        return light
    points, rays, struck = (origin + rays * reach).take(at, 1), rays.take(at, 1), struck[at]
    normals, colour, metal = _surface(canvas, points, struck)
    facing = np.clip(-_dot(rays, normals), 0, 1)
    base = colour * metal + 0.05 * (1 - metal)
    gloss, bounced = base + (1 - base) * (1 - facing) ** 5, rays + 2 * facing * normals
    seen = _trace(canvas, points + normals * 1e-3, bounced, bounces - 1) if bounces else _room(bounced)
    from_middle = points[0] ** 2 + points[2] ** 2
    shaded = colour * ((1 - metal) * _lighting(points, normals, struck) / (1 + (from_middle / 14) ** 2))
    light[:, at] += (shaded + seen * gloss - light.take(at, 1)) * smooth(from_middle, 400, 30)
    return light


def _surface(
    canvas: Canvas, points: np.ndarray, struck: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table = np.array([(x, r, z, r, *colour, metal) for x, z, r, colour, metal in _BALLS], np.float32).T
    ball, floor = table.take(struck, 1), struck < 0
    normals = np.where(floor, np.array([[0], [1], [0]], np.float32), (points - ball[:3]) / ball[3])
    u, v = (points[0] + points[2]) * 0.62, (points[0] - points[2]) * 0.62
    pale = smooth(np.sin(u * np.pi) * np.sin(v * np.pi), -0.01, 0.01)
    veins = np.exp(-np.abs(canvas.noise(u[None] * 0.09 + np.floor(v) * 0.3, v[None] * 0.14, 1)[0]) * 5)
    marble = np.array([[1], [0.93], [0.84]], np.float32) * (
        0.012 + 0.05 * veins**3 + pale * (0.36 - 0.2 * veins)
    )
    return normals, np.where(floor, marble, ball[4:7]), ball[7] * ~floor


def _lighting(points: np.ndarray, normals: np.ndarray, struck: np.ndarray) -> np.ndarray:
    direct, ambient = np.maximum(_dot(normals, _KEY), 0), 0.6 + 0.4 * normals[1]
    for number, (x, z, radius, _, _) in enumerate(_BALLS):
        towards = np.array([[x], [radius], [z]], np.float32) - points
        along, squared = _dot(towards, _KEY), _dot(towards, towards)
        miss = (np.sqrt(np.maximum(squared - along * along, 0)) - radius) / np.maximum(along, 1e-3)
        direct *= np.where((along > 0) & (struck != number), smooth(miss, -0.16, 0.16), 1)
        ambient *= 1 - np.clip(_dot(towards, normals) * radius**2 / (squared * np.sqrt(squared)), 0, 1)
    return 170 * direct + 22 * ambient


def _room(rays: np.ndarray) -> np.ndarray:
    """A dim backdrop, a window of six panes, a cool strip light and a warm one."""
    x, y, z = rays
    key = np.maximum(_dot(rays, _KEY), 1e-3)
    across, up = (0.607 * x - 0.795 * z) / key, (0.573 * x + 0.693 * y + 0.437 * z) / key
    panes = (
        (np.abs(across) < 0.36)
        & (np.abs(up) < 0.26)
        & (np.abs(up) > 0.012)
        & (np.abs(np.abs(across) - 0.12) > 0.012)
    )
    cool = (x > 0.5) & (np.abs(z + 0.2) < 0.05) & (y > 0.08) & (y < 0.75)
    warm = (x < -0.5) & (np.abs(z - 0.35) < 0.035) & (y > 0.2) & (y < 0.7)
    low = np.exp(-np.abs(y) * 7)
    sources = [
        panes * (1 + up),
        cool,
        warm,
        low * smooth(x, -0.5, 0.5),
        low * smooth(x, 0.5, -0.5),
        smooth(y, 0, 1),
        key**6,
    ]
    colours = [
        (3600, 3400, 3000),
        (700, 1300, 2400),
        (2400, 1000, 260),
        (2, 11, 22),
        (20, 6, 6),
        (9, 11, 16),
        (70, 62, 52),
    ]
    return np.array(colours, np.float32).T @ np.array(sources, np.float32) + 0.1
