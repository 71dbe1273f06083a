"""Which rectangles must be drawn."""

from collections.abc import Iterable, Sequence

from labapp.display.profile import DisplayProfile
from labapp.stage.layers import Layer, Rect

SPLIT = ("side-by-side", "top-bottom")
REACH_PX = 2  # of the stereo filters and SIM2's chroma filter together
_MAX_REGIONS = 48  # past this, the calls cost more than the pixels that they save


def bounds(rects: Sequence[Rect]) -> Rect:
    x, y = min(rect.x for rect in rects), min(rect.y for rect in rects)
    right, bottom = max(rect.x + rect.width for rect in rects), max(rect.y + rect.height for rect in rects)
    return Rect(x, y, right - x, bottom - y)


def _area(rect: Rect) -> int:
    return rect.width * rect.height


def fewest(rects: Iterable[Rect], within: Rect) -> list[Rect]:
    """Rectangles that cover `rects` inside `within`, at little cost. They may overlap."""
    seen = sorted((cut for rect in rects if (cut := rect.cut(within))), key=_area, reverse=True)
    found: list[Rect] = []
    for rect in seen:
        if not any(rect.cut(larger) == rect for larger in found):
            found.append(rect)
        if len(found) > _MAX_REGIONS:
            return [bounds(seen)]
    return [bounds(found)] if found and sum(map(_area, found)) >= _area(bounds(found)) else found


def filtered(layer: Layer) -> Rect:
    """What a layer reaches in any view, once a stereo filter has spread it."""
    return layer.rect.grown(1 + abs(getattr(layer, "disparity", 0)))


def damage_between(before: Sequence[Layer], after: Sequence[Layer], view: Rect) -> Rect | None:
    old, new = ([(layer.key, layer.rect) for layer in each] for each in (before, after))
    if len(set(old)) < len(old) or len(set(new)) < len(new):  # a mask laid twice is darker
        return view
    if [item for item in old if item in new] != [item for item in new if item in old]:
        return view
    changed = [rect for _, rect in set(old) ^ set(new)]
    return bounds(changed).grown(REACH_PX).cut(view) if changed else None


def on_screen(region: Rect, view: Rect, screen: Rect, profile: DisplayProfile) -> list[Rect]:
    """Where a region of the views lands once they are packed."""
    if profile.stereo not in SPLIT:
        return [region]
    if region == view:
        return [screen]
    axis, shrink = SPLIT.index(profile.stereo), 2 if profile.stereo_size == "half" else 1
    start, end = region[axis] // shrink, -(-(region[axis] + region[axis + 2]) // shrink)
    rects = []
    for offset in (0, view[axis + 2] // shrink):
        box = list(region)
        box[axis], box[axis + 2] = offset + start, end - start
        rects.append(Rect(*box))
    return rects
