"""The real loop, player and loader, behind a window that is only a clock."""

import time
from types import SimpleNamespace

import pytest

from labapp.session.inputs import Command, Confirm, Seek, Select
from labapp.stage.layers import Picture
from labapp.stage.loader import Loader
from labapp.stage.running.loop import Loop
from labapp.stage.running.player import Player
from tests.support.experiments import experiment
from tests.support.media import grey_exr, numbered_clip
from tests.support.sessions import NO_DUMMIES, Sitting


class Rig:
    def __init__(self, loaded):
        self.sitting, self.now_s, self.inbox, self.pictures = Sitting(loaded), 100.0, [], []
        self.session, self.loader = self.sitting.session, Loader(loaded.display)
        window = SimpleNamespace(
            size=(320, 240),
            refresh_hz=60,
            poll=list,
            next_swap=lambda: self.now_s + 1 / 60,
            present=self._present,
            prepare=lambda *_: True,
            wait=lambda _: time.sleep(0.001),
        )
        outside = SimpleNamespace(inputs=self._inputs, publish=self._publish, controllers=None)
        self.player = Player(self.loader, 60, hurry=False)
        self.loop = Loop(self.session, window, self.player, outside)
        self.do(Command("continue"))

    def _present(self, layers, background, timed):
        self.pictures = [layer.views[0] for layer in layers if isinstance(layer, Picture)]
        self.now_s += 1 / 60
        return self.now_s

    def _inputs(self, up):
        while self.inbox:
            yield self.inbox.pop(0)

    def _publish(self, scene, status):
        self.up = scene

    def do(self, action, *args):
        self.inbox.append(action if isinstance(action, Command) else action(*args, serial=self.up.serial))
        self.loop._turn()

    def until(self, condition):
        while not condition():
            self.loop._turn()


@pytest.fixture
def rig():
    made = []
    yield lambda loaded: made.append(Rig(loaded)) or made[-1]
    for each in made:
        each.loader.close()


def test_a_changed_file_that_was_loaded_ahead_is_read_again_once_put_back(rig, tmp_path):
    loaded = experiment(tmp_path, plan=NO_DUMMIES, timing={"stimulus": 0.1, "grey": 0.1})
    row = loaded.stimulus(Sitting(loaded).session.schedule.queue[1].items[0])
    path, original = row.spec.files[0], row.spec.files[0].read_bytes()
    run = rig(loaded)
    grey_exr(path, 999)
    run.loader.release([row.spec])
    run.loader.wait([row.spec])
    run.until(lambda: run.up.voting)
    run.do(Confirm, (3,))
    assert run.session.fault
    path.write_bytes(original)
    run.do(Command("resume"))
    run.until(lambda: run.pictures)
    assert run.pictures[0].planes[0].flat[0] == float(row.columns["nits"])


@pytest.fixture
def samviq(rig, tmp_path):
    clips = {name: numbered_clip(tmp_path / f"{name}.y4m", count=30).name for name in ("ref", "c1")}
    rows = [{"source": "x", "condition": name, "file": file} for name, file in clips.items()]
    run = rig(experiment(tmp_path, "samviq", rows=rows, plan=NO_DUMMIES, timing={"grey": 0.1}))
    run.until(lambda: run.up.switcher)
    return run


def test_the_hidden_reference_starts_over_like_any_version(samviq):
    for letter in "AB":
        samviq.do(Select, "R")
        samviq.until(lambda: samviq.player.progress().frame == 10)
        samviq.do(Select, letter)
        assert samviq.player.progress().frame == 0


def test_a_jump_does_not_count_as_watching(samviq):
    samviq.do(Select, "A")
    samviq.until(lambda: samviq.player.progress().frame == 3)
    samviq.do(Seek, 0.0)
    samviq.until(lambda: samviq.up.ballots[0].entries[0].enabled)
    assert samviq.player.progress().frame == 29


def test_a_slow_commit_does_not_lengthen_a_picture(rig, tmp_path):
    run = rig(experiment(tmp_path, "free-viewing", timing={"stimulus": 1, "grey": 0.1}))
    cast = run.session.recorder.cast

    def slow(*args):
        cast(*args)
        run.now_s += 0.2

    run.session.recorder.cast = slow
    run.until(lambda: run.pictures)
    onset_s = run.now_s
    run.until(lambda: not run.pictures)
    assert run.now_s - onset_s == pytest.approx(1)
    run.until(lambda: run.up.trial == 2)
    assert run.sitting.votes()["duration_s"].tolist() == [1]
