"""The controls of the method of adjustment."""

from functools import partial

from labapp.session.inputs import Confirm, Move
from labapp.session.tasks.adjustment import Adjusting
from labapp.stage.screens.canvas import Canvas
from labapp.stage.screens.panel import panel_rect
from labapp.stage.screens.widgets import cells


def draw_adjusting(canvas: Canvas, view: Adjusting) -> None:
    px, say, top = canvas.px, canvas.say, panel_rect(canvas).y
    prompt = say("Find the strongest distortion that you cannot see.")
    canvas.text(prompt, canvas.centred(top + px(10), px(1380), px(56)), 32, bold=True)
    less, more, confirm = cells(canvas.centred(top + px(80), px(1000), px(72)), 3, px(24))
    if view.can_lessen:
        canvas.button(less, f"←  {say('Weaker')}", partial(Move, "left"))
    if view.can_worsen:
        canvas.button(more, f"{say('Stronger')}  →", partial(Move, "right"))
    canvas.button(confirm, say("Confirm"), Confirm)
    hint = (
        say("Please try a step first.")
        if view.refused
        else say("Use the arrow keys or the mouse.") + "  " + say("Enter confirms.")
    )
    canvas.text(hint, canvas.centred(top + px(172), px(1380), px(34)), 21, canvas.palette.soft)
