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
from labapp.media.opening import files_of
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
    return _survey(rows, ["probe"], lambda spec: _from_info(probe(spec)))


def open_all(rows: Sequence[Stimulus]) -> dict[Stimulus, Facts]:
    """Decodes stills, which finds cut-off ones, and probes videos."""

    def examine(spec: ClipSpec) -> Facts:
        info = probe(spec)
        if info.fps is None:
            read_frame(spec)
        return _from_info(info)

    return _survey(rows, ["probe", "open"], examine)


def inspect_all(
    rows: Sequence[Stimulus], profile: DisplayProfile, progress: Progress | None = None
) -> dict[Stimulus, Facts]:
    """Decodes everything, and holds its light against the display."""
    from labapp.media.inspect import inspect

    def examine(spec: ClipSpec) -> Facts:
        found = inspect(spec, profile)
        return replace(
            _from_info(found.info) if found.info else Facts(),
            clipped_share=found.clipped_share,
            peak_nits=found.peak_nits,
            summary=found.summary,
            problems=tuple(found.problems),
        )

    return _survey(
        rows, ["probe", "open", f"inspect {_digest(profile.model_dump_json())}"], examine, progress
    )


def _from_info(info: ClipInfo) -> Facts:
    return Facts(
        info.width, info.height, info.frames, info.fps, info.views, info.frame_bytes, problems=info.notices
    )


def _survey(
    rows: Sequence[Stimulus],
    depths: list[str],
    examine: Callable[[ClipSpec], Facts],
    progress: Progress | None = None,
) -> dict[Stimulus, Facts]:
    """`depths` names the examinations that this one stands for, itself last."""
    if not rows:
        return {}
    path = user_dir("cache") / "stimuli" / f"{_digest(f'{VERSION} {rows[0].folder}')}.json"
    known = _read_cache(path)
    learned: dict[str, Any] = {}

    def look(row: Stimulus) -> Facts:
        try:
            spec = row.spec
            name = _digest(f"{spec.files} {spec.settings.model_dump_json(exclude_none=True)}")
            stamp = _stamp(spec)
            with suppress(KeyError, TypeError):
                entry = learned.get(name) or known[name]
                if entry["stamp"] == stamp and depths[-1] in entry["depths"]:
                    problems = tuple(Problem(**problem) for problem in entry["facts"]["problems"])
                    return Facts(**entry["facts"] | {"problems": problems})
            facts = examine(spec)
        except InputError as error:
            return Facts(problems=error.problems)
        # An error may pass with no change to the file, as when a permission is granted.
        if not any(problem.severity == "error" for problem in facts.problems):
            learned[name] = {"stamp": stamp, "depths": depths, "facts": asdict(facts)}
        return facts

    found = {}
    pool = ThreadPoolExecutor(min(_MAX_WORKERS, os.cpu_count() or 1))
    try:
        for row, facts in zip(rows, pool.map(look, rows), strict=True):
            found[row] = facts
            if progress:
                progress(len(found), len(rows))
    finally:
        pool.shutdown(cancel_futures=True)
        if learned:
            with suppress(InputError):  # a cache that cannot be written only costs time
                write_atomically(path, json.dumps(known | learned))
    return found


def _read_cache(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _stamp(spec: ClipSpec) -> str:
    try:
        statuses = [file.stat() for path in spec.files for file in files_of(path)]
    except (OSError, ValueError):
        return ""  # the reader will say what is wrong
    return _digest(str([(status.st_size, status.st_mtime_ns) for status in statuses]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
