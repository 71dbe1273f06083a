"""What the shell remembers for this user: recent experiments, the theme, the subject's screen."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from labapp.common.log import user_dir
from labapp.common.problems import InputError
from labapp.common.text import write_atomically

MAX_RECENT = 8


def _read() -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(found := json.loads((user_dir("config") / "shell.json").read_bytes()), dict):
            return found
    return {}


def get(name: str, default: Any = None) -> Any:
    return _read().get(name, default)


def put(name: str, value: Any) -> None:
    with suppress(InputError):  # a read-only home costs only the memory of it
        write_atomically(user_dir("config") / "shell.json", json.dumps(_read() | {name: value}, indent=1))


def recent() -> list[tuple[Path, str]]:
    """Experiment files and their names, the latest first."""
    return [(Path(path), name) for path, name in get("recent", [])]


def add_recent(path: Path, name: str) -> None:
    others = [(str(other), title) for other, title in recent() if other != path]
    put("recent", [(str(path), name), *others][:MAX_RECENT])
