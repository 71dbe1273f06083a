"""A scene as layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from labapp.design.experiment import Experiment
from labapp.design.placement import place
from labapp.media.frame import Frame
from labapp.session.inputs import Confirm
from labapp.session.scene import Message, Progress, Scene
from labapp.session.seats import Seat
from labapp.stage.layers import Layer, Picture, Rect
from labapp.stage.screens.canvas import Canvas, Hit, command
from labapp.stage.screens.panel import draw_panel, panel_rect
from labapp.stage.screens.voting import draw_vote

Views = tuple[Frame, ...]


@dataclass(frozen=True)
class Hand:
    """What the subject has lately done with keys and mouse."""

    pointer: tuple[int, int] | None = None  # None while the keyboard is the one in use
    active: bool = False  # either was touched in the last few seconds


@dataclass(frozen=True)
class Drawing:
    layers: Sequence[Layer] = ()
    hits: Sequence[Hit] = ()
    covered: bool = False  # the controls lie over a picture


@dataclass(frozen=True)
class Painter:
    experiment: Experiment
    seats: Sequence[Seat]
    size: tuple[int, int]

    def draw(
        self,
        scene: Scene,
        views: Sequence[Views] = (),
        progress: Progress | None = None,
        hand: Hand | None = None,
    ) -> Drawing:
        canvas, hand, covered = Canvas(self.experiment, self.size), hand or Hand(), False
        if scene.message:
            _message(canvas, scene.message)
        elif views:
            covered = self._stimulus(canvas, scene, views, progress or Progress(), hand)
        else:
            canvas.text(scene.note, canvas.centred(canvas.px(24), canvas.px(1200), canvas.px(64)), 32)
            if scene.voting:
                draw_vote(canvas, scene, self.seats)
            else:
                canvas.text(scene.caption, Rect(0, 0, *self.size), 140, canvas.palette.soft)
        if hand.pointer and canvas.hits and (hand.active or not views):
            canvas.pointer(*hand.pointer)
        return Drawing(canvas.layers, canvas.hits, covered)

    def _stimulus(
        self, canvas: Canvas, scene: Scene, views: Sequence[Views], progress: Progress, hand: Hand
    ) -> bool:
        screen, panel = self.experiment.screen, panel_rect(canvas)
        sizes = [(frames[0].width, frames[0].height) for frames in views]
        corners = place(sizes, self.size, screen.gap, scene.columns, panel.height if scene.controls else 0)
        pictures = [Picture(frames, *corner) for frames, corner in zip(views, corners, strict=True)]
        rects = [picture.rect for picture in pictures]
        top, bottom = min(rect.y for rect in rects), max(rect.y + rect.height for rect in rects)
        for left, right in pairwise(
            rects if screen.gap_nits is not None and screen.gap and not scene.columns else ()
        ):
            canvas.box(
                Rect(left.x + left.width, top, right.x - left.x - left.width, bottom - top),
                screen.gap_nits or 0,
            )
        canvas.layers += pictures
        _words_above(canvas, scene, rects, top)
        # Controls with no room of their own show only while they are in use, so the picture is mostly whole.
        covering = bottom > panel.y
        if not scene.voting or (covering and not hand.active):
            return False
        if covering:
            canvas.box(panel, canvas.palette.background)
        draw_panel(canvas, scene, self.seats, progress)
        return covering


def _words_above(canvas: Canvas, scene: Scene, rects: Sequence[Rect], top: int) -> None:
    """Labels and notes, where there is room: no word is ever drawn over a picture."""
    line = max(canvas.px(56), 18)
    if top >= line and any(picture.label for picture in scene.pictures):
        top -= line
        for rect, picture in zip(rects, scene.pictures, strict=True):
            if rect.y - line == top:
                canvas.text(picture.label, Rect(rect.x, top, rect.width, line), 30, canvas.palette.soft)
    if top >= line:
        words = "  ·  ".join(filter(None, (scene.caption, scene.note)))
        canvas.text(words, canvas.centred(min(top - line, canvas.px(24)), canvas.px(1200), line), 32)


def _message(canvas: Canvas, message: Message) -> None:
    px = canvas.px
    room = canvas.centred(0, px(1200), canvas.height - px(400))
    height = canvas.fitted(message.body, room, 36).shape[0]
    top = (canvas.height - height - px(300)) // 2
    canvas.text(message.title, room._replace(y=top, height=px(90)), 56, bold=True)
    canvas.text(message.body, room._replace(y=top + px(120), height=height), 36)
    row = canvas.centred(top + px(170) + height, px(300), px(72))
    if message.kind == "pause":
        canvas.button(row._replace(x=row.x - px(165)), canvas.say("Go on"), command("resume"))
        canvas.button(row._replace(x=row.x + px(165)), canvas.say("Leave"), command("leave"))
    elif message.prompt:
        canvas.button(row, canvas.say("Close") if message.kind == "end" else canvas.say("Go on"), Confirm)
    canvas.text(message.prompt, room._replace(y=row.y + px(84), height=px(50)), 25, canvas.palette.soft)
