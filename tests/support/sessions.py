"""Drives a session with no window and a clock of its own."""

from labapp.media.clip import probe
from labapp.session.inputs import Command, Confirm
from labapp.session.observer import Observer
from labapp.session.opening import Opening
from labapp.session.scene import Progress
from labapp.session.seats import assign_seats
from labapp.store.record import Record, results_path
from labapp.store.votes import read_votes

NO_DUMMIES = {"dummies": 0, "later_dummies": 0}


class Sitting:
    """Stands in for the stage: it shows each scene at once, and plays every clip faultlessly."""

    def __init__(self, experiment, subjects=("s",), devices=(), record=None, **choices):
        self.experiment = experiment
        self.record = record or Record.open(results_path(experiment.folder), write=True)
        self.events = []
        self.now_s = 0.0
        opening = Opening(self.record, experiment, assign_seats(subjects, devices), **choices)
        self.session = opening.start(
            lambda event, **fields: self.events.append({"event": event, **fields}), {}
        )
        self.show()

    def show(self):
        self.scene = self.session.scene(self.now_s)
        self.session.shown(self.scene, self.now_s)
        return self.scene

    def do(self, kind, *args, seat=0, **stamp):
        self.session.handle(kind(*args, **{"serial": self.scene.serial, "seat": seat} | stamp), self.now_s)
        return self.show()

    def command(self, action, trial=None, text=""):
        self.session.handle(Command(action, trial, text), self.now_s)
        return self.show()

    def wait(self, seconds):
        self.now_s += seconds
        self.session.tick(self.now_s)
        return self.show()

    def play(self, **progress):
        play, items = self.scene.play, tuple(picture.item for picture in self.scene.pictures)
        self.session.played(Progress(play.take, items=items, seeks=play.seek[0], **progress))
        return self.wait(0)

    def step(self):
        """Past a message, or to the end of a phase."""
        if self.scene.message:
            return self.do(Confirm)
        if (deadline_s := self.session.deadline_s()) is None:
            return self.play(ended=True)
        return self.wait(deadline_s - self.now_s)

    def next_frame(self):
        frames = probe(self.scene.pictures[0].spec).frames
        progress = self.session.task.progress
        frame = progress.frame + 1 if progress.take == self.scene.play.take else 0
        return self.play(frame=frame, frames=frames, shown=frame + 1, ended=frame == frames - 1)

    def to_vote(self):
        while not self.scene.voting:
            self.step()
        return self.scene

    def vote(self, *values, seat=0):
        """Answer the next vote screen. Returns the trial."""
        self.to_vote()
        trial = self.session.trial
        self.do(Confirm, values, seat=seat)
        return trial

    def finish(self):
        """Simulated observers answer all that is left."""
        observers = [Observer(self.experiment, seat.subject) for seat in self.session.seats]
        while not self.session.complete:
            task = self.session.task
            actions = [a for seat, o in enumerate(observers) for a in task.simulate(seat, o)] if task else []
            for action in actions:
                self.session.handle(action, self.now_s)
            if self.scene.name == "continuous":
                self.next_frame()
            else:
                self.wait(0) if actions else self.step()
        return self

    def votes(self, all_roles=False):
        return read_votes(self.record, self.experiment, all_roles=all_roles)

    def close(self):
        self.record.close()
