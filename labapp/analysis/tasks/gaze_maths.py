"""Fixations, their density, and how alike two densities are."""

from collections.abc import Sequence

import numpy as np

MAX_GAP_S = 0.075  # a fixation bridges so long without a sample, and no blink
_CHUNK = 64


def fixations(
    times_s: np.ndarray, x: np.ndarray, y: np.ndarray, dispersion_px: float, shortest_s: float
) -> np.ndarray:
    """Rows of start, duration, x and y, by dispersion threshold (I-DT; Salvucci and Goldberg, 2000).

    Each sample stands for one sampling interval, so six at 60 Hz last 100 ms.
    """
    interval_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0.0
    valid = np.isfinite(x + y)
    times_s, at = times_s[valid], np.column_stack([x, y])[valid].astype(float)
    breaks = np.flatnonzero(np.diff(times_s) > max(MAX_GAP_S, 1.5 * interval_s)) + 1
    found = []
    for start, stop in zip([0, *breaks], [*breaks, len(at)], strict=True):
        while start < stop:
            end = start + _within(at[start:stop], dispersion_px)
            duration_s = times_s[end - 1] - times_s[start] + interval_s
            if duration_s >= shortest_s - 1e-6 and end - start > 1:
                found.append((times_s[start], duration_s, *at[start:end].mean(0)))
                start = end
            else:
                start += 1
    return np.array(found).reshape(-1, 4)


def _within(at: np.ndarray, dispersion_px: float) -> int:
    """How many of the first samples fit a box whose width and height sum to no more than that."""
    count = _CHUNK
    while True:
        part = at[:count]
        over = (np.maximum.accumulate(part) - np.minimum.accumulate(part)).sum(1) > dispersion_px
        if over[-1] or count >= len(at):
            return int(over.argmax()) if over[-1] else len(at)
        count *= 4


def density(shares: np.ndarray, sigmas: np.ndarray, size: Sequence[int]) -> np.ndarray:
    """A Gaussian at each fixation, as rows × columns that sum to 1.

    Places and σ are rows of (across, down), in shares of the picture, so that any grid can take them.
    """

    def bells(axis: int) -> np.ndarray:
        middles = (np.arange(size[axis]) + 0.5) / size[axis]
        sigma = np.maximum(sigmas[:, axis, None], 0.25 / size[axis])  # or it could fall between two cells
        away = np.minimum(np.abs(middles - shares[:, axis, None]) / sigma, 8)  # no slow denormals
        return (np.exp(-0.5 * away**2) / sigma).astype(np.float32)

    summed = bells(1).T @ bells(0)
    return summed / summed.sum(dtype=np.float64).astype(np.float32)


def similarity(one: np.ndarray, other: np.ndarray) -> float:
    """Σ min(P, R): 1 for maps that are the same, 0 for maps that share nothing."""
    return float(np.minimum(one, other).sum(dtype=np.float64))
