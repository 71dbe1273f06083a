"""The screens between trials: a title, some text, and a way to go on."""

from labapp.display.profile import DisplayProfile
from labapp.session.inputs import Confirm, EyesSwapped
from labapp.session.scene import Message
from labapp.stage.layers import Picture, Rect
from labapp.stage.screens.canvas import Canvas, command
from labapp.stage.screens.pattern import pattern_layer

_EYES_HEIGHT = 320
_kept: dict[tuple[int, int], tuple[DisplayProfile, Picture]] = {}


def draw_message(canvas: Canvas, message: Message, display: DisplayProfile) -> None:
    px, say = canvas.px, canvas.say
    eyes = px(_EYES_HEIGHT) if message.eye_check else 0
    room = canvas.centred(0, px(1200), canvas.height - px(400) - eyes)
    height = canvas.fitted(message.body, room, 36).shape[0]
    top = (canvas.height - height - eyes - px(300)) // 2
    canvas.text(message.title, room._replace(y=top, height=px(90)), 56, bold=True)
    canvas.text(message.body, room._replace(y=top + px(120), height=height), 36)
    row = canvas.centred(top + px(170) + height + eyes, px(300), px(72))
    left, right = row._replace(x=row.x - px(165)), row._replace(x=row.x + px(165))
    if message.kind == "pause":
        canvas.button(left, say("Go on"), command("resume"))
        canvas.button(right, say("Leave"), command("leave"))
    elif message.eye_check:
        _eye_check(canvas, room._replace(y=top + px(160) + height, height=eyes), message.eye_check, display)
        canvas.button(left, say("Go on"), Confirm)
        canvas.button(right, say("They are swapped"), EyesSwapped)
    elif message.prompt:
        canvas.button(row, say("Close") if message.kind == "end" else say("Go on"), Confirm)
    canvas.text(message.prompt, room._replace(y=row.y + px(84), height=px(50)), 25, canvas.palette.soft)


def _eye_check(canvas: Canvas, room: Rect, words: str, display: DisplayProfile) -> None:
    px = canvas.px
    size = px(720), px(400)
    # The same frames at each drawing, or the window would take the screen for a new one.
    if size not in _kept or _kept[size][0] is not display:
        _kept[size] = display, pattern_layer("eyes", display, size)
    strip = Rect(0, size[1] // 4, size[0], size[1] // 2)  # above and below it the pattern is blank
    canvas.layers.append(Picture(_kept[size][1].views, (canvas.width - size[0]) // 2, room.y, strip))
    canvas.text(words, room._replace(y=room.y + strip.height + px(10), height=px(100)), 32)
