"""OpenEXR: views, windows, luminance and chroma channels, and chromaticities."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

from labapp.common.problems import refusal
from labapp.display.colour import Primaries, luminance_weights
from labapp.media.frame import Frame, Layout, is_opaque
from labapp.media.geometry import upsample
from labapp.media.limits import DEFLATE_RATIO, MAX_DECODED_BYTES, check_room, check_size
from labapp.media.meaning import coding_of
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, Instant, aspect_notices, damaged, linear_notices, warning
from labapp.media.stills.exr_extent import is_whole
from labapp.media.tags import Tags, named

_NOT_COLOUR = {"A", "Z", "ZBACK", "AR", "AG", "AB", "ID"}
_DEEP = (OpenEXR.deepscanline, OpenEXR.deeptile)
_LAST_BOUNDED_COMPRESSION = 7  # B44A; DWA and later ones can pack a flat picture tighter than zlib


@dataclass(frozen=True)
class _View:
    name: str
    part: int
    channels: dict[str, str]  # the file's name for each of R, G, B or Y, RY, BY


def header(path: Path, settings: MediaSettings) -> ClipInfo:
    headers = _headers(path)
    views = _views(path, headers)
    first = headers[views[0].part]
    _, _, width, height = _box(first["displayWindow"])
    notices = aspect_notices(path, float(first.get("pixelAspectRatio", 1)))
    notices += linear_notices(path, settings.transfer)
    if (unit_nits := first.get("whiteLuminance", 1)) != 1 and settings.scale is None:
        cause = f"Its whiteLuminance says that 1.0 is {unit_nits:g} cd/m², but that is not applied."
        notices.append(warning(path, cause, f"Set scale = {unit_nits:g} if it should be.", "scale"))
    size = width * height * len(views) * 12
    return ClipInfo(width, height, views=len(views), notices=tuple(notices), frame_bytes=size)


def read(path: Path, settings: MediaSettings) -> Instant:
    headers = _headers(path)
    views = _views(path, headers)
    parts = _open(path, header_only=False).parts
    if len(parts) != len(headers):  # the module leaves out a part that it cannot read
        raise damaged(path, "Its pixels are damaged.")
    frames = []
    for view in views:
        head, stored = headers[view.part], parts[view.part].channels
        channels = {role: stored[name].pixels for role, name in view.channels.items()}
        xy = _primaries(path, head.get("chromaticities", headers[0].get("chromaticities")))
        planes = _colour(channels, xy)
        dtype = np.float16 if all(plane.dtype == np.float16 for plane in planes) else np.float32
        planes = [_in_display_window(plane.astype(dtype, copy=False), head) for plane in planes]
        alpha = stored.get(next(iter(view.channels.values()))[:-1] + "A")
        transparent = alpha is not None and not is_opaque(alpha.pixels)
        layout: Layout = "planar" if len(planes) == 3 else "grey"
        frames.append(
            Frame(
                tuple(planes),
                coding_of(path, Tags(primaries=xy, always_linear=True), settings, layout, 0),
                transparent,
            )
        )
    return tuple(frames)


def _open(path: Path, header_only: bool) -> Any:
    return OpenEXR.File(str(path), separate_channels=True, header_only=header_only)


def _headers(path: Path) -> list[dict[str, Any]]:
    if not is_whole(path):
        raise damaged(path, "The file is cut off or damaged.")
    headers = [dict(part.header) for part in _open(path, header_only=True).parts]
    decoded_bytes = 0
    for head in headers:
        check_size(path, *_box(head["displayWindow"])[2:])
        check_size(path, *(data := _box(head["dataWindow"])[2:]))
        if head["compression"].value <= _LAST_BOUNDED_COMPRESSION and head.get("type") not in _DEEP:
            check_room(path, *data, data[0] * data[1] * 2 / DEFLATE_RATIO, path.stat().st_size)
        decoded_bytes += data[0] * data[1] * 4 * len(head["channels"])
    if decoded_bytes > MAX_DECODED_BYTES:
        cause = f"Its layers unpack to more than {MAX_DECODED_BYTES // 2**30} GB, the limit."
        raise refusal(path, cause, "Save the colour layer alone.")
    return headers


def _box(window: Any) -> tuple[int, int, int, int]:
    (left, top), (right, bottom) = ((int(x), int(y)) for x, y in window)
    return left, top, right - left + 1, bottom - top + 1


def _views(path: Path, headers: list[dict[str, Any]]) -> list[_View]:
    """The picture of each view: its unnamed layer, or else its first that holds colour."""
    layers: dict[tuple[str, str, int], dict[str, str]] = {}
    order: list[str] = []
    for part, head in enumerate(headers):
        if head.get("type") in _DEEP:
            continue
        listed = list(head.get("multiView", []))
        order += [*listed, head.get("view", "")]
        for channel in head["channels"]:
            *prefix, role = channel.name.split(".")
            view = head.get("view", listed[0] if listed else "")
            if prefix and prefix[-1] in (*listed, view):
                view = prefix.pop()
            layers.setdefault((view, ".".join(prefix), part), {})[role.upper()] = channel.name
    views: dict[str, _View] = {}
    for (view, _, part), roles in sorted(layers.items(), key=lambda item: _preference(item[0][1], item[1])):
        if channels := _colour_channels(roles):
            views.setdefault(view, _View(view, part, channels))
    if not views:
        raise refusal(path, "The file holds no flat colour or luminance channel.", "Save it as RGB.")
    if len(views) > 1:
        views.pop("", None)
    sides = {"left": -1, "right": 1}
    return sorted(
        views.values(), key=lambda view: (sides.get(view.name.casefold(), 0), order.index(view.name))
    )


def _preference(layer: str, roles: dict[str, str]) -> tuple[bool, bool]:
    return bool(layer), not roles.keys() >= set("RGB")


def _colour_channels(roles: dict[str, str]) -> dict[str, str]:
    for wanted in (("R", "G", "B"), ("Y", "RY", "BY")):
        if roles.keys() >= set(wanted):
            return {role: roles[role] for role in wanted}
    colour = {role: name for role, name in roles.items() if role not in _NOT_COLOUR}
    if len(colour) == 1 and colour.keys() <= set("RGBY"):
        return {"Y": next(iter(colour.values()))}
    return {}


def _primaries(path: Path, stated: Any) -> Primaries:
    primaries = "bt709" if stated is None else named([float(value) for value in stated])
    if primaries is None:
        raise damaged(path, "Its chromaticities span no colours.")
    return primaries


def _colour(channels: dict[str, np.ndarray], xy: Primaries) -> list[np.ndarray]:
    if "RY" not in channels:
        return list(channels.values())
    luminance = channels["Y"].astype(np.float32)
    weights = luminance_weights(xy).astype(np.float32)
    with np.errstate(all="ignore"):
        red, blue = (
            (1 + upsample(channels[role], luminance.shape, _sampling(channels[role], luminance), (0, 0)))
            * luminance
            for role in ("RY", "BY")
        )
        return [red, (luminance - red * weights[0] - blue * weights[2]) / weights[1], blue]


def _sampling(chroma: np.ndarray, luminance: np.ndarray) -> tuple[int, int]:
    return luminance.shape[1] // chroma.shape[1], luminance.shape[0] // chroma.shape[0]


def _in_display_window(plane: np.ndarray, head: dict[str, Any]) -> np.ndarray:
    data, shown = _box(head["dataWindow"]), _box(head["displayWindow"])
    if data == shown:
        return plane
    whole = np.zeros((shown[3], shown[2]), plane.dtype)
    left, top = data[0] - shown[0], data[1] - shown[1]
    x0, y0, x1, y1 = max(left, 0), max(top, 0), min(left + data[2], shown[2]), min(top + data[3], shown[3])
    if x0 < x1 and y0 < y1:
        whole[y0:y1, x0:x1] = plane[y0 - top : y1 - top, x0 - left : x1 - left]
    return whole
