"""Packs the views of a 3D frame into one, in linear light. Rows and columns are the screen's."""

from collections.abc import Sequence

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
    views: Sequence[Floats], profile: DisplayProfile, screen_size: tuple[int, int] | None = None
) -> Floats:
    """One frame from views of `view_size`, left first. A single view goes to every eye.

    `screen_size` matters where it is odd and is split in two: the spare row or column is black.
    Quad buffers need no packing, and come back side by side, to be written to a file.
    """
    order = view_order(profile, len(views))
    if len({view.shape for view in views}) > 1:
        raise refusal(profile.name, "The views differ in size.", "Give views of one size.")
    if profile.stereo == "none":
        return views[0]
    clean = [sanitise(view, profile) for view in views]
    if profile.multiview:
        height, width = clean[0].shape[:2]
        return _pick(clean, np.array(order, np.uint8)[view_map(profile, (width, height))])
    first, second = (clean[index] for index in order)
    if profile.stereo == "quad-buffer":
        return np.concatenate([first, second], axis=1)
    if profile.stereo == "anaglyph":
        return np.concatenate([first[..., :1], second[..., 1:]], axis=-1)
    if profile.stereo in _HALVED_AXIS:
        axis = _HALVED_AXIS[profile.stereo]
        halves = [_halved(view, axis) if profile.stereo_size == "half" else view for view in (first, second)]
        frame = np.concatenate(halves, axis)
        width, height = screen_size or frame.shape[1::-1]
        return np.pad(frame, ((0, height - frame.shape[0]), (0, width - frame.shape[1]), (0, 0)))
    axes = {"rows": (0,), "columns": (1,), "checkerboard": (0, 1)}[profile.stereo]
    parity = sum(np.indices(first.shape[:2], sparse=True)[axis] for axis in axes) % 2
    return np.where(np.expand_dims(parity, -1) == 0, _low_passed(first, axes), _low_passed(second, axes))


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
