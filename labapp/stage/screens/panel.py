"""The controls that are shown together with pictures, in a strip along the bottom."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from labapp.design.placement import panel_height
from labapp.session.inputs import Move, PlayPause, Seek, Select
from labapp.session.scene import BallotView, Progress, Scene, Switcher
from labapp.session.seats import Seat
from labapp.stage.layers import Rect
from labapp.stage.screens.canvas import Canvas, Hit
from labapp.stage.screens.voting import draw_foot, draw_pause_sign, entry_title, hint, visible_ballot
from labapp.stage.screens.widgets import cells, scale_across, share_of


def panel_rect(canvas: Canvas) -> Rect:
    height = panel_height((canvas.width, canvas.height))
    return Rect(0, canvas.height - height, canvas.width, height)


def draw_panel(canvas: Canvas, scene: Scene, seats: Sequence[Seat], progress: Progress) -> None:
    px, ballot = canvas.px, visible_ballot(scene, seats)
    area = canvas.centred(panel_rect(canvas).y + px(10), px(1380), px(204))
    top = area._replace(height=px(56))
    if scene.switcher:
        _switcher(canvas, top, scene, scene.switcher, ballot, progress)
        title = Rect(area.x, area.y + px(72), px(300), px(92))
        scale = Rect(area.x + px(330), title.y, area.width - px(570), title.height)
    else:
        title, scale = top, Rect(area.x + px(240), area.y + px(62), area.width - px(480), px(102))
    index = max(ballot.focus, 0)
    entry = ballot.entries[index]
    if scene.switcher and scene.switcher.current == "R":
        canvas.text(canvas.say("This is the reference. Choose a letter to rate it."), scale, 28)
    else:
        canvas.text(entry_title(entry), title, 26 if scene.switcher else 32, bold=True)
        scale_across(canvas, scale, index, entry)
    right = Rect(scale.x + scale.width + px(40), scale.y + px(8), px(200), px(64))
    draw_foot(
        canvas,
        right if len(seats) == 1 else Rect(area.x, area.y + px(166), area.width, px(38)),
        scene,
        seats,
        px(200),
    )
    if len(seats) == 1 and len({entry.question for entry in ballot.entries}) > 1:
        step = (
            Rect(area.x, right.y, px(200), px(64))
            if not scene.switcher
            else right._replace(y=right.y + px(68), height=px(30))
        )
        canvas.button(step, f"{index + 1} / {len(ballot.entries)}  ›", partial(Move, "next"), size=26)
    words = Rect(area.x, area.y + px(168), area.width, px(34))
    canvas.text(hint(canvas, scene, seats), words if len(seats) == 1 else right, 21, canvas.palette.soft)


def _switcher(
    canvas: Canvas, row: Rect, scene: Scene, switcher: Switcher, ballot: BallotView, progress: Progress
) -> None:
    px = canvas.px
    if switcher.video:
        _transport(canvas, row._replace(width=px(400)), scene, progress)
        row = Rect(row.x + px(440), row.y, row.width - px(440), row.height)
    width = min(row.width, px(110) * len(switcher.positions))
    buttons = cells(
        Rect(row.x + (row.width - width) // 2, row.y, width, row.height), len(switcher.positions), px(8)
    )
    for cell, position in zip(buttons, switcher.positions, strict=True):
        on = position == switcher.current
        canvas.button(cell, "", partial(Select, position), on)
        canvas.text(position, cell._replace(height=cell.height - px(12)), 30, canvas.ink(on), bold=True)
        # The score stays in view as a bar: a continuous scale shows no number.
        shares = [share_of(entry) for entry in ballot.entries if entry.position == position]
        if shares and None not in shares:
            bar = Rect(cell.x + px(8), cell.y + cell.height - px(13), cell.width - 2 * px(8), px(7))
            canvas.box(bar, canvas.palette.background)
            canvas.box(bar._replace(width=max(px(3), round(bar.width * (shares[0] or 0)))), canvas.ink(on))


def _transport(canvas: Canvas, rect: Rect, scene: Scene, progress: Progress) -> None:
    px, button = canvas.px, rect._replace(width=canvas.px(70))
    paused = bool(scene.play and scene.play.paused)
    canvas.button(button, "▶" if paused else "", PlayPause, size=24)
    if not paused:
        draw_pause_sign(canvas, button)
    bar = Rect(rect.x + px(94), rect.y + rect.height // 2 - px(4), rect.width - px(94), 2 * px(4))
    canvas.box(bar, canvas.palette.card)
    canvas.box(
        bar._replace(width=max(1, bar.width * (progress.frame + 1) // progress.frames)), canvas.palette.soft
    )

    def jump(x: int, y: int, **stamp: Any) -> Seek:
        return Seek((x - bar.x) / bar.width, **stamp)

    canvas.hits.append(Hit(bar.grown(px(18)), jump, drag=True))
