"""What each run was set up with, so that a result can be traced without the experiment file."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from labapp.common.version import VERSION
from labapp.design.experiment import Experiment
from labapp.design.meaning import meaning
from labapp.store.record import Record
from labapp.store.stamps import new_id, now

Checksums = Mapping[tuple[str, str, bool], str]


@dataclass(frozen=True)
class Run:
    id: str
    started: str
    setup: dict[str, Any]  # see describe_setup
    details: dict[str, Any]  # version, system, window, calibration_age_days


def describe_setup(experiment: Experiment, checksums: Checksums) -> dict[str, Any]:
    models = ("protocol", "display", "plan", "screen", "voting", "task")
    return {
        "name": experiment.file.name,
        "experiment": experiment.file.model_dump(mode="json", exclude_unset=True),
        **{name: getattr(experiment, name).model_dump(mode="json") for name in models},
        "timing": experiment.timing,
        "questions": [question.model_dump(mode="json") for question in experiment.questions],
        "stimuli": [
            {
                "source": row.source,
                "condition": row.condition,
                "training": row.training,
                "files": row.files,
                "columns": dict(row.columns),
                "checksum": checksums.get((row.source, row.condition, row.training)),
            }
            for row in experiment.stimuli
        ],
        "meaning": meaning(experiment),
    }


def start_run(
    record: Record, experiment: Experiment, checksums: Checksums, details: Mapping[str, Any]
) -> str:
    setup = json.dumps(describe_setup(experiment, checksums), ensure_ascii=False)
    setup_id, run = hashlib.sha256(setup.encode()).hexdigest(), new_id()
    system = f"{platform.system()} {platform.release()}, Python {platform.python_version()}"
    with record.transaction() as db:
        db.execute("INSERT OR IGNORE INTO setups VALUES (?, ?)", [setup_id, setup])
        db.execute(
            "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?)",
            [run, now(), setup_id, json.dumps({"version": VERSION, "system": system, **details})],
        )
    return run


def list_runs(record: Record) -> list[Run]:
    """The runs that took at least one answer, oldest first."""
    rows = record.rows(
        "SELECT id, started, setup, details FROM runs WHERE id IN (SELECT run FROM answers) ORDER BY seq"
    )
    setups = {name: _setup(record, name) for name in {row[2] for row in rows}}
    return [Run(run, started, setups[name], json.loads(details)) for run, started, name, details in rows]


def latest_setup(record: Record) -> dict[str, Any] | None:
    """The set-up of the last answer; None if there is none, and the experiment is still free to change."""
    rows = record.rows(
        "SELECT setup FROM runs WHERE id = (SELECT run FROM answers ORDER BY seq DESC LIMIT 1)"
    )
    return _setup(record, rows[0][0]) if rows else None


def _setup(record: Record, name: str) -> dict[str, Any]:
    return json.loads(record.rows("SELECT json FROM setups WHERE id = ?", [name])[0][0])


def add_to_log(
    record: Record, run: str | None, subjects: Iterable[str], trial: int | None, kind: str, text: str = ""
) -> None:
    """Notes, pauses, skips and faults. There is a row a subject, so that erasing one takes theirs."""
    with record.transaction() as db:
        rows = [(new_id(), run, subject, trial, now(), kind, text) for subject in subjects]
        db.executemany("INSERT INTO log VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", rows)


def read_log(record: Record) -> list[dict[str, Any]]:
    columns = ("time", "subject", "trial", "kind", "text")
    rows = record.rows(f"SELECT {', '.join(columns)} FROM log ORDER BY seq")
    return [dict(zip(columns, row, strict=True)) for row in rows]
