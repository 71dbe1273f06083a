"""The log file that goes with a bug report."""

import logging
import os
import platform
from contextlib import suppress
from pathlib import Path

import platformdirs

from labapp.common.version import VERSION

LOG = logging.getLogger("labapp")
LOG.addHandler(logging.NullHandler())
_MAX_LOG_BYTES = 2 * 2**20


def user_dir(kind: str) -> Path:
    """This user's folder for `log`, `cache`, `config` or `state`. LABAPP_HOME moves them all."""
    if home := os.environ.get("LABAPP_HOME"):
        return Path(home) / kind
    return Path(getattr(platformdirs.PlatformDirs("labapp", appauthor=False), f"user_{kind}_dir"))


def log_path() -> Path:
    return user_dir("log") / "labapp.log"


def start_log(args: list[str]) -> Path:
    path = log_path()
    with suppress(OSError):  # a read-only home must not stop a session
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):  # on Windows another labapp may hold it open
            if path.stat().st_size > _MAX_LOG_BYTES:
                path.replace(path.with_suffix(".old.log"))
        if not any(isinstance(handler, logging.FileHandler) for handler in LOG.handlers):
            handler = logging.FileHandler(path, encoding="utf-8", errors="replace")
            handler.setFormatter(logging.Formatter("%(asctime)s %(process)d %(levelname)s %(message)s"))
            LOG.addHandler(handler)
    logging.raiseExceptions = False  # nor must a full disk
    LOG.setLevel(logging.INFO)
    # The command's name alone: its arguments can hold subjects' codes, which must stay erasable.
    LOG.info("labapp %s, Python %s, %s: %s", VERSION, platform.python_version(), platform.system(), args[:1])
    return path
