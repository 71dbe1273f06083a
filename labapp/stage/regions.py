"""Sets of rectangles."""

from collections.abc import Iterable, Sequence

from labapp.stage.layers import Rect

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
