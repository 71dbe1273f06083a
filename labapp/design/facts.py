"""What each stimulus's files turn out to hold, remembered for as long as they stay unchanged."""

import hashlib
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from labapp.common.log import user_dir
from labapp.common.problems import InputError, Problem
from labapp.common.text import write_atomically
from labapp.common.version import VERSION
from labapp.design.stimuli import Stimulus
from labapp.display.profile import DisplayProfile
from labapp.media.clip import ClipInfo, probe, read_frame
from labapp.media.numbering import is_pattern
from labapp.media.opening import stamps_of
from labapp.media.spec import ClipSpec
from labapp.media.stills.still import STILL_SUFFIXES

Progress = Callable[[int, int], None]
_MAX_WORKERS = 4  # each holds a decoded picture


@dataclass(frozen=True)
class Facts:
    """The size is 0 where the files could not be opened; the light is known only after an inspection."""

    width: int = 0
    height: int = 0
    frames: int = 1
    fps: float | None = None
    views: int = 1
    frame_bytes: int = 0
    clipped_share: float | None = None
    peak_nits: float | None = None
    summary: str = ""
    problems: tuple[Problem, ...] = ()

    @property
    def duration_s(self) -> float:
        return self.info.duration_s

    @property
    def info(self) -> ClipInfo:
        return ClipInfo(self.width, self.height, self.frames, self.fps, self.views)


def is_still(row: Stimulus) -> bool:
    """Told from the name alone."""
    name = row.files[0]
    if row.media.view_path or name[name.rfind(".") :].rstrip('"').casefold() not in STILL_SUFFIXES:
        return False
    return not (("%" in name or "#" in name) and is_pattern(row.spec.files[0]))


def probe_all(rows: Sequence[Stimulus]) -> dict[Stimulus, Facts]:
    """From the headers alone."""
    return _survey(rows, "probe", lambda depth: True, lambda spec: _from_info(probe(spec)))


def open_all(rows: Sequence[Stimulus], profile: DisplayProfile | None = None) -> dict[Stimulus, Facts]:
    """Decodes stills, which finds cut-off ones, and probes videos. An inspection for `profile` will do."""

    def examine(spec: ClipSpec) -> Facts:
        info = probe(spec)
        if info.fps is None:
            read_frame(spec)
        return _from_info(info)

    enough = {"open", *(_inspections(profile) if profile else ())}
    return _survey(rows, "open", enough.__contains__, examine)


def inspect_all(
    rows: Sequence[Stimulus],
    profile: DisplayProfile,
    progress: Progress | None = None,
    thorough: bool = False,
) -> dict[Stimulus, Facts]:
    """Holds each stimulus's light against the display. `thorough` also decodes every frame."""
    from labapp.media.inspect import inspect

    def examine(spec: ClipSpec) -> Facts:
        found = inspect(spec, profile, thorough=thorough)
        return replace(
            _from_info(found.info) if found.info else Facts(),
            clipped_share=found.clipped_share,
            peak_nits=found.peak_nits,
            summary=found.summary,
            problems=tuple(found.problems),
        )

    enough = _inspections(profile)[thorough:]
    return _survey(rows, enough[0], enough.__contains__, examine, progress)


def _inspections(profile: DisplayProfile) -> list[str]:
    """The depths of an ordinary inspection and of a thorough one."""
    return [f"{depth} {_digest(profile.model_dump_json())}" for depth in ("inspect", "thorough")]


def _from_info(info: ClipInfo) -> Facts:
    return Facts(
        info.width, info.height, info.frames, info.fps, info.views, info.frame_bytes, problems=info.notices
    )


def _survey(
    rows: Sequence[Stimulus],
    depth: str,
    will_do: Callable[[str], bool],
    examine: Callable[[ClipSpec], Facts],
    progress: Progress | None = None,
) -> dict[Stimulus, Facts]:
    """Examines the rows that have no remembered verdict of a depth that will do."""
    if not rows:
        return {}
    path = user_dir("cache") / "stimuli" / f"{_digest(f'{VERSION} {rows[0].folder}')}.json"
    known = _read_cache(path)
    found: dict[Stimulus, Facts] = {}
    pending: dict[tuple[str, str], list[Stimulus]] = {}
    for row in rows:
        try:
            name, stamp = _name(row.spec), _stamp(row.spec)
        except InputError as error:
            found[row] = Facts(problems=error.problems)
            continue
        if facts := _remembered(known.get(name), stamp, will_do):
            found[row] = facts
        else:
            pending.setdefault((name, stamp), []).append(row)

    def look(alike: list[Stimulus]) -> Facts:
        try:
            return examine(alike[0].spec)
        except InputError as error:
            return Facts(problems=error.problems)

    pool = ThreadPoolExecutor(min(_MAX_WORKERS, os.cpu_count() or 1))
    try:
        for (name, stamp), facts in zip(pending, pool.map(look, pending.values()), strict=True):
            found |= dict.fromkeys(pending[name, stamp], facts)
            # An error may pass with no change to the file, as when a permission is granted.
            if not any(problem.severity == "error" for problem in facts.problems):
                known[name] = {"stamp": stamp, "depth": depth, "facts": asdict(facts)}
            if progress:
                progress(len(found), len(rows))
    finally:
        pool.shutdown(cancel_futures=True)
        if pending:
            with suppress(InputError):  # a cache that cannot be written only costs time
                write_atomically(path, json.dumps(known))
    return {row: found[row] for row in rows}


def _remembered(entry: Any, stamp: str, will_do: Callable[[str], bool]) -> Facts | None:
    with suppress(KeyError, TypeError):
        if entry["stamp"] == stamp and will_do(entry["depth"]):
            problems = tuple(Problem(**problem) for problem in entry["facts"]["problems"])
            return Facts(**entry["facts"] | {"problems": problems})
    return None


def _name(spec: ClipSpec) -> str:
    return _digest(f"{[*map(str, spec.files)]} {spec.settings.model_dump_json(exclude_none=True)}")


def _read_cache(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _stamp(spec: ClipSpec) -> str:
    return _digest(str(stamps_of(spec.files)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
