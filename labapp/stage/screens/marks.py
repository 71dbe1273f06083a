"""The marks, the brush and the tools of the marking task."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labapp.session.inputs import Confirm, Move, Stroke, Tool
from labapp.session.tasks.marking import Marking
from labapp.stage.layers import Mask, Rect
from labapp.stage.screens.canvas import Action, Canvas, Hit
from labapp.stage.screens.panel import panel_rect
from labapp.stage.screens.widgets import cells

_TINT = (0.15, 0.75, 0.25)  # times the text's light: green is rare among coding faults
_OPACITY = 0.45


def draw_marks(canvas: Canvas, view: Marking, picture: Rect, pointer: tuple[int, int] | None) -> None:
    if not view.hidden and view.version:
        red, green, blue = (share * canvas.palette.text for share in _TINT)
        canvas.layers.append(
            Mask(view.mask, picture.x, picture.y, (red, green, blue), _OPACITY, view.version)
        )
    if pointer and picture.cut(Rect(*pointer, 1, 1)):
        for width, light in ((4, canvas.ink(on=True)), (2, canvas.palette.text)):
            ring = _ring(view.brush_px, width)
            canvas.layers.append(Mask(ring, pointer[0] - len(ring) // 2, pointer[1] - len(ring) // 2, light))

    def paint(x: int, y: int, first: bool, erase: bool, **stamp: Any) -> Stroke:
        return Stroke(x - picture.x, y - picture.y, first, erase, **stamp)

    canvas.hits.append(Hit(picture, paint, drag=True, paints=True))


def draw_tools(canvas: Canvas, view: Marking) -> None:
    px, say, panel = canvas.px, canvas.say, panel_rect(canvas)
    canvas.hits = [
        hit._replace(rect=hit.rect.cut(Rect(0, 0, canvas.width, panel.y)) or hit.rect) for hit in canvas.hits
    ]
    prompt = say("Paint over every difference that you can see.")
    canvas.text(prompt, canvas.centred(panel.y + px(10), px(1380), px(56)), 32, bold=True)
    tools: list[tuple[str, Action, bool]] = [
        (f"{say('Brush')} (B)", partial(Tool, "brush"), not view.erasing),
        (f"{say('Eraser')} (E)", partial(Tool, "eraser"), view.erasing),
        (f"{say('Smaller')} (↓)", partial(Move, "down"), False),
        (f"{say('Larger')} (↑)", partial(Move, "up"), False),
        (f"{say('Hide')} (H)", partial(Tool, "hide"), view.hidden),
        (f"{say('Undo')} (U)", partial(Tool, "undo"), False),
        (f"{say('Clear')} (C)", partial(Tool, "clear"), False),
        (say("Confirm"), Confirm, False),
    ]
    row = canvas.centred(panel.y + px(76), px(1380), px(68))
    for cell, (label, action, on) in zip(cells(row, len(tools), px(10)), tools, strict=True):
        canvas.button(cell, label, action, on, 23)
    bar = canvas.centred(panel.y + px(156), row.width, px(6))
    canvas.box(bar, canvas.palette.card)
    canvas.box(bar._replace(width=max(1, round(bar.width * view.done))), canvas.palette.soft)
    hint = say("The right button erases, and the wheel sets the size. Tab brings back the tools.")
    canvas.text(hint, canvas.centred(panel.y + px(172), row.width, px(34)), 21, canvas.palette.soft)


@lru_cache(maxsize=16)
def _ring(diameter_px: int, width_px: int) -> NDArray[np.uint8]:
    offsets = np.arange(-(diameter_px // 2 + width_px), diameter_px // 2 + width_px + 1)
    distance = np.abs(np.hypot(offsets[None], offsets[:, None]) - diameter_px / 2)
    return (np.clip(width_px / 2 + 0.5 - distance, 0, 1) * 255).astype(np.uint8)
