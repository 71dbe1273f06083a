"""The readings of a run so far, on disk, so that it can be resumed."""

from datetime import datetime
from pathlib import Path

from pydantic import AwareDatetime, BaseModel, ValidationError

from labapp.common.problems import refusal
from labapp.common.text import read_text, write_atomically
from labapp.instruments.meter import Reading

MAX_JOURNAL_BYTES = 16 * 2**20
_RESTART = "Add --restart to measure everything again."


class _Saved(BaseModel):
    setup: dict[str, str]
    started: AwareDatetime
    readings: dict[str, Reading]


class Journal:
    """`setup` is whatever must be the same for old and new readings to belong together."""

    def __init__(self, path: Path, setup: dict[str, str], restart: bool = False) -> None:
        self.path = path
        now = datetime.now().astimezone().replace(microsecond=0)
        self._saved = _Saved(setup=setup, started=now, readings={})
        if path.exists() and restart:
            path.replace(path.with_suffix(".old.json"))
        elif path.exists():
            self._resume()
        self._write()  # finds an unwritable folder before the first reading

    def _resume(self) -> None:
        try:
            old = _Saved.model_validate_json(read_text(self.path, max_bytes=MAX_JOURNAL_BYTES))
        except ValidationError:
            raise refusal(self.path, "The readings of the earlier run are damaged.", _RESTART) from None
        if not old.readings:
            return
        if changed := [key for key, value in self._saved.setup.items() if old.setup.get(key) != value]:
            cause = f"These readings were taken with another {' and '.join(changed)}."
            raise refusal(self.path, cause, f"Use the same to resume. {_RESTART}")
        self._saved = old

    @property
    def started(self) -> datetime:
        return self._saved.started

    @property
    def readings(self) -> dict[str, Reading]:
        """By the patch's label, oldest first."""
        return dict(self._saved.readings)

    def add(self, label: str, reading: Reading) -> None:
        self._saved.readings[label] = reading
        self._write()

    def take_back(self) -> None:
        if self._saved.readings:
            self._saved.readings.popitem()
            self._write()

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)

    def _write(self) -> None:
        write_atomically(self.path, self._saved.model_dump_json(indent=1))
