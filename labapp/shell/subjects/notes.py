"""The operator's notes, among the pauses, skips and faults that they often explain."""

from pathlib import Path

from labapp.shell.widgets.layout import Card
from labapp.shell.widgets.table import Grid
from labapp.shell.work import Worker
from labapp.store.record import Record, results_path
from labapp.store.runs import read_log

_HEADINGS = ("Time", "Subject", "Trial", "Kind", "Text")
_KINDS = ("note", "pause", "skip", "repeat", "fault", "tracker")  # the log holds machines' data too


def read_notes(folder: Path) -> list[tuple[str, ...]]:
    """The latest first, at the time that the station's own clock gave."""
    if not (path := results_path(folder)).exists():
        return []
    with Record.open(path) as record:
        lines = [line for line in read_log(record) if line["kind"] in _KINDS]
    return [
        (
            line["time"][:19].replace("T", " "),
            line["subject"],
            str(line["trial"] or ""),
            line["kind"],
            " ".join(line["text"].split()),
        )
        for line in reversed(lines)
    ]


class NotesCard(Card):
    """Hidden while there are none."""

    def __init__(self, folder: Path) -> None:
        self.table = Grid("Notes and incidents")
        super().__init__("Notes and incidents", (self.table, 1))
        self._folder, self._worker = folder, Worker(self)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.hide()

    def read(self) -> None:
        # The page itself tells of a record that cannot be read.
        self._worker.start(lambda _: read_notes(self._folder), self._show, lambda _: self._show([]))

    def _show(self, rows: list[tuple[str, ...]]) -> None:
        self.table.fill(_HEADINGS, rows)
        self.setVisible(bool(rows))
