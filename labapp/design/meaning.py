"""What gives a vote its meaning, and whether an edit has changed it."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any

from labapp.common.problems import Problem, Severity, collect
from labapp.common.text import some_of
from labapp.design.experiment import Experiment
from labapp.design.facts import is_still
from labapp.design.ladder import ladders, value_of
from labapp.design.stimuli import Stimulus
from labapp.design.tracking import MAP_COLUMNS, SEEN_KEYS, steered, tracked_mode
from labapp.media.checksum import checksum
from labapp.media.opening import RAW_SUFFIXES
from labapp.media.raw_names import fps_in_name, read_name
from labapp.media.settings import MediaSettings

SINCE = "Since the last session, "
_UNDO = "Undo the edit, or continue the experiment as a copy."
_PEAK_DRIFT = 1.2  # a new calibration moves the peak a little; more than this is another display

_REASONS = {
    "protocol": "votes from two methods cannot be pooled",
    "timeline": "earlier subjects saw the pictures in another way",
    "timing": "earlier subjects had other times to look or to vote",
    "questions": "earlier votes answer another question, or lie on another scale",
    "instructions": "earlier subjects were told something else",
    "screen": "earlier subjects saw the pictures in other surroundings",
    "voting": "earlier subjects voted at another moment",
    "playback": "earlier subjects switched between clips in another way",
    "task": "earlier subjects had another task",
    "ladders": "earlier levels and thresholds count other rungs",
    "tracking": "earlier subjects saw another screen",
    "display": "earlier subjects saw other light",
    "plan": "subjects who have started keep their plans, and only new ones get the change",
    "seed": "subjects who have started keep their plans, and only new ones get the change",
    "language": "earlier subjects read the labels in another language",
}
# Edits that leave a vote's meaning as it was, but that the experimenter should know of.
_WARNINGS: tuple[str, ...]
_WARNINGS = ("plan", "seed", "language", "screen.distance_m", "screen.ambient_lux", "screen.text_nits")
_WARNINGS += tuple(f"tracking.{key}" for key in SEEN_KEYS if key.startswith(("photodiode", "view_width")))
_DISPLAY_KIND = (
    "signal",
    "bits",
    "tone_map",
    "stereo",
    "stereo_size",
    "gamut",
    "multiview.views",
)


def meaning(experiment: Experiment) -> dict[str, Any]:
    """JSON data. Names, paths, comments and the table's own columns are left out: they may change.

    Files that act on a picture, such as maps and LUTs, count by their checksums.
    """
    protocol = experiment.protocol
    timing: dict[str, Any] = {key: length_s for key, length_s in experiment.timing.items() if key != "break"}
    if not all(map(is_still, experiment.stimuli)):
        shown = {phase.name for phase in experiment.timeline.phases if phase.show}
        timing |= {
            key: f"{timing[key]:g}, or a clip's length" for key in shown - experiment.file.timing.keys()
        }
    found = {
        "protocol": protocol.model_dump(include={"task_kind", "trials", "reference_order"}),
        "timeline": experiment.timeline.model_dump(exclude={"instructions"}),
        "timing": timing,
        "questions": [
            {"id": question.id, "text": question.text, "about": question.about, **asdict(question.resolve())}
            for question in experiment.questions
        ],
        "instructions": " ".join(experiment.instructions.split()),
        "screen": experiment.screen.model_dump(),
        "voting": experiment.voting.model_dump(),
        "playback": experiment.file.playback.model_dump(include={"keep_position"}),
        "task": experiment.task.model_dump(mode="json"),
        "tracking": experiment.file.tracking.model_dump(include=set(SEEN_KEYS)),
        "display": experiment.display.model_dump(
            mode="json",
            exclude={
                **dict.fromkeys(("name", "description", "calibration", "lut"), True),
                "multiview": {"view_map"},
                "dual_modulation": {"psf_image"},
            },
        ),
        "plan": experiment.plan.model_dump(exclude={"pair_list"}) | {"pair_list_sha256": _pairs(experiment)},
        "ladders": _ladders(experiment),
        "seed": experiment.file.seed,
        "language": experiment.file.language,
        "stimuli": [[row.source, row.condition, row.training, _media(row)] for row in experiment.stimuli],
    }
    return dict(json.loads(json.dumps(found)))


def _media(row: Stimulus) -> dict[str, Any]:
    given = {key: value for key, value in vars(row.media).items() if value is not None}
    if row.columns and tracked_mode(row) != "none":
        given["tracked"] = tracked_mode(row)
        given |= map_checksums(row)
    if not is_still(row):
        given |= _from_name(row)
    return {key: value for key, value in given.items() if (key, value) != ("scale", 1)}


def map_checksums(row: Stimulus) -> dict[str, str]:
    found = {}
    with collect([]):  # `check` names a map that cannot be read
        for column, spec in zip(MAP_COLUMNS, steered(row).maps, strict=False):
            found[f"{column}_sha256"] = checksum(spec)
    return found


def _from_name(row: Stimulus) -> dict[str, Any]:
    """What a name says of a file that cannot say it itself, so that renaming it changes the picture."""
    path = PureWindowsPath(row.files[0])  # which takes either slash
    said: dict[str, Any] = {}
    if path.suffix.casefold() in RAW_SUFFIXES:
        name = asdict(read_name(path.stem))
        tags = name.pop("tags")
        said = tags | (name if path.suffix.casefold() == ".yuv" else {})
    elif "#" in path.stem or "%" in path.stem:
        said = {"fps": fps_in_name(path.stem) or fps_in_name(path.parent.name)}
    return {
        f"{key} in the name": value
        for key, value in said.items()
        if value and not getattr(row.media, key, None)
    }


def _pairs(experiment: Experiment) -> str | None:
    pairs = [
        (p.a.source, p.a.condition, p.b.source, p.b.condition, p.training, p.session or 0)
        for p in experiment.listed_pairs
    ]
    return hashlib.sha256(json.dumps(sorted(pairs)).encode()).hexdigest() if pairs else None


def _ladders(experiment: Experiment) -> dict[str, Any]:
    if experiment.protocol.trials in ("ladder", "staircase"):
        with collect([]):  # `check` says why they cannot be formed
            return {
                reference.source: [[row.condition, value_of(experiment, row)] for row in levels]
                for reference, levels in ladders(experiment)
            }
    return {}


def changes(stored: dict[str, Any], experiment: Experiment) -> list[Problem]:
    """Errors for the edits since `stored` that change what votes mean; warnings for lesser ones."""
    now, where = meaning(experiment), str(experiment.path)
    problems = []
    for section, reason in _REASONS.items():
        for key, old, new in _differences(section, stored.get(section, now[section]), now[section]):
            severity = _severity(key, old, new)
            if severity is None:
                continue
            why = (
                "the display was measured or described afresh"
                if (section, severity) == ("display", "warning") and not key.endswith("_sha256")
                else reason
            )
            cause = f"{SINCE}{_edit(key, old, new)}: {why}."
            field = {"timeline": "protocol", "ladders": "stimuli"}.get(section, section)
            field = field if field in ("protocol", "questions", "display", "stimuli") else key
            field = field.removesuffix("_sha256")
            problems.append(Problem(where, cause, _UNDO if severity == "error" else "", severity, field))
    return problems + list(_stimulus_changes(stored.get("stimuli", now["stimuli"]), now["stimuli"], where))


def _differences(key: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    """A key that only one side has is no edit: it came or went with a release."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                yield from _differences(f"{key}.{name}", old[name], new[name])
    elif old != new:
        records = (
            isinstance(old, list) and isinstance(new, list) and all(isinstance(x, dict) for x in old + new)
        )
        if records and len(old) == len(new):
            for number, (one, other) in enumerate(zip(old, new, strict=True), 1):
                yield from _differences(f"{key}.{number}", one, other)
        elif records:
            were, are = ([record.get("id") or record.get("name") for record in side] for side in (old, new))
            yield key, were, are
        else:
            yield key, old, new


