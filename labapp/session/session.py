"""A session: messages and trials in turn, with no window in it. Time is always an argument."""

from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Literal

from labapp.common.log import LOG
from labapp.common.problems import InputError
from labapp.design.experiment import Experiment
from labapp.design.trial import Trial
from labapp.media.spec import ClipSpec
from labapp.session.inputs import Command, Confirm, EyesSwapped, Input
from labapp.session.messages import EYES_SWAPPED, Messages
from labapp.session.recorder import Recorder
from labapp.session.scene import Message, Progress, Scene
from labapp.session.schedule import Schedule
from labapp.session.seats import Seat
from labapp.session.tasks.kinds import start_task
from labapp.session.tasks.task import Setting, Task
from labapp.store.answers import Response

Stop = Literal["warning", "instructions", "trained", "break", "end"]


class Session:
    """Ask for `scene`, put it on screen, report that with `shown`, and pass on inputs and the time."""

    def __init__(
        self,
        experiment: Experiment,
        seats: Sequence[Seat],
        schedule: Schedule,
        recorder: Recorder,
        hurry: bool = False,
    ) -> None:
        self.experiment, self.seats, self.schedule, self.recorder = experiment, seats, schedule, recorder
        self.hurry = hurry
        self.task: Task | None = None
        # The message that is up, between trials.
        self.stop: Stop | None = "warning" if experiment.task.flicker_hz else "instructions"
        self.paused = self.finished = False
        self.fault = self.backup_failure = ""
        self.warnings: list[str] = []
        self.stop_since_s: float | None = None
        self._messages = Messages(experiment, seats)
        self._serials = count(1)
        self._serial = next(self._serials)
        self._announced: object = None
        self._repeats: Counter[int] = Counter()

    @property
    def trial(self) -> Trial | None:
        """The one in hand, or the one that a message leads to."""
        return self.schedule.queue[0] if self.schedule.queue else None

    @property
    def complete(self) -> bool:
        return self.trial is None

    def wanted(self) -> list[tuple[ClipSpec, ...]]:
        """The pictures of this trial and of the next, to load ahead."""
        queue = self.schedule.queue
        trials = [queue[index] for index in range(min(2, len(queue)))]
        groups = [tuple(self.experiment.stimulus(item).spec for item in trial.items) for trial in trials]
        return [self.task.specs, *groups[1:]] if self.task else groups

    def scene(self, now_s: float) -> Scene:
        if self.task and not self.paused:
            return self.task.scene(now_s)
        return Scene(self._serial, "message", message=self._message(now_s))

    def _message(self, now_s: float) -> Message:
        messages, schedule = self._messages, self.schedule
        if self.paused:
            return messages.pause(self.fault, in_trial=not self.stop)
        if self.trial is None:
            return messages.end()
        if self.stop == "warning":
            return messages.flicker_warning()
        if self.stop == "break" and schedule.previous:
            return messages.rest(schedule.previous.session, schedule.sessions[-1], self._break_left_s(now_s))
        return messages.after_training() if self.stop == "trained" else messages.instructions(self.trial)

    def _break_left_s(self, now_s: float) -> float:
        rested_s = 0 if self.stop_since_s is None else now_s - self.stop_since_s
        return self.experiment.timing["break"] - rested_s if self.stop == "break" and not self.hurry else 0

    def shown(self, scene: Scene, seen_s: float) -> None:
        """`scene` is on screen. Its time starts now, and so do its inputs."""
        if scene.message is None and self.task:
            self.task.shown(scene, seen_s)
        elif not self.paused and self.stop_since_s is None:
            self.stop_since_s = seen_s
        items = [picture.item for picture in scene.pictures]
        look = (scene.serial, None if scene.alternating else items)
        if self._announced == look:
            return
        self._announced = look
        if scene.message is None:
            stimuli = [{"source": item.source, "condition": item.condition} for item in items]
            self.recorder.emit(
                "phase",
                trial=scene.trial,
                name=scene.name,
                voting=scene.voting,
                stimuli=stimuli,
                time_s=seen_s,
            )
        elif self.paused:
            self.recorder.emit("paused", fault=self.fault, time_s=seen_s)
        else:
            self.recorder.emit("message", kind=scene.message.kind, time_s=seen_s)

    def played(self, progress: Progress) -> None:
        self.recorder.played(progress)
        if self.task and not self.paused:
            self.task.played(progress)

    def deadline_s(self) -> float | None:
        return self.task.deadline_s() if self.task and not self.paused else None

    def tick(self, now_s: float) -> None:
        if self.task and not self.paused:
            self.task.tick(now_s)
            self._follow(now_s)

    def handle(self, action: Input | Command, now_s: float) -> None:
        if isinstance(action, Command):
            self._obey(action, now_s)
        elif self.paused or self.finished or not 0 <= action.seat < len(self.seats):
            return
        elif self.task:
            self.task.handle(action, now_s)
            self._follow(now_s)
        elif action.serial == self._serial and (message := self._message(now_s)).prompt:
            if isinstance(action, Confirm):
                self._go_on(now_s, eyes="confirmed")
            elif isinstance(action, EyesSwapped) and message.eye_check:
                self.recorder.log("eye-check", None, "swapped")
                self.fault, self.paused, self._serial = EYES_SWAPPED, True, next(self._serials)

    def fail(self, error: InputError) -> None:
        """A file or a device has failed: pause with the cause. What was answered so far is kept."""
        LOG.error("Paused: %s", error)
        self.fault, self.paused = str(error), True
        self.recorder.flags.add("paused")
        self._serial = next(self._serials)
        self.recorder.log("fault", self.trial, self.fault)

    def _obey(self, command: Command, now_s: float) -> None:
        trial, action = self.trial, command.action
        if action == "note":
            self.recorder.log("note", trial, command.text)
        elif action == "leave" or (action == "pause" and self.complete):
            self.finished = True
        elif action == "pause" and not self.paused:
            self.paused, self._serial = True, next(self._serials)
            self.recorder.flags.add("paused")
            self.recorder.log("pause", trial)
        elif action == "resume" and self.paused:
            self._resume()
        elif action == "continue" and not self.paused:
            if self.task is None:
                self._go_on(now_s, eyes="not checked")
            else:
                self.task.go_on(now_s)
                self._follow(now_s)
        elif action == "skip" and trial and not self.stop and command.trial in (None, trial.number):
            self.recorder.log("skip", trial)
            self.task, self.fault = self.task or self._new_task(trial), ""
            self.task.close(now_s, "skipped")
            self._follow(now_s)
        elif action == "repeat" and self.schedule.reopen(command.trial, in_hand=not self.stop):
            self.recorder.log("repeat", self.trial)
            self._start_trial("repeated")

    def _resume(self) -> None:
        self.paused, self.fault, self._serial = False, "", next(self._serials)
        if self.stop:
            return
        if self.schedule.warm_up() or self.task is None:
            self._start_trial("paused")
            return
        try:
            self.recorder.verify(self.task.trial)
            self.task.resume()
        except InputError as error:
            self.fail(error)

    def _go_on(self, now_s: float, eyes: str) -> None:
        """From a message. `eyes` is the outcome of its eye check, if it has one."""
        if self._message(now_s).eye_check:
            self.recorder.log("eye-check", None, eyes)
        if self.complete:
            self.finished = True
        elif self.stop == "warning":
            self.stop, self._serial = "instructions", next(self._serials)
        else:
            self.schedule.warm_up()
            self._start_trial()

    def _start_trial(self, *flags: str) -> None:
        assert self.trial is not None
        self.stop = self.task = None
        self.schedule.choose()
        self.recorder.begin(next(self._serials), flags)
        try:
            self.recorder.verify(self.trial)
            self.task = self._new_task(self.trial)
        except InputError as error:
            self.fail(error)

    def _new_task(self, trial: Trial) -> Task:
        def cast(seat: int, response: Response) -> None:
            self.recorder.cast(seat, trial, response)
            self.schedule.mark_answered(seat, trial)

        schedule = self.schedule
        done = schedule.done / (schedule.done + len(schedule.queue))
        given = (
            self.seats,
            schedule.answering(trial),
            self._serials,
            cast,
            self.recorder.record,
            done,
            self.hurry,
        )
        return start_task(Setting(self.experiment, trial, *given))

    def _follow(self, now_s: float) -> None:
        """Go to what comes after the task, if it is over."""
        task = self.task
        assert task is not None
        if self._must_repeat(task, now_s):
            self._repeats[task.trial.number] += 1
            self.recorder.log("repeat", task.trial, f"{self.recorder.showing.dropped_frames} frames dropped")
            if task.finished:
                self.schedule.reopen(task.trial.number)
            self._start_trial("repeated")
        elif task.finished:
            self.schedule.advance()
            self._after(task.trial)

    def _must_repeat(self, task: Task, now_s: float) -> bool:
        policy = self.experiment.file.playback
        if policy.on_drop != "repeat" or not self.recorder.showing.dropped_frames or task.skipped:
            return False
        # Best before anyone votes on the faulty showing.
        due = task.finished or (task.voting_serial is None and task.scene(now_s).voting)
        return due and self._repeats[task.trial.number] < policy.max_repeats

    def _after(self, last: Trial) -> None:
        coming = self.trial
        if coming is None or coming.session != last.session:
            self.stop = "break" if coming else "end"
            self.backup_failure = self.recorder.back_up()
            self.warnings += filter(None, [self.backup_failure])
        elif last.role == "training" and coming.role != "training":
            self.stop = "trained"
        else:
            self._start_trial()
            return
        self.task, self.stop_since_s, self._serial = None, None, next(self._serials)
