"""Plain words for the keys of experiment.toml. A key that is not here takes its words from its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic.fields import FieldInfo

from labapp.shell.designer.editors import in_words

_UNITS = {
    "s": "s", "ms": "ms", "hz": "Hz", "nits": "cd/m²", "px": "pixels", "m": "m", "mm": "mm",
    "lux": "lux", "mb": "MB", "deg": "°", "degrees": "°", "percent": "%",
}  # fmt: skip


@dataclass(frozen=True)
class Words:
    label: str
    unit: str = ""
    hint: str = ""
    unset: str = "automatic"
    names: Mapping[Any, str] = field(default_factory=dict)


_PAIRS = {
    "full": "Every pair",
    "anchor": "Each against an anchor",
    "explicit": "My own list",
    "neighbours": "Neighbours on a ladder",
    "square": "Square design",
    "adaptive": "Chosen as votes come in",
}
_WHEN = {"after": "After the stimulus", "during": "From its start on", "hold": "While it stays on"}
_TRACKERS = {"none": "Nowhere", "mouse": "The mouse", "lsl": "Lab Streaming Layer", "file": "A file, later"}
_FILE = "as the file says"

_KNOWN = {
    "name": Words("Name"),
    "seed": Words("Seed", hint="Another number gives every subject another order."),
    "encoding": Words("Encoding of tables", hint="Only for tables that are not Unicode, as cp1250."),
    "language": Words("Language", hint="Translations are machine-made: have a speaker check them."),
    "timing.stimulus": Words("Stimulus", "s", "For stills. A video plays to its end unless you set this."),
    "timing.grey": Words("Grey field", "s", "Before and between stimuli. 0 leaves it out."),
    "timing.change": Words("Grey at each step", "s", "When the subject moves along the ladder."),
    "timing.vote": Words("Time to vote", "s", "0 waits for the vote. A missed vote is stored as missing."),
    "timing.break": Words("Break", "s", "Between sessions. 0 ends when the subject wishes."),
    "plan.dummies": Words("Dummy trials"),
    "plan.later_dummies": Words("In later sessions"),
    "plan.max_minutes": Words("Longest session", "min"),
    "plan.sessions_per_subject": Words("Sessions a subject", unset="all"),
    "plan.source_once": Words("Each source once"),
    "plan.pairs": Words("Pairs", names=_PAIRS),
    "plan.match": Words("Must agree in", unset="nothing more"),
    "plan.order_by": Words("Order by", unset="the table's order"),
    "plan.identical": Words("Identical pairs", unset="none"),
    "plan.cross_share": Words("Across sources"),
    "plan.pair_list": Words("List of pairs", unset="none"),
    "screen.layout": Words(
        "Layout", names={"sequential": "One after the other", "side-by-side": "Side by side"}
    ),
    "screen.background": Words("Grey level", "cd/m²", "The grey field, and the surround of the pictures."),
    "screen.gap": Words("Gap", "pixels", "Between pictures that are side by side."),
    "screen.gap_nits": Words("Light in the gap", "cd/m²", unset="the grey level"),
    "screen.text_nits": Words("Text", "cd/m²", "Captions and scales."),
    "screen.distance_m": Words("Viewing distance", "m", "From the eyes to the screen.", "not given"),
    "screen.ambient_lux": Words("Room light", "lux", "As measured at the screen.", "not given"),
    "voting.when": Words("Votes are taken", names=_WHEN),
    "playback.memory_mb": Words("Memory", "MB", "For frames decoded ahead of time."),
    "playback.keep_position": Words("Keep position", hint="Switching versions goes on from the same frame."),
    "playback.on_drop": Words(
        "If frames drop", names={"flag": "Flag the trial", "repeat": "Show the trial again"}
    ),
    "playback.max_repeats": Words("Repeats at most"),
    "task.explicit_reference": Words("Open reference", hint="The subject can call up the reference by name."),
    "task.sample_hz": Words("Slider readings", "Hz"),
    "task.trials": Words("Trials a source"),
    "task.flicker_hz": Words("Flicker", "Hz"),
    "tracking.gaze": Words("Gaze comes from", names=_TRACKERS),
    "tracking.head": Words("Head position from", names=_TRACKERS),
    "tracking.photodiode": Words("Photodiode patch"),
    "tracking.photodiode_px": Words("Patch size", "pixels"),
    "tracking.photodiode_nits": Words("Patch light", "cd/m²"),
    "tracking.point_s": Words("Each point", "s"),
    "tracking.max_error_deg": Words("Largest error", "°"),
    "tracking.min_fixation_ms": Words("Shortest fixation", "ms"),
    "media.stereo": Words("Stereo", unset=_FILE),
    "media.scale": Words("Scale", "cd/m²", "The light of a value of 1 in an EXR, PFM or Radiance file.", "1"),
    "media.transfer": Words(
        "Transfer",
        hint="How codes stand for light.",
        unset=_FILE,
        names={"pq": "PQ", "hlg": "HLG", "sdr": "SDR"},
    ),
    "media.matrix": Words(
        "YUV matrix", unset=_FILE, names={"bt709": "BT.709", "bt2020": "BT.2020", "bt601": "BT.601"}
    ),
    "media.range": Words("Range", unset=_FILE, names={"sdi": "SDI"}),
    "media.sdr_white": Words("SDR white", "cd/m²", unset="120"),
    "media.sdr_gamma": Words("SDR gamma"),
    "media.size": Words("Raw size", unset="from the name"),
    "media.pixel_format": Words("Raw format", unset="from the name"),
    "media.fps": Words("Frame rate", "1/s", unset=_FILE),
    "media.first_frame": Words("First frame", unset="0"),
    "media.frame_count": Words("Frames", unset="all"),
    "media.primaries": Words("Primaries", unset=_FILE),
    "media.crop": Words("Crop", unset="none"),
    "media.resize": Words("Resize", unset="none"),
    "media.view_path": Words("View path", unset="none"),
}


def words_for(key: str, info: FieldInfo | None = None) -> Words:
    """`key` is dotted. A unit at the end of its name (`rate_hz`) moves behind the field."""
    described = (info.description if info else None) or ""
    if known := _KNOWN.get(key):
        return Words(known.label, known.unit, known.hint or described, known.unset, known.names)
    section, _, name = key.rpartition(".")
    stem, _, suffix = name.rpartition("_")
    unit = "s" if section == "timing" else _UNITS.get(suffix, "") if stem else ""
    label = (info.title if info else None) or in_words(stem if stem and suffix in _UNITS else name)
    return Words(label, unit, described)