def _severity(key: str, old: Any, new: Any) -> Severity | None:
    section, _, name = key.partition(".")
    if key in ("screen.distance_m", "screen.ambient_lux") and old is None:
        return None  # only written down
    if key == "display.peak":
        return "error" if max(old / new, new / old) > _PEAK_DRIFT else "warning"
    if section == "display":
        return "error" if name in _DISPLAY_KIND else "warning"
    return "warning" if section in _WARNINGS or key in _WARNINGS else "error"


def _edit(key: str, old: Any, new: Any) -> str:
    if key.endswith("_sha256"):
        edit = "is new" if old is None else "is gone" if new is None else "holds something else"
        return f"the file of '{key.removesuffix('_sha256')}' {edit}"
    if _shown(old) == _shown(new):
        return f"'{key}' has changed"
    return f"'{key}' was {_shown(old)} and is now {_shown(new)}"


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    text = f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else f"{text[:79]}…"


def _stimulus_changes(old: list[Any], new: list[Any], where: str) -> Iterator[Problem]:
    before, after = ({tuple(row[:3]): row[3] for row in rows} for rows in (old, new))

    def named(keys: list[tuple[Any, ...]]) -> str:
        return some_of([f"{source}/{condition}" for source, condition, _ in keys])

    if gone := [key for key in before if key not in after]:
        cause = f"Rows that stored plans and votes name are gone, renamed or in another role: {named(gone)}."
        yield Problem(where, cause, _UNDO, key="stimuli")
    if added := [key for key in after if key not in before]:
        cause = (
            f"Rows are new since the last session: {named(added)}. Only subjects yet to start will see them."
        )
        yield Problem(where, cause, "", "warning", "stimuli")
    edited: dict[str, list[tuple[Any, ...]]] = {}
    for key in (key for key in before if key in after and before[key] != after[key]):
        for name in before[key] | after[key]:
            was, now = before[key].get(name), after[key].get(name)
            # A map comes and goes with `tracked`, which is named itself.
            if was != now and not (name.endswith("_sha256") and None in (was, now)):
                edited.setdefault(name, []).append(key)
    for name, keys in edited.items():
        edit = _edit(name, before[keys[0]].get(name), after[keys[0]].get(name))
        cause = f"For {named(keys)}, {edit}: earlier subjects saw other pictures."
        yield Problem(
            where, cause, _UNDO, key=f"media.{name}" if name in MediaSettings.model_fields else "stimuli"
        )
