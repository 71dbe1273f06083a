"""Packs the views of a 3D frame into one, in linear light. Rows and columns are the screen's."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from labapp.common.problems import refusal
from labapp.display.colour import Floats
from labapp.display.encode import sanitise
from labapp.display.profile import DisplayProfile
from labapp.display.view_map import view_map

_HALVED_AXIS = {"top-bottom": 0, "side-by-side": 1}


def view_size(profile: DisplayProfile, screen_size: tuple[int, int]) -> tuple[int, int]:
    """The width and height on which each view is composed."""
    width, height = screen_size
    keep = 2 if profile.stereo_size == "half" else 1
    if profile.stereo == "side-by-side":
        return width // 2 * keep, height
    if profile.stereo == "top-bottom":
        return width, height // 2 * keep
    return width, height


def view_order(profile: DisplayProfile, given: int) -> list[int]:
    """For each of the display's views, which of the `given` ones it shows. Applies the eye swap."""
    if given not in (1, 2, profile.views):
        counts = " or ".join(map(str, sorted({1, 2, profile.views})))
        cause = f"The stimulus has {given} views, but this display takes {counts}."
        raise refusal(profile.name, cause, "Choose a multiview profile with that many views.", "display")
    order = [view * given // profile.views for view in range(profile.views)]
    return order[::-1] if profile.swap_eyes else order


def pack(
    views: Sequence[Floats], profile: DisplayProfile, screen_size: tuple[int, int] | None = None, top: int = 0
) -> Floats:
    """One frame from views of `view_size`, left first. A single view goes to every eye.

    `screen_size` matters where it is odd and is split in two: the spare row or column is black.
    Quad buffers need no packing, and come back side by side, to be written to a file.
    `top` is the screen's row at which the views start.
    """
    order = view_order(profile, len(views))
    if len({view.shape for view in views}) > 1:
        raise refusal(profile.name, "The views differ in size.", "Give views of one size.")
    if profile.stereo == "none":
        return views[0]
    clean = [sanitise(view, profile) for view in views]
    if profile.multiview:
        height, width = clean[0].shape[:2]
        lens = view_map(profile, screen_size or (width, height))
        return _pick(clean, np.array(order, np.uint8)[lens[top : top + height]])
    first, second = (clean[index] for index in order)
    if profile.stereo == "quad-buffer":
        return np.concatenate([first, second], axis=1)
    if profile.stereo == "anaglyph":
        return np.concatenate([first[..., :1], second[..., 1:]], axis=-1)
    if profile.stereo in _HALVED_AXIS:
        axis = _HALVED_AXIS[profile.stereo]
        halves = [_halved(view, axis) if profile.stereo_size == "half" else view for view in (first, second)]
        frame = np.concatenate(halves, axis)
        spare = screen_size[1 - axis] - frame.shape[axis] if screen_size else 0
        return np.pad(frame, [(0, spare if n == axis else 0) for n in range(3)])
    axes = {"rows": (0,), "columns": (1,), "checkerboard": (0, 1)}[profile.stereo]
    parity = sum(np.indices(first.shape[:2], sparse=True)[axis] for axis in axes) % 2
    return np.where(np.expand_dims(parity, -1) == 0, _low_passed(first, axes), _low_passed(second, axes))


def pack_rows(
    views_from: Callable[[int, int], Sequence[Floats]],
    profile: DisplayProfile,
    screen_size: tuple[int, int],
    rows: slice,
) -> Floats:
    """Those rows of the packed frame, from an even one. `views_from(top, bottom)` gives the views' rows."""
    width, height = screen_size
    if profile.stereo != "top-bottom":
        margin = 2 if profile.stereo in ("rows", "checkerboard") else 0  # for the filter, keeping the parity
        top, bottom = max(rows.start - margin, 0), min(rows.stop + margin, height)
        return pack(views_from(top, bottom), profile, screen_size, top)[rows.start - top : rows.stop - top]
    band, half = np.zeros((rows.stop - rows.start, width, 3), np.float32), height // 2
    step = 2 if profile.stereo_size == "half" else 1
    for eye, start in enumerate((0, half)):
        top, bottom = max(rows.start, start), min(rows.stop, start + half)
        if top < bottom:
            both = pack(views_from((top - start) * step, (bottom - start) * step), profile)
            band[top - rows.start : bottom - rows.start] = np.split(both, 2)[eye]
    return band


def _pick(views: list[Floats], choice: NDArray[np.uint8]) -> Floats:
    frame = views[0].copy()
    for index, view in enumerate(views[1:], 1):
        np.copyto(frame, view, where=choice == index)
    return frame


def _halved(view: Floats, axis: int) -> Floats:
    lines = np.moveaxis(view, axis, 0)
    return np.moveaxis((lines[:-1:2] + lines[1::2]) / 2, 0, axis)


def _low_passed(view: Floats, axes: tuple[int, ...]) -> Floats:
    """Half the pixel and half the mean of its neighbours: centred, so the eyes get no vertical disparity."""
    around = np.zeros_like(view)
    for axis in axes:
        at = np.arange(view.shape[axis])
        around += view.take(at - 1, axis, mode="clip") + view.take(at + 1, axis, mode="clip")
    return view / 2 + around / (4 * len(axes))
