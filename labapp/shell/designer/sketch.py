"""A trial as a row of screens, read from a protocol's data and never from its name. No Qt."""

from dataclasses import dataclass

from labapp.design.experiment import Experiment
from labapp.design.protocol import Phase, Protocol, Timeline
from labapp.design.scales import Question, Scale

# Ways of saying what the subject does. A kind that is not here is shown by its own name.
_DOING = {"browse": "at will", "viewing": "", "timeline": ""}


@dataclass(frozen=True)
class Screen:
    pictures: tuple[str, ...] = ()  # their labels; none is a grey field
    caption: str = ""
    note: str = ""  # under the screen: its length, or what is done on it
    scale: Scale | None = None
    sliders: int = 1
    buttons: tuple[str, ...] = ()
    repeated: bool = False


@dataclass(frozen=True)
class Sketch:
    screens: tuple[Screen, ...]
    rounds: str = ""  # how often the repeated screens are shown, if more than once

    def __str__(self) -> str:
        """For screen readers."""
        names = [" and ".join(s.pictures) or ("vote" if s.scale else "grey") for s in self.screens]
        return ", then ".join(names) + (f" ({self.rounds})" if self.rounds else "")


def sketch_protocol(protocol: Protocol) -> Sketch:
    timeline = protocol.timeline.of(protocol.screen.layout)
    assert timeline is not None  # refused on loading
    wide = protocol.screen.layout == "side-by-side"
    return _sketch(protocol, timeline, protocol.timing, protocol.questions, protocol.voting.when, wide)


def sketch_experiment(experiment: Experiment) -> Sketch:
    wide = experiment.screen.layout == "side-by-side"
    parts = experiment.timeline, experiment.timing, experiment.questions, experiment.voting.when
    return _sketch(experiment.protocol, *parts, wide)


def _sketch(
    protocol: Protocol,
    timeline: Timeline,
    timing: dict[str, float],
    questions: tuple[Question, ...],
    when: str,
    wide: bool,
) -> Sketch:
    names = _picture_names(protocol)
    phases = [phase for phase in timeline.phases if phase.show or timing.get(phase.name)]
    screens = [_screen(phase, names, timing) for phase in phases]
    scale = questions[0].resolve() if questions else None
    hidden = protocol.trials == "reference-test" and protocol.reference_order == "hidden"
    sliders = 2 if hidden else 1
    kind = str(protocol.task_kind)
    doing = _DOING.get(kind, kind.replace("-", " ").replace("_", " "))
    if not any(phase.show for phase in phases):  # the task itself shows the pictures
        switches = kind == "browse" and not wide
        buttons = (("A", "B", "C", "D") if protocol.trials == "group" else ("A", "B")) if switches else ()
        pictures = tuple(names.values()) if wide and len(names) > 1 else ("",)
        screens.append(Screen(pictures, note=doing, scale=scale, buttons=buttons))
    elif doing or (scale and when != "after"):
        last = screens[-1]
        note = doing or ("until the vote" if when == "hold" else f"{last.note}, vote")
        screens[-1] = Screen(last.pictures, note=note, scale=scale, repeated=True)
    elif scale:
        vote_s = timing.get("vote")
        screens.append(Screen(note=f"vote, {vote_s:g} s" if vote_s else "vote", scale=scale, sliders=sliders))
    counts = sorted({timeline.rounds, timeline.still_rounds or timeline.rounds})
    return Sketch(tuple(screens), "" if counts == [1] else f"{' to '.join(map(str, counts))} times")


def _picture_names(protocol: Protocol) -> dict[str, str]:
    if protocol.trials == "single":
        return {"a": ""}
    if protocol.trials == "reference-test" and protocol.reference_order == "announced":
        return {"a": "Ref", "b": "Test"}
    return {"a": "A", "b": "B"}


def _screen(phase: Phase, names: dict[str, str], timing: dict[str, float]) -> Screen:
    pictures = tuple(names.get(position, position.upper()) for position in phase.show)
    return Screen(pictures, phase.caption, f"{timing.get(phase.name, 0):g} s", repeated=True)
