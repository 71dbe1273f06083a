"""A small experiment on synthetic HDR scenes, for any method."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from labapp.common.log import user_dir
from labapp.common.problems import InputError, refusal
from labapp.common.text import write_atomically
from labapp.design.create import TABLE_NAME, experiment_text, refuse_to_overwrite, stimuli_csv
from labapp.design.demo_media import FPS, Version, write_versions
from labapp.design.experiment_file import FILE_NAME
from labapp.design.facts import Progress
from labapp.design.guess import GuessedRow
from labapp.design.placement import Size, panel_height
from labapp.design.protocol import Protocol, load_protocol
from labapp.design.trial import REFERENCE
from labapp.display.profile import load_profile
from labapp.display.stereo import view_size

_MARK = ".demo.json"
_STILL_WIDTH, _CLIP_WIDTH = 1280, 480
_CAPTIONS = ("The best that you will see", "Good", "Fair", "Poor", "The worst that you will see")
_STEREO_QUESTIONS = (
    ("picture", "picture quality", "quality"),
    ("depth", "depth", "quality"),
    ("comfort", "visual comfort", "comfort"),
)


@dataclass(frozen=True)
class Recipe:
    """What a method's demo is made of."""

    scenes: tuple[str, ...] = ("sunset", "window", "spheres")
    distortions: tuple[str, ...] = ("blocks", "blur")
    levels: int = 3
    training_levels: int = 4  # on a scene of its own, beside its reference; 0 leaves training out
    across: int = 0  # pictures side by side and above each other; 0 follows the layout
    down: int = 1
    clip_s: float = 0  # above 0, the method needs video
    waves: bool = False  # the distortion rises and falls along the clip
    settings: dict[str, Any] = field(default_factory=dict)  # further keys, by section


RECIPES: dict[str, Recipe] = {
    "pair": Recipe(distortions=("blocks",), training_levels=2),
    "group": Recipe(levels=2, settings={"plan": {"dummies": 0}}),
    "continuous": Recipe(("sunset",), levels=2, training_levels=0, clip_s=5, waves=True),
    "adjustment": Recipe(distortions=("blocks",), levels=8, training_levels=0),
    "quest": Recipe(
        ("sunset", "window"), ("blocks",), 8, training_levels=0, settings={"task": {"trials": 20}}
    ),
    "viewing": Recipe(levels=0, training_levels=0, settings={"tracking": {"gaze": "mouse"}}),
    "marking": Recipe(distortions=("blocks",), levels=2, training_levels=0),
}
"""By kind of task ("viewing" is a timeline with no question), or else by how trials are formed."""


def pick_display(bits: int, stereo: bool = False) -> str:
    """A built-in profile that a screen of so many bits a channel can show."""
    return "3d-preview" if stereo else "hdr10" if bits >= 10 else "preview"


def default_folder(protocol: str = "acr", video: bool = False, stereo: bool = False) -> Path:
    return user_dir("state") / "demo" / (Path(protocol).stem.casefold() + "-video" * video + "-3d" * stereo)


def write_demo(
    folder: Path,
    protocol: str = "acr",
    display: str = "preview",
    screen_size: Size = (1920, 1080),
    video: bool = False,
    stereo: bool = False,
    progress: Progress | None = None,
) -> Path:
    """The experiment file. An earlier demo there is replaced only if nobody has edited or voted in it."""
    folder = folder.absolute()
    method, profile = load_protocol(protocol, Path.cwd()), load_profile(display, Path.cwd())
    kind = "viewing" if method.task_kind == "timeline" and not method.questions else method.task_kind
    recipe = RECIPES.get(kind) or RECIPES.get(method.trials) or Recipe()
    frames = round(FPS * (recipe.clip_s or 2)) if video or recipe.clip_s else 1
    canvas = view_size(profile, profile.resolution or screen_size)
    size = _picture_size(method, recipe, canvas, _CLIP_WIDTH if frames > 1 else _STILL_WIDTH)
    wanted = {"kind": [protocol.casefold(), frames, stereo], "fit": [display, *size]}
    if _keep_existing(folder, wanted):
        return folder / FILE_NAME
    if frames > 1:  # clips take long to paint, so there are fewer, with the quickest distortion
        lessons = min(2, recipe.training_levels)
        recipe = replace(recipe, scenes=recipe.scenes[:2], distortions=("blur",), training_levels=lessons)
    rows, versions = zip(*_stimuli(folder / "media", recipe, frames > 1, stereo), strict=True)
    title = f"Demo: {method.title}{', 3D' * stereo}{', video' * video}"
    text = experiment_text(folder, protocol, display, title, _settings(method, recipe, frames > 1, stereo))
    write_atomically(folder / _MARK, "{}")  # a demo that is cut short is made again
    for stale in (FILE_NAME, *(f"results-simulated.sqlite{part}" for part in ("-wal", "-shm", ""))):
        (folder / stale).unlink(missing_ok=True)
    write_versions([version for views in versions for version in views], size, frames, progress)
    write_atomically(folder / TABLE_NAME, stimuli_csv(rows, folder))
    write_atomically(folder / FILE_NAME, text)
    write_atomically(folder / _MARK, json.dumps(wanted | {"files": _fingerprint(folder)}))
    return folder / FILE_NAME


