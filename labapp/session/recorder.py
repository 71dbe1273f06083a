"""Writes a session's responses to the record, each with how its pictures were really shown."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from labapp.common.problems import InputError, refusal
from labapp.design.experiment import Experiment
from labapp.design.meaning import map_checksums
from labapp.design.trial import Trial
from labapp.media.checksum import checksum
from labapp.session.scene import Progress
from labapp.store.answers import Response, Showing, store_response
from labapp.store.backups import back_up
from labapp.store.continuity import changed_stimulus
from labapp.store.record import Record
from labapp.store.runs import Checksums, add_to_log

if TYPE_CHECKING:
    from labapp.session.tracking.witness import Witness

Emit = Callable[..., None]


class Recorder:
    def __init__(
        self,
        record: Record,
        run: str,
        experiment: Experiment,
        subjects: Sequence[str],
        checksums: Checksums,
        emit: Emit,
        flags: Iterable[str] = (),
    ) -> None:
        self.record, self.emit = record, emit
        self._run, self._experiment, self._subjects, self._checksums = run, experiment, subjects, checksums
        self._run_flags = (
            *flags,
            *["preview"] * experiment.display.tone_map,
            *["simulated"] * record.simulated,
        )
        self._maps = {row: maps for row in experiment.stimuli if (maps := map_checksums(row))}
        self._takes: dict[int, Progress] = {}
        self._first_take = 0
        self.flags: set[str] = set()  # of the current trial
        self.frames_shown = self.dropped_frames = 0  # over the whole run
        self.flagged_trials: list[int] = []
        self.witness: Witness | None = None  # where tracking is in use

    def begin(self, first_take: int, flags: Iterable[str] = ()) -> None:
        self._takes, self._first_take, self.flags = {}, first_take, set(flags)
        if self.witness:
            self.witness.begin()

    def verify(self, trial: Trial) -> None:
        """Raise if a file is no longer what it was when the run began."""
        for key in self._stimuli(trial):
            row = self._experiment.find(*key)
            if row and key in self._checksums and checksum(row.spec) != self._checksums[key]:
                raise InputError(changed_stimulus(row))
            if row and row in self._maps and map_checksums(row) != self._maps[row]:
                cause = "Its disparity or saliency map is no longer the one that this session began with."
                raise refusal(row.where, cause, "Put the original back.", "stimuli")

    def played(self, progress: Progress) -> None:
        if progress.take >= self._first_take:
            before = self._takes.get(progress.take, Progress())
            self.frames_shown += progress.shown - before.shown
            self.dropped_frames += progress.dropped - before.dropped
            self._takes[progress.take] = progress

    @property
    def showing(self) -> Showing:
        takes = self._takes.values()
        return Showing(
            sum(take.shown for take in takes),
            sum(take.late for take in takes),
            sum(take.dropped for take in takes),
            sum(take.elapsed_s for take in takes),
        )

    def cast(self, seat: int, trial: Trial, response: Response) -> None:
        if self.witness:
            response = self.witness.attest(seat, trial, response)
        subject, showing = self._subjects[seat], self.showing
        flags = (*response.flags, *self._run_flags, *self.flags, *["dropped"] * bool(showing.dropped_frames))
        checksums = [(*key, self._checksums[key]) for key in self._stimuli(trial) if key in self._checksums]
        store_response(
            self.record, self._run, subject, trial, replace(response, flags=flags), showing, checksums
        )
        if showing.dropped_frames and trial.number not in self.flagged_trials:
            self.flagged_trials.append(trial.number)
        given = [
            vote.question for vote in response.votes if vote.score is not None or vote.choice is not None
        ]
        self.emit(
            "vote",
            trial=trial.number,
            subject=subject,
            questions=[*dict.fromkeys(given)],
            status=response.status,
        )

    def log(self, kind: str, trial: Trial | None, text: str = "", subject: str | None = None) -> None:
        subjects = [subject] if subject else self._subjects
        add_to_log(self.record, self._run, subjects, trial.number if trial else None, kind, text)

    def back_up(self) -> str:
        """Why no backup could be made, or "". The votes themselves are safe either way."""
        try:
            if not self.record.simulated:
                back_up(self.record)
        except InputError as error:
            return f"No backup was made. {error}"
        return ""

    def _stimuli(self, trial: Trial) -> set[tuple[str, str, bool]]:
        return {
            (row.source, row.condition, row.training) for row in map(self._experiment.stimulus, trial.items)
        }
