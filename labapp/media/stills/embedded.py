"""What photographs carry beside their pixels: an orientation and an ICC profile."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from labapp.common.problems import Problem
from labapp.media.frame import Frame
from labapp.media.settings import MediaSettings
from labapp.media.source import warning

EXIF_ORIENTATION = 274
# For each EXIF orientation: transpose, then the direction of rows and of columns.
_TURNS = {2: (False, 1, -1), 3: (False, -1, -1), 4: (False, -1, 1)}
_TURNS |= {5: (True, 1, 1), 6: (True, 1, -1), 7: (True, -1, -1), 8: (True, -1, 1)}


def upright_size(width: int, height: int, orientation: int) -> tuple[int, int]:
    return (height, width) if orientation in (5, 6, 7, 8) else (width, height)


def upright(frame: Frame, orientation: int) -> Frame:
    if orientation not in _TURNS:
        return frame
    transpose, down, across = _TURNS[orientation]
    planes = (plane.swapaxes(0, 1) if transpose else plane for plane in frame.planes)
    return replace(frame, planes=tuple(np.array(plane[::down, ::across], order="C") for plane in planes))


def icc_notices(path: Path, profile: bytes | None, settings: MediaSettings) -> list[Problem]:
    """An sRGB profile says no more than an untagged file does, so it passes in silence."""
    if not profile or settings.primaries:
        return []
    from PIL import ImageCms

    try:
        name = ImageCms.getProfileDescription(io.BytesIO(profile)).strip()[:80]
    except (ImageCms.PyCMSError, ValueError):
        name = "unreadable"
    if re.search(r"sRGB|^c2$", name) and not re.search(r"linear|g10", name, re.IGNORECASE):
        return []
    cause = f"Its ICC profile ({name}) is not applied, so it is shown with BT.709 primaries."
    return [warning(path, cause, "Set `primaries`, and `transfer` or `sdr_gamma`, to match it.", "primaries")]
