"""Ballots for the tablets' tests, and the least of a session that can take them."""

from dataclasses import replace

from labapp.design.scales import Question
from labapp.remote.server import TabletServer
from labapp.session.inputs import Confirm
from labapp.session.scene import BallotView, Entry, Scene
from labapp.session.seats import Seat


def entry(text="How good is the picture?", position="", options=(), **question):
    return Entry(text, text, Question(id="q", **question).resolve(), position, options)


class Desk:
    """It notes every input, so that the server alone must keep out stale and doubled ones."""

    def __init__(self, folder, subjects=("001", "002", "003"), network=False, port=0, language="en"):
        self.inputs = []
        self.scene = Scene()
        self.seats = [Seat(subject, "tablet") for subject in subjects]
        self.server = TabletServer(
            self.seats, self._take, network=network, port=port, language=language, state_key=folder
        )

    def show(self, **fields):
        self._publish(Scene(serial=self.scene.serial + 1, **fields))

    def ask(self, trial, *entries, name="vote", **fields):
        ballot = BallotView(entries or (entry(),))
        self.show(name=name, trial=trial, ballots=(ballot,) * len(self.seats), **fields)

    @property
    def votes(self):
        return [(i.serial, i.seat, i.values) for i in self.inputs if isinstance(i, Confirm)]

    def _take(self, action):
        if isinstance(action, Confirm) and action.values:
            ballots = list(self.scene.ballots)
            ballots[action.seat] = replace(ballots[action.seat], confirmed=True)
            self._publish(replace(self.scene, ballots=tuple(ballots)))
        self.inputs.append(action)

    def _publish(self, scene):
        self.scene = scene
        self.server.publish(scene)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.server.close()
