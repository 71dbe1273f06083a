"""What a tablet is told, and what its replies may become. Nothing else crosses the network."""

from dataclasses import asdict
from typing import Any

from labapp.session.ballot import allows
from labapp.session.inputs import Answer, Confirm, Input, PlayPause, Select, Slide
from labapp.session.scene import BallotView, Scene
from labapp.session.words import translate

Json = dict[str, Any]


def page_words(language: str) -> dict[str, str]:
    def say(text: str) -> str:
        return translate(text, language)

    return {
        "connecting": say("Connecting…"),
        "refused": say("This link is not valid for this session. Please ask the experimenter."),
        "replaced": say("This seat is now open on another device."),
        "watch": say("Please watch the screen."),
        "confirm": say("Confirm"),
        "sending": say("Sending…"),
        "counted": say("Your vote is counted."),
        "again": say("Your vote is not counted yet. Please check it and confirm again."),
        "go_on": say("Continue"),
        "reference": say("Reference"),
        "play": say("Play / pause"),
    }


def _ballot(scene: Scene, seat: int) -> BallotView | None:
    return scene.ballots[seat] if scene.ballots and not scene.ballots[seat].absent else None


def _may_go_on(scene: Scene) -> bool:
    return bool(scene.message and scene.message.prompt and scene.message.kind != "pause")


def view(scene: Scene, seat: int, run: str) -> Json:
    """All that one seat may know. `run` is new at each start, since serials start again."""
    told: Json = {"screen": f"{run}:{scene.serial}"}
    if message := scene.message:
        # A pause may explain a fault by a file's name, which can give the condition away.
        body = "" if message.kind == "pause" else f"{message.body}\n\n{message.eye_check}".strip()
        told["message"] = {"title": message.title, "body": body, "go_on": _may_go_on(scene)}
    elif ballot := _ballot(scene, seat):
        told["ballot"] = {
            "trial": f"{run}:{scene.trial}",
            # Once cast, a vote is not left on show for a neighbour to read.
            "entries": [] if ballot.confirmed else [asdict(entry) for entry in ballot.entries],
            "confirmed": ballot.confirmed,
            "refused": ballot.refused,
            "streamed": scene.name == "continuous",
            "seconds_left": scene.seconds_left,
            "switcher": asdict(scene.switcher) if scene.switcher else None,
        }
    return told


def to_input(reply: Json, scene: Scene, seat: int, run: str) -> Input | None:
    """The input that a reply stands for, or None unless it fits the screen that is up now."""
    if reply.get("screen") != f"{run}:{scene.serial}":
        return None
    origin: Json = {"serial": scene.serial, "seat": seat, "device": "tablet"}
    if scene.message:
        return Confirm(**origin) if reply.get("action") == "continue" and _may_go_on(scene) else None
    ballot, switcher = _ballot(scene, seat), scene.switcher
    if ballot is None or ballot.confirmed:
        return None
    entries = ballot.entries
    match reply:
        case {"action": "vote", "values": list(values)} if len(values) == len(entries):
            return Confirm(tuple(values), **origin) if all(map(allows, entries, values)) else None
        # Each touch is passed on, so that a timed vote keeps what was set but not confirmed.
        case {"action": "answer", "entry": int(index), "value": value} if 0 <= index < len(entries):
            return Answer(index, value, **origin) if allows(entries[index], value) else None
        case {"action": "slide", "share": int(share) | float(share)} if scene.name == "continuous":
            return Slide(float(share), **origin) if 0 <= share <= 1 else None
        case {"action": "select", "position": position} if switcher and position in switcher.positions:
            return Select(position, **origin)
        case {"action": "play"} if switcher and switcher.video:
            return PlayPause(**origin)
    return None
