"""Whatever is done to a session, and in whatever order, each vote is stored against what was on screen."""

import json
import random
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from typing import get_args

import pytest

from labapp.common.problems import refusal
from labapp.session import inputs
from labapp.session.inputs import Answer, Command, Confirm, Digit, Move, Pick, Select, Slide, Stroke
from labapp.session.observer import Observer
from labapp.session.status import Status
from labapp.store.record import Record
from labapp.store.subjects import list_subjects
from tests.support.experiments import experiment
from tests.support.media import grey_exr, numbered_clip
from tests.support.sessions import Sitting

PROTOCOLS = sorted(path.stem for path in (Path(__file__).parents[2] / "protocols").glob("*.toml"))
LADDERS = ("adjustment", "flicker", "marking", "marking-levels", "quest")
CLIPS = ("sdsce", "sscqe")
FRAMES, FPS = 4, 2
STEPS = 120
VARIANTS = {
    "plain": {},
    "timed": {"timing": {"vote": 3, "grey": 0}, "playback": {"on_drop": "repeat"}},
    "during": {"voting": {"when": "during"}, "timing": {"break": 5}},
}


def design(folder, protocol, variant):
    rows = [
        {"source": source, "condition": condition, "level": level, "role": role}
        for source, role in (("t", "training"), ("x", "test"), ("y", "test"))
        for condition, level in (("ref", ""), ("c1", 1), ("c2", 2))
    ]
    keys = {"plan": {"dummies": 1, "later_dummies": 1, "sessions": 2}} | VARIANTS[variant]
    if protocol in CLIPS:
        rows = [row | {"file": "clip.y4m"} for row in rows]
    if protocol in ("flicker", "quest"):
        keys["task"] = {"trials": 3, "adjust_first": variant == "during"}
    if protocol == "samviq-groups":
        keys["plan"]["group_size"] = 3
    return experiment(folder, protocol, rows=rows, pictures=False, **keys)


def seats_for(protocol, variant):
    """One subject, or a mixed group where the method allows one. Timed votes get both."""
    alone = {"a": "keyboard"}
    group = {
        "a": "tablet",
        "b": "controller",
        "c": "tablet" if protocol in (*CLIPS, "pc-adaptive") else "paper",
    }
    if protocol in LADDERS:
        return [alone]
    return {"plain": [group], "timed": [alone, group], "during": [alone]}[variant]


def name(picture):
    return picture.item.source, picture.item.condition


def values_of(ballot):
    return [entry.value for entry in ballot.entries]


class Witness:
    """Knows only the scenes that were up and the inputs that were made, and holds the record to them."""

    def __init__(self, record):
        self.record = record
        self.scenes = defaultdict(list)  # of each trial
        self.announced = self.judged = 0

    def saw(self, scene):
        self.scenes[scene.trial].append(scene)

    def check(self, event, seat, action):
        self.announced += 1
        answer, status = self.record.rows(
            "SELECT id, status FROM answers WHERE subject = ? AND trial = ? ORDER BY seq DESC",
            [event["subject"], event["trial"]],
        )[0]
        assert status == event["status"]
        if status not in ("voted", "viewed"):
            return
        self.judged += 1
        votes = self.record.rows(
            """SELECT source, condition, position, source_b, condition_b, score, choice, extra
            FROM votes WHERE answer = ? ORDER BY number""",
            [answer],
        )
        scenes = self.scenes[event["trial"]]
        self._stimuli(votes, [scene for scene in scenes if scene.pictures])
        if status == "voted":
            ballots = [scene.ballots[seat] for scene in scenes if scene.voting and seat < len(scene.ballots)]
            self._values(votes, scenes[-1], ballots, seat, action)

    @staticmethod
    def _stimuli(votes, scenes):
        last = scenes[-1]
        seen = {name(picture) for scene in scenes for picture in scene.pictures}
        if last.switcher:
            places = {scene.switcher.current.lower(): name(scene.pictures[0]) for scene in scenes}
        elif len(last.pictures) == 2:
            places = dict(zip("ab", map(name, last.pictures), strict=True))
        else:
            phases = [*{scene.serial: name(scene.pictures[0]) for scene in scenes}.values()]
            places = dict(zip("ba", reversed(phases), strict=False))
        for source, condition, position, source_b, condition_b, score, *_ in votes:
            if source_b:
                assert ((source, condition), (source_b, condition_b)) == (places["a"], places["b"])
            elif score is not None:
                assert (source, condition) in seen
                if position and not last.task and not last.alternating:
                    assert (source, condition) == places[position.lower()]

    @staticmethod
    def _values(votes, scene, ballots, seat, action):
        extras = [json.loads(vote[-1] or "{}") for vote in votes]
        if "frame" in extras[0]:
            assert {vote[5] for vote in votes} <= {None, *(ballot.entries[0].value for ballot in ballots)}
        elif "mask" in extras[0]:
            assert votes[-1][:2] in map(name, scene.pictures)
            assert votes[-1][5] == pytest.approx((scene.task.mask > 0).mean(), abs=1e-6)
        elif "steps" in extras[0]:
            (tested,) = (picture for picture in scene.pictures if picture.label == "Test")
            assert scene.alternating or votes[0][:2] == name(tested)
        else:
            whole = isinstance(action, Confirm) and action.seat == seat and action.values
            values = whole or values_of(ballots[-1])
            for entry, value, vote, extra in zip(ballots[-1].entries, values, votes, extras, strict=True):
                score, choice = extra.get("unattached_score", vote[5]), extra.get("picked", vote[6])
                if entry.scale.kind == "choice":
                    assert choice == value
                else:
                    against = choice == "a" and not entry.scale.signed  # a magnitude in favour of A
                    assert score == (-value if against else value)


