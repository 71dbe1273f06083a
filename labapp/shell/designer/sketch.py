"""A trial as a row of screens, read from a protocol's data and never from its name. No Qt."""

from collections.abc import Collection
from dataclasses import dataclass

from labapp.design.experiment import Experiment
from labapp.design.protocol import Phase, Protocol, Timeline
from labapp.design.scales import Scale
from labapp.design.task_settings import TASK_KEYS
from labapp.media.numbering import is_pattern
from labapp.media.stills.still import STILL_SUFFIXES

# Ways of saying what the subject does. A kind that is not here is shown by its own name.
_DOING = {"timeline": "", "browse": "at will", "continuous": "rated as it plays", "quest": "choice"}
_BUTTONS = {"group": ("A", "B", "C", "D"), "ladder": ("−", "+")}
_MAX_VOTES = 3
_SAMPLED_ROWS = 50


@dataclass(frozen=True)
class Screen:
    pictures: tuple[str, ...] = ()  # their labels; none is a grey field
    caption: str = ""
    note: str = ""  # under the screen: its length, or what is done on it
    scale: Scale | None = None
    sliders: int = 1
    buttons: tuple[str, ...] = ()
    repeated: bool = False
    brush: bool = False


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
    return _sketch(protocol, timeline, protocol)


def sketch_experiment(experiment: Experiment) -> Sketch:
    files = (stimulus.spec.files[0] for stimulus in experiment.stimuli[:_SAMPLED_ROWS])
    clips = all(is_pattern(file) or file.suffix.casefold() not in STILL_SUFFIXES for file in files)
    whole = [p.name for p in experiment.timeline.phases if experiment.phase_length_s(p, not clips) is None]
    return _sketch(experiment.protocol, experiment.timeline, experiment, whole)


def _sketch(
    protocol: Protocol, timeline: Timeline, settings: Protocol | Experiment, whole: Collection[str] = ()
) -> Sketch:
    """`whole` names the phases that last as long as their clip."""
    names, timing, when = _picture_names(protocol), settings.timing, settings.voting.when
    task = {key: getattr(settings.task, key) for key in TASK_KEYS.get(protocol.task_kind, ())}
    phases = [phase for phase in timeline.phases if phase.show or timing.get(phase.name)]
    screens = [
        _screen(phase, names, None if phase.name in whole else timing.get(phase.name, 0)) for phase in phases
    ]
    scales = [question.resolve() for question in settings.questions]
    doing = _DOING.get(protocol.task_kind, protocol.task_kind.replace("-", " ").replace("_", " "))
    flicker = f", {task['flicker_hz']:g} Hz flicker" if task.get("flicker_hz") else ""
    if not any(phase.show for phase in phases):  # the task itself shows the pictures
        wide = settings.screen.layout == "side-by-side"
        buttons = _BUTTONS.get(protocol.trials, ("A", "B") if doing == "at will" and not wide else ())
        buttons = () if "brush_px" in task else buttons
        pictures = tuple(names.values()) if wide else ("",)
        scale = scales.pop(0) if scales else None
        doing += " level by level" * (protocol.trials == "ladder")
        screens.append(Screen(pictures, "", doing + flicker, scale, 1, buttons, brush="brush_px" in task))
    elif doing or (scales and when != "after"):
        place = max(n for n, screen in enumerate(screens) if screen.pictures)
        last = screens[place]
        pictures = tuple("ABCDEFGH"[: task["alternatives"]]) if "alternatives" in task else last.pictures
        note = "until the vote" if when == "hold" else f"{last.note}, {doing or 'vote'}"
        screens[place] = Screen(
            pictures, "", note + flicker, scales.pop(0) if scales else None, repeated=True
        )
    sliders = 2 if protocol.trials == "reference-test" and protocol.reference_order == "hidden" else 1
    note = f"vote, {timing['vote']:g} s" if timing.get("vote") else "vote"
    screens += [Screen(note=note, scale=scale, sliders=sliders) for scale in scales[:_MAX_VOTES]]
    counts = sorted({timeline.rounds, timeline.still_rounds or timeline.rounds})
    return Sketch(tuple(screens), "" if counts == [1] else f"{' to '.join(map(str, counts))} times")


def _picture_names(protocol: Protocol) -> dict[str, str]:
    if protocol.trials == "single":
        return {"a": ""}
    if protocol.trials in ("reference-test", "ladder") and protocol.reference_order == "announced":
        return {"a": "Ref", "b": "Test"}
    return {"a": "A", "b": "B"}


def _screen(phase: Phase, names: dict[str, str], length_s: float | None) -> Screen:
    pictures = tuple(names.get(position, position.upper()) for position in phase.show)
    return Screen(
        pictures, phase.caption, "whole clip" if length_s is None else f"{length_s:g} s", repeated=True
    )
