"""A screen with pictures on it."""

from collections.abc import Sequence
from dataclasses import dataclass

from labapp.design.placement import place
from labapp.design.sections import ScreenSettings
from labapp.media.frame import Frame
from labapp.session.scene import Progress, Scene
from labapp.session.seats import Seat
from labapp.session.tasks.adjustment import Adjusting
from labapp.session.tasks.marking import Marking
from labapp.stage.layers import Picture, Rect
from labapp.stage.screens.adjusting import draw_adjusting
from labapp.stage.screens.canvas import Canvas
from labapp.stage.screens.marks import draw_marks, draw_tools
from labapp.stage.screens.panel import draw_panel, panel_rect

Views = tuple[Frame, ...]


@dataclass(frozen=True)
class Hand:
    """What the subject has lately done with keys and mouse."""

    pointer: tuple[int, int] | None = None  # None while the keyboard is the one in use
    active: bool = False  # either was touched in the last few seconds


def draw_pictures(canvas: Canvas, scene: Scene, views: Sequence[Views], screen: ScreenSettings) -> list[Rect]:
    """Returns where each one is."""
    parts = [_middle(frames[0], scene.zoom) for frames in views]
    sizes = [(part.width * scene.zoom, part.height * scene.zoom) for part in parts]
    below = panel_rect(canvas).height if scene.controls else 0
    corners = place(sizes, (canvas.width, canvas.height), screen.gap, scene.columns, below)
    pictures = [
        Picture(frames, *corner, part if scene.zoom > 1 else None, scene.zoom)
        for frames, corner, part in zip(views, corners, parts, strict=True)
    ]
    rects = [picture.rect for picture in pictures]
    top, bottom = min(rect.y for rect in rects), max(rect.y + rect.height for rect in rects)
    if screen.gap_nits is not None and screen.gap and not scene.columns:
        for left in rects[:-1]:
            canvas.box(Rect(left.x + left.width, top, screen.gap, bottom - top), screen.gap_nits)
    canvas.layers += pictures
    _words(canvas, scene, rects, top)
    return rects


def draw_controls(
    canvas: Canvas, scene: Scene, seats: Sequence[Seat], rects: Sequence[Rect], progress: Progress, hand: Hand
) -> bool:
    """True if they lie over a picture. Then they show only while in use, so that it is mostly whole."""
    panel, view, wanted = panel_rect(canvas), scene.task, hand.active
    covering = any(rect.cut(panel) for rect in rects)
    if isinstance(view, Marking):
        tested = next(n for n, picture in enumerate(scene.pictures) if picture.item.part == "test")
        draw_marks(canvas, view, rects[tested], hand.pointer)
        wanted = view.tools_open
    if covering and not wanted:
        return False
    if covering:
        canvas.box(panel, canvas.palette.background)
    if isinstance(view, Marking):
        draw_tools(canvas, view)
    elif isinstance(view, Adjusting):
        draw_adjusting(canvas, view)
    else:
        draw_panel(canvas, scene, seats, progress)
    return covering


def _middle(frame: Frame, zoom: int) -> Rect:
    width, height = max(1, frame.width // zoom), max(1, frame.height // zoom)
    return Rect((frame.width - width) // 2, (frame.height - height) // 2, width, height)


def _words(canvas: Canvas, scene: Scene, rects: Sequence[Rect], top: int) -> None:
    """Labels and notes, where there is room: no word is ever drawn over a picture."""
    line, soft = max(canvas.px(56), 18), canvas.palette.soft
    labelled = [
        (rect, picture.label) for rect, picture in zip(rects, scene.pictures, strict=True) if picture.label
    ]
    if scene.columns == 2 and rects[0].x >= line:
        for n, (rect, label) in enumerate(labelled):
            canvas.text(
                label, rect._replace(x=rect.x + rect.width if n % 2 else rect.x - line, width=line), 30, soft
            )
    elif labelled and not scene.columns and top >= line:
        top -= line
        for rect, label in labelled:
            canvas.text(label, Rect(rect.x, top, rect.width, line), 30, soft)
    if top >= line:
        words = "  ·  ".join(filter(None, (scene.caption, scene.note)))
        canvas.text(words, canvas.centred(min(top - line, canvas.px(24)), canvas.px(1200), line), 32)
