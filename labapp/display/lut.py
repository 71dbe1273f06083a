"""Look-up tables: 1D (entries × RGB) and 3D (blue × green × red × RGB), both over 0 to 1."""

import numpy as np

from labapp.display.colour import Floats


def apply_1d(table: Floats, values: Floats) -> Floats:
    """Linear interpolation, each channel through its own column."""
    place = np.clip(values, 0, 1) * (len(table) - 1)
    index = np.minimum(place.astype(np.int32), len(table) - 2)
    flat, cell = table.astype(values.dtype).ravel(), index * 3 + np.arange(3, dtype=np.int32)
    low = flat[cell]
    return low + (flat[cell + 3] - low) * (place - index.astype(values.dtype))


def invert_1d(table: Floats, values: Floats) -> Floats:
    grid = np.linspace(0, 1, len(table))
    rising = np.maximum.accumulate(table)
    return np.stack([np.interp(values[..., c], rising[:, c], grid) for c in range(3)], -1).astype(
        values.dtype
    )


def apply_3d(table: Floats, values: Floats) -> Floats:
    """Trilinear interpolation."""
    size = len(table)
    place = np.clip(values, 0, 1) * (size - 1)
    index = np.minimum(place.astype(np.int32), size - 2)
    part = place - index.astype(values.dtype)
    flat = table.astype(values.dtype, copy=False).reshape(-1, 3)
    return _blend(flat, size, part, (index[..., 2] * size + index[..., 1]) * size + index[..., 0], 2)


def _blend(flat: Floats, size: int, part: Floats, corner: np.ndarray, axis: int) -> Floats:
    if axis < 0:
        return flat.take(corner, axis=0)
    low = _blend(flat, size, part, corner, axis - 1)
    return low + (_blend(flat, size, part, corner + size**axis, axis - 1) - low) * part[..., axis, None]


def invert_3d(table: Floats, values: Floats) -> Floats:
    """The inputs that come nearest to `values`, by damped Gauss-Newton steps."""
    wanted = values.reshape(-1, 3)
    found = np.clip(wanted, 0, 1)
    busy = np.arange(len(found))
    for _ in range(20):
        at = found[busy]
        got = apply_3d(table, at)
        nudge = np.where(at > 0.5, -1e-3, 1e-3).astype(at.dtype)
        axes = np.eye(3, dtype=at.dtype)
        slopes = np.stack(
            [(apply_3d(table, at + nudge * axes[c]) - got) / nudge[:, c, None] for c in range(3)], 1
        )
        normal = slopes @ slopes.transpose(0, 2, 1) + 1e-3 * axes
        step = np.linalg.solve(normal, slopes @ (wanted[busy] - got)[..., None])[..., 0]
        found[busy] = np.clip(at + np.clip(step, -0.2, 0.2), 0, 1)
        busy = busy[np.abs(found[busy] - at).max(axis=1) > 1e-4]
        if not len(busy):
            break
    return found.reshape(values.shape)