class Muddle:
    """Subjects and an operator who do things at random."""

    def __init__(self, loaded, devices, seed):
        self.loaded, self.devices, self.dice = loaded, devices, random.Random(seed)
        self.record = Record.in_memory()
        self.witness = Witness(self.record)
        self.hours = 0
        self.restart()

    def restart(self):
        """As after a kill: nothing but the record is left."""
        finished = {subject.code for subject in list_subjects(self.record) if subject.finished}
        if left := {code: device for code, device in self.devices.items() if code not in finished}:
            self.sitting = Sitting(self.loaded, [*left], [*left.values()], self.record)
            self.session, self.subjects = self.sitting.session, [*left]
            self.session.schedule._wall_clock = self.wall_clock
            self.status = Status(self.session)
            self.past = []
            self.witness.scenes.clear()  # serials start again

    def wall_clock(self):
        return datetime.now().astimezone() + timedelta(hours=self.hours)

    def act(self, happening):
        """An input, a command, or a function to call. Returns the votes that it brought."""
        sitting = self.sitting
        sitting.events.clear()
        self.past.append(sitting.scene)
        happening() if callable(happening) else self.session.handle(happening, sitting.now_s)
        votes = [event for event in sitting.events if event["event"] == "vote"]
        for event in votes:
            self.witness.check(event, self.subjects.index(event["subject"]), happening)
        self.witness.saw(sitting.show())
        assert self.record.rows("SELECT count(*) FROM answers") == [(self.witness.announced,)]
        return votes

    def any_input(self, serial):
        dice, scene = self.dice, self.sitting.scene
        seat = dice.randrange(len(self.subjects))
        stamp = {"serial": serial, "seat": seat, "device": self.session.seats[seat].device}
        entries = scene.ballots[seat].entries if scene.voting else ()
        values = tuple(
            dice.choice(
                [value for value, _ in e.options] or range(int(e.scale.bottom), int(e.scale.top) + 1),
            )
            for e in entries
        )
        entry = dice.randrange(len(values) or 1)
        return dice.choice(
            [
                Answer(entry, values[entry] if values else 1, **stamp),
                Answer(dice.randint(-1, 4), dice.choice([-9, 2.5, 101, "a", "z"]), **stamp),
                Move(dice.choice(get_args(inputs.Key)), **stamp),
                Digit(dice.randrange(10), **stamp),
                Pick(dice.randrange(9), **stamp),
                Slide(dice.uniform(-0.1, 1.1), **stamp),
                Select(dice.choice("RABCZ"), **stamp),
                Stroke(dice.randint(-30, 30), dice.randint(-30, 30), dice.random() < 0.5, **stamp),
                inputs.Tool(dice.choice(get_args(inputs.ToolName)), **stamp),
                Confirm(**stamp),
                Confirm(values or None, **stamp),
            ]
        )

    def stale_input(self):
        scene = self.sitting.scene
        if serials := [past.serial for past in self.past if past.trial not in (None, scene.trial)]:
            assert not self.act(self.any_input(self.dice.choice(serials)))
            assert [*map(values_of, self.sitting.scene.ballots)] == [*map(values_of, scene.ballots)]

    def fresh_input(self):
        before = self.sitting.scene
        action = self.any_input(before.serial)
        self.act(action)
        after = self.sitting.scene
        if after.serial == before.serial:
            for seat, (old, new) in enumerate(zip(before.ballots, after.ballots, strict=True)):
                if seat != action.seat or old.confirmed or old.absent:
                    assert values_of(new) == values_of(old)
                elif isinstance(action, Answer) and values_of(new) != values_of(old):
                    asked = values_of(old)
                    asked[action.entry] = action.value
                    assert values_of(new) == asked

    def command(self):
        dice, trial = self.dice, self.session.trial
        action = dice.choice(["pause", "resume", "resume", "skip", "repeat", "continue", "note"])
        number = trial.number if trial else None
        self.act(Command(action, dice.choice([None, number, number and number - 1, 999])))
        self.status.of(self.sitting.scene, {}, set())

    def pass_time(self, dropped=0):
        sitting, task = self.sitting, self.session.task
        if sitting.scene.name == "continuous":
            start = round(sitting.scene.play.seek[1] * FPS)
            frame = task.progress.frame + 1 if task.progress.shown else start
            counts = {"frame": frame, "frames": FRAMES, "shown": frame + 1, "dropped": dropped}
            self.act(lambda: sitting.play(**counts, ended=frame == FRAMES - 1))
        elif dropped and sitting.scene.play:
            self.act(lambda: sitting.play(shown=1, dropped=dropped))
        else:
            self.act(lambda: sitting.wait(self.dice.choice([0.1, 2, 12])))

    def step(self):
        luck = self.dice.random()
        if self.session.finished or luck < 0.015:
            self.restart()
        elif luck < 0.025:
            self.hours += 2
        elif luck < 0.04 and not self.session.complete:
            self.act(lambda: self.session.fail(refusal("file", "It cannot be read.")))
        elif luck < 0.14:
            self.command()
        elif self.session.paused and luck < 0.6:
            self.act(Command("resume"))
        elif luck < 0.22:
            self.stale_input()
        elif luck < 0.85 and (self.sitting.scene.voting or self.sitting.scene.message):
            self.fresh_input()
        else:
            self.pass_time(dropped=int(luck > 0.98))

    def finish(self):
        """From here on everyone behaves."""
        if self.session.finished:
            self.restart()
        observers = [Observer(self.loaded, subject) for subject in self.subjects]
        for _ in range(2000):
            if self.session.complete:
                return
            self.act(Command("resume" if self.session.paused else "continue"))
            task = self.session.task
            for seat, observer in enumerate(observers):
                for action in task.simulate(seat, observer) if task and self.session.task is task else ():
                    self.act(action)
            self.pass_time()
        pytest.fail("The session cannot be finished.")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any-order")
    numbered_clip(folder / "clip.y4m", count=FRAMES, fps=FPS)
    for number in range(9):
        grey_exr(folder / f"picture{number}.exr", 30 + number, (8, 8))
    return folder


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_votes_match_the_screen_and_the_session_can_be_finished(folder, protocol, variant):
    loaded = design(folder, protocol, variant)
    for devices in seats_for(protocol, variant):
        muddle = Muddle(loaded, devices, f"{protocol} {variant} {len(devices)}")
        with muddle.record:
            for _ in range(STEPS):
                if not muddle.session.complete:
                    muddle.step()
            muddle.finish()
            assert [subject.finished for subject in list_subjects(muddle.record)] == [True] * len(devices)
            assert muddle.witness.judged
