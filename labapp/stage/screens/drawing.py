"""A scene as layers."""

from collections.abc import Sequence
from dataclasses import dataclass

from labapp.design.experiment import Experiment
from labapp.session.scene import Progress, Scene
from labapp.session.seats import Seat
from labapp.stage.layers import Layer, Rect
from labapp.stage.screens.canvas import Canvas, Hit
from labapp.stage.screens.message import draw_message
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
            draw_message(canvas, scene.message, self.experiment.display)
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
