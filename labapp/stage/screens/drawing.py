"""A scene as layers."""

from collections.abc import Sequence
from dataclasses import dataclass

from labapp.design.experiment import Experiment
from labapp.session.inputs import Confirm
from labapp.session.scene import Message, Progress, Scene
from labapp.session.seats import Seat
from labapp.stage.layers import Layer, Rect
from labapp.stage.screens.canvas import Canvas, Hit, command
from labapp.stage.screens.stimulus import Hand, Views, draw_controls, draw_pictures
from labapp.stage.screens.voting import draw_vote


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
            rects = draw_pictures(canvas, scene, views, self.experiment.screen)
            covered = scene.voting and draw_controls(
                canvas, scene, self.seats, rects, progress or Progress(), hand
            )
        else:
            canvas.text(scene.note, canvas.centred(canvas.px(24), canvas.px(1200), canvas.px(64)), 32)
            if scene.voting:
                draw_vote(canvas, scene, self.seats)
            else:
                canvas.text(scene.caption, Rect(0, 0, *self.size), 140, canvas.palette.soft)
        painting = hand.pointer and any(hit.paints and hit.holds(*hand.pointer) for hit in canvas.hits)
        if hand.pointer and canvas.hits and not painting and (hand.active or not views):
            canvas.pointer(*hand.pointer)
        return Drawing(canvas.layers, canvas.hits, covered)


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
