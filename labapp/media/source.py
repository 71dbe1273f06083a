"""What every kind of file looks like once opened: pictures by number."""

import os
import stat
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from labapp.common.problems import InputError, Problem, refusal
from labapp.media.frame import Frame
from labapp.media.limits import MAX_FPS, MIN_FPS

DEFAULT_FPS = 25.0

Instant = tuple[Frame, ...]
"""One frame a view, from left to right."""


@dataclass(frozen=True)
class ClipInfo:
    width: int  # of one view
    height: int
    frames: int = 1
    fps: float | None = None  # None for a still
    views: int = 1
    has_audio: bool = False
    notices: tuple[Problem, ...] = ()
    frame_bytes: int = 0  # of one instant, estimated

    @property
    def duration_s(self) -> float:
        return self.frames / self.fps if self.fps else 0.0


class Source(Protocol):
    """Holds no file open, except while `frames` runs."""

    info: ClipInfo

    def frames(self, start: int) -> Generator[Instant, None, None]: ...


def warning(where: object, cause: str, remedy: str = "", key: str = "") -> Problem:
    return Problem(str(where), cause, remedy, "warning", key)


def advice(where: object, cause: str, remedy: str = "", key: str = "") -> Problem:
    return Problem(str(where), cause, remedy, "advice", key)


def damaged(path: Path, cause: str) -> InputError:
    return refusal(path, cause, "Copy or make the file again.")


def aspect_notices(path: Path, pixel_aspect: float) -> list[Problem]:
    if not pixel_aspect or abs(pixel_aspect - 1) < 0.002:
        return []
    cause = f"Its pixel aspect is {pixel_aspect:.3g}, but pixels are shown square, so shapes are stretched."
    return [warning(path, cause, "Set `resize` to correct it.", "resize")]


def linear_notices(path: Path, transfer: str | None) -> list[Problem]:
    if transfer in (None, "linear"):
        return []
    return [
        advice(
            path,
            f"Such a file is always linear, so `transfer` ({transfer}) is not applied to it.",
            key="transfer",
        )
    ]


def interlace_notice(path: Path) -> Problem:
    return warning(path, "It is interlaced, and both fields are shown at once.", "Deinterlace it first.")


def rate_or_default(path: Path, fps: float | None, frames: int, notices: list[Problem]) -> float | None:
    """A clip of one frame is a still. One that states no rate is played at 25, with a warning."""
    if frames == 1:
        return None
    if fps is None:
        cause = f"Nothing gives its frame rate, so it plays at {DEFAULT_FPS:g} frames/s."
        notices.append(warning(path, cause, "Set `fps`.", "fps"))
    elif not MIN_FPS <= fps <= MAX_FPS:
        cause = f"Its rate is {fps:.6g} frames/s; the limits are {MIN_FPS} and {MAX_FPS}."
        raise refusal(path, cause, "Set `fps`.", "fps")
    return fps or DEFAULT_FPS


class Stamp(NamedTuple):
    """What tells that a file has changed, without reading it."""

    name: str
    size: int
    modified_ns: int
    changed_ns: int  # in any way; this catches a copy that keeps the old modification time


def stamp_of(path: Path) -> Stamp:
    status = status_of(path)
    return Stamp(path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def status_of(path: Path) -> os.stat_result:
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise OSError("it is no ordinary file")
    return status


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever the system or a decoder raises into a refusal that names the file."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise refusal(path, "The file does not exist.", "Check its name and folder.") from None
    except MemoryError:
        raise refusal(path, "There is not enough memory to read the file.", "Close other programs.") from None
    except Exception as error:  # each decoder has its own kinds, and some raise a bare RuntimeError
        if path.is_dir():
            remedy = "Name a file, or a sequence such as frame_%04d.exr."
            raise refusal(path, "This is a folder, not a file.", remedy) from None
        reason = str(getattr(error, "strerror", None) or error).strip().rstrip(".")[:200]
        if isinstance(error, PermissionError):
            raise refusal(path, f"The file cannot be read ({reason}).", "Check its permissions.") from None
        raise damaged(path, f"The file is damaged, cut off or not what its name says ({reason}).") from None
