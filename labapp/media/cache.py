"""Answers that take a whole large file to work out, kept for as long as its size and time stay the same."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

from labapp.common.log import user_dir
from labapp.common.problems import InputError
from labapp.common.text import write_atomically
from labapp.common.version import VERSION
from labapp.media.source import stamp_of

WORTH_KEEPING_BYTES = 4 * 2**20
_WRITING = Lock()


def remembered(kind: str, files: list[Path], work_out: Callable[[], Any]) -> Any:
    """`work_out()`, which must give plain JSON data. A cache that fails only costs the time."""
    stamps = [stamp_of(file) for file in files]
    if sum(each.size for each in stamps) < WORTH_KEEPING_BYTES:
        return work_out()
    stamp = _digest([VERSION, stamps])
    entry = user_dir("cache") / "media" / f"{kind}-{_digest([str(file.absolute()) for file in files])}.json"
    with suppress(OSError, ValueError, LookupError, TypeError):
        return json.loads(entry.read_bytes())[stamp]
    answer = work_out()
    with _WRITING, suppress(InputError):
        write_atomically(entry, json.dumps({stamp: answer}))
    return answer


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]