def _keep_existing(folder: Path, wanted: dict[str, Any]) -> bool:
    made = None
    with suppress(OSError, ValueError):
        made = json.loads((folder / _MARK).read_bytes())
    if not isinstance(made, dict):
        refuse_to_overwrite(folder)
        if (folder / "media").exists():
            raise refusal(folder / "media", "The demo would write into this folder.", "Choose another.")
        return False
    edited = (folder / FILE_NAME).exists() and made.get("files") not in (None, _fingerprint(folder))
    if edited or (folder / "results.sqlite").exists():
        if made.get("kind") != wanted["kind"]:
            cause = "This folder holds another demo, which has been edited or voted in."
            raise refusal(folder, cause, "Choose another folder.")
        return True
    return made == wanted | {"files": _fingerprint(folder)} and _whole(folder)


def _whole(folder: Path) -> bool:
    from labapp.design.load import load_experiment

    with suppress(InputError):
        return all(file.exists() for row in load_experiment(folder).stimuli for file in row.spec.files)
    return False


def _fingerprint(folder: Path) -> str:
    files = (folder / name for name in (FILE_NAME, TABLE_NAME))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.exists())).hexdigest()


def _picture_size(method: Protocol, recipe: Recipe, canvas: Size, most: int) -> Size:
    """16:9, with room for the controls, and for both sides wherever the layout can be changed to that."""
    across = recipe.across or (2 if method.timeline.side_by_side else 1)
    gap = method.screen.gap
    rows = (canvas[1] - panel_height(canvas) - gap * (recipe.down - 1)) // recipe.down
    step = min(most, (canvas[0] - gap * (across - 1)) // across, rows * 16 // 9) // 32
    if step < 2:
        raise refusal(
            "demo", f"{canvas[0]}×{canvas[1]} pixels are too few for this demo.", "Use a larger screen."
        )
    return 32 * step, 18 * step


def _stimuli(
    media: Path, recipe: Recipe, video: bool, stereo: bool
) -> Iterator[tuple[GuessedRow, list[Version]]]:
    def stimulus(
        scene: str, kind: str, level: int, levels: int, caption: str | None = None
    ) -> tuple[GuessedRow, list[Version]]:
        strength = level / levels
        condition = f"{kind}_{level}" if level else REFERENCE
        eyes = {"_left": -0.5, "_right": 0.5} if stereo else {"": 0.0}
        views = [
            Version(
                media / f"{scene}_{condition}{name}.{'mp4' if video else 'exr'}",
                scene,
                kind * bool(level),
                strength,
                eye,
                recipe.waves,
            )
            for name, eye in eyes.items()
        ]
        columns = {
            "caption": caption or "",
            "distortion": kind * bool(level),
            "level": str(level),
            "true_quality": f"{1 - 0.9 * strength:.3g}",
        }
        right = views[1].path if stereo else None
        return GuessedRow(scene, condition, views[0].path, right, caption is not None, columns), views

    levels = recipe.training_levels
    for level in range(levels + 1 if levels else 0):
        kind = recipe.distortions[level % len(recipe.distortions)]
        yield stimulus("skyline", kind, level, levels, _CAPTIONS[round(4 * level / levels)])
    for scene in recipe.scenes:
        yield stimulus(scene, "", 0, 1)
        for kind in recipe.distortions:
            for level in range(1, recipe.levels + 1):
                yield stimulus(scene, kind, level, recipe.levels)


def _settings(method: Protocol, recipe: Recipe, video: bool, stereo: bool) -> dict[str, Any]:
    brisk = {"grey": 1} | ({} if video else {"stimulus": 4})
    settings: dict[str, Any] = {
        "timing": {key: length_s for key, length_s in brisk.items() if method.timing.get(key, 0) > length_s},
        "plan": {"dummies": min(2, method.plan.dummies)},
    }
    for key, value in recipe.settings.items():
        settings[key] = settings.get(key, {}) | value if isinstance(value, dict) else value
    if stereo and len(method.questions) == 1 and method.task_kind in ("timeline", "browse"):
        own = method.questions[0]
        scale = own.resolve()
        form = (
            "Which was better in {}?"
            if scale.kind == "choice"
            else "How was B's {}, compared with A's?"
            if scale.signed
            else "How was the {}?"
        )
        settings["questions"] = [
            {"id": name, "text": form.format(aspect)}
            | ({"scale": own.scale} if scale.kind == "choice" or scale.signed else {"scale": rating})
            | ({"continuous": True} if own.continuous else {})
            for name, aspect, rating in _STEREO_QUESTIONS
        ]
    return settings
