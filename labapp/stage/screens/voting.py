"""The vote screen, when no picture is up."""

from collections.abc import Sequence
from dataclasses import replace

from labapp.session.inputs import Confirm
from labapp.session.scene import BallotView, Entry, Scene
from labapp.session.seats import Seat
from labapp.stage.layers import Rect
from labapp.stage.screens.canvas import Canvas, command
from labapp.stage.screens.widgets import cells, grade_list, scale_across, slider_upright


def visible_ballot(scene: Scene, seats: Sequence[Seat]) -> BallotView:
    """A subject alone sees their answers. In a group, nobody's are shown."""
    if len(seats) == 1:
        return scene.ballots[0]
    first = scene.ballots[0]
    return BallotView(
        tuple(replace(entry, value=None) for entry in first.entries), first.focus if scene.switcher else -1
    )


def entry_title(entry: Entry) -> str:
    return f"{entry.position}:  {entry.text}" if entry.position else entry.text


def draw_vote(canvas: Canvas, scene: Scene, seats: Sequence[Seat]) -> None:
    px, ballot = canvas.px, visible_ballot(scene, seats)
    entries, scale = ballot.entries, ballot.entries[0].scale
    area = canvas.centred((canvas.height - px(1080)) // 2 + px(100), px(1320), px(770))
    upright = not scale.signed and len({entry.question for entry in entries}) == 1
    if upright and scale.kind == "continuous":
        _sliders(canvas, area, ballot)
    elif upright and scale.kind == "category" and len(entries) == 1:
        height = min(px(96) * len(scale.grades), area.height - px(130))
        top = area.y + (area.height - height - px(130)) // 2
        canvas.text(entries[0].text, area._replace(y=top, height=px(110)), 38, bold=True)
        grade_list(canvas, canvas.centred(top + px(130), px(760), height), 0, entries[0])
    else:
        _rows(canvas, area, ballot)
    foot = canvas.centred(area.y + area.height + px(36), px(1320), px(72))
    draw_foot(canvas, foot, scene, seats, width=px(300))
    canvas.text(
        hint(canvas, scene, seats), foot._replace(y=foot.y + px(84), height=px(50)), 25, canvas.palette.soft
    )
    corner = Rect(canvas.width - px(84), px(24), px(60), px(60))
    canvas.button(corner, "", command("pause"))
    draw_pause_sign(canvas, corner)


def draw_pause_sign(canvas: Canvas, rect: Rect) -> None:
    px, x, y = canvas.px, rect.x + rect.width // 2, rect.y + rect.height // 2
    for left in (x - px(3) - px(6), x + px(3)):
        canvas.box(Rect(left, y - px(10), px(6), 2 * px(10)), canvas.palette.soft)


def draw_foot(canvas: Canvas, rect: Rect, scene: Scene, seats: Sequence[Seat], width: int) -> None:
    """The button that confirms, or for a group, who has voted."""
    if len(seats) == 1:
        ballot = scene.ballots[0]
        if not ballot.absent and scene.name != "continuous":
            button = Rect(rect.x + (rect.width - width) // 2, rect.y, width, rect.height)
            canvas.button(button, canvas.say("Confirm"), Confirm, on=ballot.complete)
        return
    if scene.name == "continuous":
        return
    voters = [(seat, ballot) for seat, ballot in zip(seats, scene.ballots, strict=True) if not ballot.absent]
    width = min(rect.width, len(voters) * canvas.px(190))
    row = Rect(rect.x + (rect.width - width) // 2, rect.y, width, rect.height)
    for cell, (seat, ballot) in zip(cells(row, len(voters) or 1, canvas.px(8)), voters, strict=False):
        marks = "".join("○" if entry.value is None else "●" for entry in ballot.entries)
        canvas.button(
            cell, f"{seat.subject}  {'✓' if ballot.confirmed else marks}", None, ballot.confirmed, 24
        )


def hint(canvas: Canvas, scene: Scene, seats: Sequence[Seat]) -> str:
    say, ballot = canvas.say, scene.ballots[0]
    entry = ballot.entries[ballot.focus]
    if not scene.seconds_left and all(each.absent or each.confirmed for each in scene.ballots):
        text = say("Press Space to go on.")
    elif len(seats) > 1 or seats[0].device != "keyboard":
        text = ""
    elif scene.switcher and not entry.enabled and scene.switcher.current != "R":
        text = say("Watch it to the end before you rate it.")
    elif scene.name == "continuous":
        text = say("Keep the slider where the quality is, with the arrow keys or the mouse.")
    elif ballot.refused:
        text = (
            say("Please answer everything first.") if len(ballot.entries) > 1 else say("Please answer first.")
        )
    elif scene.switcher:
        text = say("Letters switch the picture. Arrows or the mouse rate it. Enter confirms all.")
    else:
        keys = {
            "choice": say("Choose with the arrow keys or the mouse."),
            "category": say("Choose with a number, the arrow keys or the mouse."),
            "continuous": say("Set the slider with the arrow keys or the mouse."),
        }
        tab = [say("Tab goes to the next.")] * (len(ballot.entries) > 1)
        text = "  ".join(
            [
                keys["category" if entry.numbered else entry.scale.kind],
                *tab,
                say("Enter confirms."),
            ]
        )
    left = say("{seconds} s left").format(seconds=scene.seconds_left) if scene.seconds_left else ""
    return "    ".join(filter(None, (text, left)))


def _sliders(canvas: Canvas, area: Rect, ballot: BallotView) -> None:
    px, entries = canvas.px, ballot.entries
    canvas.text(entries[0].text, area._replace(height=px(90)), 42, bold=True)
    tracks = canvas.centred(area.y + px(190), px(170) * len(entries), area.height - px(210))
    words, scale = Rect(tracks.x - px(420), tracks.y, px(400), tracks.height), entries[0].scale
    for cell, label in zip(cells(words, len(scale.labels) or 1, 0, across=False), scale.labels, strict=False):
        canvas.text(label, cell, 34, align="right")
    for label, y in zip(scale.ends, (words.y + words.height, words.y), strict=False):
        canvas.text(label, words._replace(y=y - px(30), height=px(60)), 34, align="right")
    for index, (cell, entry) in enumerate(zip(cells(tracks, len(entries), 0), entries, strict=True)):
        if index == ballot.focus and len(entries) > 1:
            frame = Rect(cell.x + px(15), cell.y - px(90), cell.width - 2 * px(15), cell.height + px(120))
            canvas.card(frame, canvas.palette.card)
        canvas.text(entry.position, cell._replace(y=cell.y - px(84), height=px(64)), 42, bold=True)
        slider_upright(canvas, cell, index, entry)


def _rows(canvas: Canvas, area: Rect, ballot: BallotView) -> None:
    px, entries = canvas.px, ballot.entries
    alone = len(entries) == 1
    height = min(area.height, px(300 if alone else 230) * len(entries))
    rows = cells(
        area._replace(y=area.y + (area.height - height) // 2, height=height), len(entries), px(14), False
    )
    for index, (row, entry) in enumerate(zip(rows, entries, strict=True)):
        if index == ballot.focus and not alone:
            canvas.card(Rect(row.x - px(30), row.y, px(8), row.height), canvas.palette.soft, 4)
        title = row._replace(height=row.height * (45 if alone else 32) // 100)
        canvas.text(entry_title(entry), title, 42 if alone else 32, bold=True)
        scale_across(
            canvas,
            Rect(row.x + px(20), row.y + title.height, row.width - px(40), row.height - title.height),
            index,
            entry,
        )
