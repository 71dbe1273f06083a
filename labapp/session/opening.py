"""From an experiment and its subjects to a session that is ready to run."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from labapp.common.problems import Problem, raise_errors, refusal
from labapp.design.experiment import Experiment
from labapp.design.tracking_checks import is_watched
from labapp.session.recorder import Emit, Recorder
from labapp.session.schedule import Schedule
from labapp.session.seats import Seat, check_seats
from labapp.session.session import Session
from labapp.session.tasks.kinds import KINDS
from labapp.store.continuity import checksums_of, continuity_problems
from labapp.store.plans import group_plan, next_slot, slot_of, store_plan
from labapp.store.record import Record
from labapp.store.runs import Checksums, start_run
from labapp.store.subjects import refuse_erased


class Opening:
    """Makes every refusal that it can before a window opens, and stores nothing until `start`.

    What an `earlier` opening of the same experiment found out about its files is not worked out again.
    """

    def __init__(
        self,
        record: Record,
        experiment: Experiment,
        seats: Sequence[Seat],
        session: int | None = None,
        slot: int | None = None,
        earlier: "Opening | None" = None,
    ) -> None:
        self._record, self._experiment, self._seats, self._session = record, experiment, seats, session
        self._asked_slot = slot
        self._subjects = [seat.subject for seat in seats]
        check_seats(seats, experiment)
        _check_task(seats, experiment)
        for subject in self._subjects:
            refuse_erased(record, subject)
        self._checksums: Checksums = earlier._checksums if earlier else checksums_of(experiment.stimuli)
        self.problems: list[Problem] = (
            earlier.problems
            if earlier and earlier._record is record
            else continuity_problems(record, experiment, self._checksums)
        )
        raise_errors(self.problems)
        self._plan()

    def _plan(self) -> None:
        self.plan, self._slot = group_plan(self._record, self._experiment, self._subjects, self._asked_slot)
        raise_errors(self._stale_plan())
        self._schedule = Schedule(self._record, self._experiment, self._subjects, self.plan, self._session)

    def _stale_plan(self) -> list[Problem]:
        items = {item for trial in self.plan for item in trial.items}
        gone = sorted(
            {
                item[:2]
                for item in items
                if not self._experiment.find(item.source, item.condition, item.training)
            }
        )
        remedy = "Put the row back, or give the subject a new code."
        return [
            Problem(
                str(self._experiment.path),
                f"This subject's stored plan shows '{s}', '{c}', which has no row.",
                remedy,
            )
            for s, c in gone
        ]

    def start(self, emit: Emit, details: Mapping[str, Any], flags: Iterable[str] = ()) -> Session:
        record, experiment = self._record, self._experiment
        details = {**details, "calibration_age_days": experiment.display.calibration_age_days()}
        with record.transaction():
            if slot_of(record, self._subjects[0]) != self._slot != next_slot(record):
                self._plan()  # someone else has taken that slot since
            store_plan(record, self._subjects, self.plan, self._slot)
            run = start_run(record, experiment, self._checksums, details)
        recorder = Recorder(record, run, experiment, self._subjects, self._checksums, emit, flags)
        if is_watched(experiment):
            from labapp.session.tracking.witness import Witness

            recorder.witness = Witness(recorder, experiment, self._subjects)
        return Session(experiment, self._seats, self._schedule, recorder, hurry=record.simulated)


def _check_task(seats: Sequence[Seat], experiment: Experiment) -> None:
    task, name = KINDS[experiment.protocol.task_kind], experiment.file.protocol
    devices = KINDS["adjustment"].devices if experiment.task.adjust_first else task.devices
    if task.solitary and len(seats) > 1:
        raise refusal(
            "--subject", f"What '{name}' shows follows one subject's answers.", "Run them one at a time."
        )
    if experiment.protocol.trials == "pair" and experiment.plan.pairs == "adaptive":
        devices = tuple(device for device in devices if device != "paper")  # it needs each vote at once
    for seat in seats:
        if seat.device not in devices:
            usable = " or ".join(device for device in devices if device != "simulated")
            raise refusal("--seat", f"'{name}' cannot be answered by '{seat.device}'.", f"Use {usable}.")
