"""The folder that `labapp prepare` fills. Entries are named by content, so they can never be stale."""

import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from labapp.common.log import user_dir
from labapp.common.version import VERSION
from labapp.media.frame import Frame
from labapp.media.opening import files_of
from labapp.media.spec import ClipSpec

_ENTRY = re.compile(r"\.?(\d+-)?[0-9a-f]{40}\.(frames|json|leds)(\.\d+\.part)?")


@dataclass(frozen=True, eq=False)
class Reading:
    """One loading of a clip. `key` names its content, where the cache has use for that."""

    key: str | None = None
    moving: bool = False


@dataclass(frozen=True)
class Origin:
    reading: Reading = field(default_factory=Reading)
    index: int = 0


# By the first view of each instant. The window is given frames alone, and finds their backlight by this.
ORIGINS: WeakKeyDictionary[Frame, Origin] = WeakKeyDictionary()


def cache_dir() -> Path:
    """LABAPP_PREPARED moves it, to a larger or faster disk."""
    return Path(os.environ.get("LABAPP_PREPARED") or user_dir("cache") / "prepared")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr((VERSION, parts)).encode()).hexdigest()[:40]


def size_mark(spec: ClipSpec) -> str:
    """The start of a clip's key, which costs no reading."""
    return f"{sum(file.stat().st_size for path in spec.files for file in files_of(path))}-"


def content_key(spec: ClipSpec) -> str:
    from labapp.media.checksum import checksum

    # A raw file's name can say how to read it.
    names = [path.name for path in spec.files if path.suffix.casefold() in (".yuv", ".y4m", ".jps", ".pns")]
    settings = spec.settings.model_dump(exclude_none=True, exclude={"loop", "audio"})
    return size_mark(spec) + digest(checksum(spec), names, sorted(settings.items()))


def entries() -> list[Path]:
    """Only what labapp wrote, since the folder may be one of the user's own."""
    folder = cache_dir()
    return [path for path in folder.iterdir() if _ENTRY.fullmatch(path.name)] if folder.is_dir() else []
