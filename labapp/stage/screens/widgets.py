"""One scale, drawn in a given rectangle."""

from functools import partial
from typing import Any

from labapp.session.ballot import value_at
from labapp.session.inputs import Answer
from labapp.session.scene import Entry
from labapp.stage.layers import Rect
from labapp.stage.screens.canvas import Canvas, Hit


def share_of(entry: Entry) -> float | None:
    """How far up its scale a rating lies."""
    scale = entry.scale
    return (
        (entry.value - scale.bottom) / (scale.top - scale.bottom)
        if isinstance(entry.value, int | float)
        else None
    )


def cells(rect: Rect, count: int, gap: int, across: bool = True) -> list[Rect]:
    step = ((rect.width if across else rect.height) + gap) / count
    length = max(1, int(step) - gap)
    if across:
        return [Rect(rect.x + round(n * step), rect.y, length, rect.height) for n in range(count)]
    return [Rect(rect.x, rect.y + round(n * step), rect.width, length) for n in range(count)]


def grade_list(canvas: Canvas, rect: Rect, index: int, entry: Entry) -> None:
    """A category scale, best at the top."""
    scale, margin = entry.scale, canvas.px(100)
    rows = cells(rect, len(scale.grades), canvas.px(10), across=False)
    room = rows[0]._replace(x=rect.x + margin, width=rect.width - margin - canvas.px(16))
    size = canvas.fitting_size(scale.labels, room, 36)
    for row, grade, label in zip(rows, scale.grades, scale.labels, strict=True):
        on = entry.value == grade
        canvas.button(row, "", partial(Answer, index, grade), on)
        canvas.text(str(grade), row._replace(width=margin), 38, canvas.ink(on), bold=True)
        canvas.text(label, room._replace(y=row.y), size, canvas.ink(on), "left")


def scale_across(canvas: Canvas, rect: Rect, index: int, entry: Entry) -> None:
    """Any scale, lowest at the left."""
    scale = entry.scale
    if scale.kind == "continuous":
        _slider_across(canvas, rect, index, entry)
    elif scale.kind == "choice":
        for cell, (value, label) in zip(
            cells(rect, len(entry.options), canvas.px(20)), entry.options, strict=True
        ):
            canvas.button(cell, label, partial(Answer, index, value), entry.value == value, 38)
    else:
        buttons = cells(rect._replace(height=rect.height // 2), len(scale.grades), canvas.px(8))
        spare = 0 if all(scale.labels) else buttons[0].width // 3
        size = canvas.fitting_size(scale.labels, _widened(buttons[0], spare), 24)
        for cell, grade, label in zip(buttons, scale.grades[::-1], scale.labels[::-1], strict=True):
            number = f"{grade:+}".replace("-", "−") if scale.signed and grade else str(grade)
            canvas.button(cell, number, partial(Answer, index, grade), entry.value == grade, 32)
            canvas.text(label, _widened(cell._replace(y=cell.y + cell.height + canvas.px(2)), spare), size)


def _widened(rect: Rect, margin: int) -> Rect:
    return rect._replace(x=rect.x - margin, width=rect.width + 2 * margin)


def _slider_across(canvas: Canvas, rect: Rect, index: int, entry: Entry) -> None:
    px, scale = canvas.px, entry.scale
    light = canvas.palette.soft if entry.enabled else canvas.palette.card
    middle = rect.y + rect.height // 4
    canvas.box(Rect(rect.x, middle - px(4) // 2, rect.width, px(4)), light)
    bands = len(scale.labels) or 1
    for n in range(bands + 1):
        canvas.box(
            Rect(rect.x + rect.width * n // bands - px(3) // 2, middle - px(12), px(3), 2 * px(12)), light
        )
    words = Rect(rect.x, rect.y + rect.height // 2, rect.width, rect.height // 2)
    size = canvas.fitting_size(scale.labels, cells(words, bands, 0)[0], 26)
    for cell, label in zip(cells(words, bands, 0), scale.labels[::-1], strict=False):
        canvas.text(label, cell, size)
    if scale.ends:
        canvas.text(scale.ends[0], cells(words, 2, 0)[0], 26, align="left")
        canvas.text(scale.ends[1], cells(words, 2, 0)[1], 26, align="right")
    if (share := share_of(entry)) is not None:
        x = rect.x + round(share * rect.width)
        canvas.card(Rect(x - px(8), middle - px(22), 2 * px(8), 2 * px(22)), canvas.palette.text, 8)

    def touch(x: int, y: int, **stamp: Any) -> Answer:
        return Answer(index, value_at(entry, (x - rect.x) / rect.width) or 0, **stamp)

    canvas.hits.append(
        Hit(_widened(Rect(rect.x, middle - px(28), rect.width, 2 * px(28)), px(24)), touch, drag=True)
    )


def slider_upright(canvas: Canvas, rect: Rect, index: int, entry: Entry) -> None:
    """The track runs down the middle of `rect`, with no labels of its own."""
    px, light = canvas.px, canvas.palette.soft
    middle, bands = rect.x + rect.width // 2, len(entry.scale.labels) or 1
    canvas.box(Rect(middle - px(4) // 2, rect.y, px(4), rect.height), light)
    for n in range(bands + 1):
        canvas.box(
            Rect(middle - px(16), rect.y + rect.height * n // bands - px(3) // 2, 2 * px(16), px(3)), light
        )
    if (share := share_of(entry)) is not None:
        y = rect.y + round((1 - share) * rect.height)
        canvas.card(Rect(middle - px(38), y - px(9), 2 * px(38), 2 * px(9)), canvas.palette.text, 9)

    def touch(x: int, y: int, **stamp: Any) -> Answer:
        return Answer(index, value_at(entry, 1 - (y - rect.y) / rect.height) or 0, **stamp)

    canvas.hits.append(
        Hit(Rect(middle - px(48), rect.y - px(20), 2 * px(48), rect.height + 2 * px(20)), touch, True)
    )
