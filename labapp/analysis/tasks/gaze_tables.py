"""Stored gaze, markers and frame times as tables."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from labapp.analysis.results import stack

if TYPE_CHECKING:
    from labapp.store.gaze import Place, Watched
    from labapp.store.record import Record


def names_of(trial: "Watched", screen: int, place: "Place") -> dict[str, Any]:
    """Screens count from 1 among a trial's screens with pictures."""
    whose = {"subject": trial.subject, "session": trial.session, "trial": trial.trial, "role": trial.role}
    shown = {"source": place.source, "condition": place.condition, "position": place.position}
    return whose | {"screen": screen + 1} | shown


def _stamp(time_s: float | None) -> str:
    """As text: a float in a table is cut to twelve digits, which leaves Unix time only hundredths."""
    return "" if time_s is None else f"{time_s:.6f}"


def gaze_table(record: "Record", subject: str | None = None) -> pd.DataFrame:
    from labapp.store.gaze import read_watched

    parts = []
    for trial in read_watched(record, subject):
        for number, screen in enumerate(trial.viewing.screens if trial.gaze is not None else ()):
            assert trial.gaze is not None
            own = trial.gaze[trial.gaze["screen"] == number]
            names = pd.DataFrame([names_of(trial, number, place) for place in screen.places])
            parts.append(
                names.iloc[own["place"]].assign(
                    time_s=own["time_s"].round(6),
                    **{axis: own[axis].astype(float).round(2) for axis in "xy"},
                    frame=np.array([change.frame for change in screen.changes_at(own["time_s"])], int),
                )
            )
    return stack(parts)


def marker_table(record: "Record", subject: str | None = None) -> pd.DataFrame:
    from labapp.store.gaze import read_markers

    rows = [
        {
            **{key: marker.get(key) for key in ("subject", "event", "trial")},
            "name": marker.get("name") or marker.get("kind") or marker.get("cause"),
            **{key: " | ".join(s[key] for s in marker.get("stimuli", ())) for key in ("source", "condition")},
            **{key: _stamp(marker.get(key)) for key in ("time_s", "unix_s", "lsl_s")},
            **{key: marker.get(key) for key in ("photodiode", "x", "y", "error_deg")},
        }
        for marker in read_markers(record, subject)
    ]
    return pd.DataFrame(rows)


def frame_table(record: "Record", subject: str | None = None) -> pd.DataFrame:
    from labapp.store.gaze import read_watched

    return pd.DataFrame(
        names_of(trial, number, place)
        | change._asdict()
        | {"unix_s": _stamp(screen.start_s + change.time_s + trial.viewing.clocks["unix"])}
        for trial in read_watched(record, subject)
        for number, screen in enumerate(trial.viewing.screens)
        for place in screen.places
        for change in screen.changes
    )


TABLES = {"gaze": gaze_table, "markers": marker_table, "frames": frame_table}
