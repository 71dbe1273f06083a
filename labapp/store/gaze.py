"""What tracking keeps with an answer: when and where pictures were shown, the gaze on them, and markers."""

import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from labapp.store.record import Record

VIEWING, GAZE, MARKERS = "viewing", "gaze", "markers"  # attachments; the last markers of a run are in the log

SAMPLE = np.dtype([("screen", "<u4"), ("place", "u1"), ("time_s", "<f8"), ("x", "<f4"), ("y", "<f4")])
"""Time counts from the screen's onset. x and y are the nearest picture's pixels; NaN if the eye was lost."""


class Place(NamedTuple):
    """A picture on the screen."""

    source: str
    condition: str
    position: str
    size: Sequence[int]  # of the whole picture
    rect: Sequence[int]  # left, top, width and height on the screen
    origin: Sequence[int] = (0, 0)  # the picture's pixel at that top left
    zoom: int = 1


class Change(NamedTuple):
    """What was on screen from this swap on."""

    time_s: float  # from the screen's onset
    frame: int = 0
    shift_px: int = 0
    head_m: float | None = None


@dataclass
class Screen:
    start_s: float
    end_s: float
    places: list[Place]
    changes: list[Change] = field(default_factory=list)

    def changes_at(self, times_s: np.ndarray) -> list[Change]:
        changes = self.changes or [Change(0)]
        found = np.searchsorted([change.time_s for change in changes], times_s, "right") - 1
        return [changes[index] for index in np.maximum(found, 0)]


@dataclass
class Viewing:
    """The screens of one trial that had pictures."""

    screens: list[Screen]
    size: Sequence[int]  # of the window
    pixels_per_degree: float
    assumed: bool  # nothing gave the pixels per degree
    clocks: dict[str, float]  # what to add to a time here to get each clock's
    maps: dict[str, str] = field(default_factory=dict)  # checksums of the maps that steered it, by name

    def to_bytes(self) -> bytes:
        return json.dumps(vars(self) | {"screens": [vars(screen) for screen in self.screens]}).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Viewing":
        stored = json.loads(data)
        screens = [
            Screen(
                s["start_s"], s["end_s"], [Place(*p) for p in s["places"]], [Change(*c) for c in s["changes"]]
            )
            for s in stored.pop("screens")
        ]
        return cls(screens, **stored)

    def gaze_of(self, samples: np.ndarray) -> np.ndarray:
        """From rows of time, x and y on the screen, in order of time, to SAMPLEs."""
        parts = [np.empty(0, SAMPLE)]
        for number, screen in enumerate(self.screens):
            first, last = np.searchsorted(samples[:, 0], (screen.start_s, screen.end_s))
            at = samples[first:last, 1:]
            rects = np.array([place.rect for place in screen.places], float)
            outside = np.maximum(rects[:, :2] - at[:, None], at[:, None] - (rects[:, :2] + rects[:, 2:] - 1))
            nearest = np.square(np.nan_to_num(outside).clip(0)).sum(2).argmin(1)
            zooms = np.array([[place.zoom] for place in screen.places])[nearest]
            origins = np.array([place.origin for place in screen.places])[nearest]
            part = np.empty(len(at), SAMPLE)
            part["screen"], part["place"] = number, nearest
            part["time_s"] = samples[first:last, 0] - screen.start_s
            # Whole numbers are pixels' middles.
            part["x"], part["y"] = ((at - rects[nearest, :2] + 0.5) / zooms - 0.5 + origins).T
            parts.append(part)
        return np.concatenate(parts)


@dataclass(frozen=True)
class Watched:
    answer: str
    subject: str
    session: int
    trial: int
    role: str
    status: str
    viewing: Viewing
    gaze: np.ndarray | None


def gaze_bytes(gaze: np.ndarray) -> bytes:
    out = io.BytesIO()
    np.save(out, gaze, allow_pickle=False)
    return out.getvalue()


def read_watched(record: Record, subject: str | None = None) -> Iterator[Watched]:
    """Each answer that counts and has a viewing, with its latest gaze."""
    for *head, viewing in record.rows(
        """SELECT id, subject, session, trial, role, status, data FROM current_answers JOIN attachments
        ON answer = id AND name = ? WHERE subject = coalesce(?, subject) ORDER BY subject, trial""",
        [VIEWING, subject],
    ):
        names = _gaze_names(record, head[0])
        query = "SELECT data FROM attachments WHERE answer = ? AND name = ?"
        stored = record.rows(query, [head[0], names[-1]])[0][0] if names else None
        gaze = np.load(io.BytesIO(stored), allow_pickle=False) if stored else None
        answer, code, session, trial, role, status = head
        yield Watched(answer, code, session, trial, role, status, Viewing.from_bytes(viewing), gaze)


def add_gaze(record: Record, answer: str, gaze: np.ndarray) -> None:
    """It counts in place of the answer's earlier gaze, which stays in the record."""
    with record.transaction() as db:
        name = f"{GAZE} {len(_gaze_names(record, answer)) + 1:06}"
        db.execute("INSERT INTO attachments VALUES (?, ?, ?)", [answer, name, gaze_bytes(gaze)])


def _gaze_names(record: Record, answer: str) -> list[str]:
    query = "SELECT name FROM attachments WHERE answer = ? AND (name = ? OR name LIKE ?) ORDER BY name"
    return [name for (name,) in record.rows(query, [answer, GAZE, f"{GAZE} %"])]


def read_markers(record: Record, subject: str | None = None) -> list[dict[str, Any]]:
    """Every marker, those of repeated trials too, by subject and then time."""
    rows = record.rows(
        """SELECT subject, data FROM answers JOIN attachments ON answer = id AND name = ?
        UNION ALL SELECT subject, text FROM log WHERE kind = ?""",
        [MARKERS, MARKERS],
    )
    markers = [
        {**marker, "subject": code}
        for code, data in rows
        if subject in (None, code)
        for marker in json.loads(data)
    ]
    return sorted(markers, key=lambda marker: (marker["subject"], marker["unix_s"]))
