"""Kills the window, and the shell, at random moments, and audits the record after each kill.

For a long run: python -m tests.support.faults 500
"""

import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

from labapp.session.link import LinkClient
from labapp.store.plans import stored_plan
from labapp.store.record import Record
from labapp.store.votes import read_votes
from tests.support.commands import LABAPP, Running
from tests.support.experiments import make_experiment
from tests.support.screen import VirtualScreen

SUBJECTS = ("a", "b")


def make(folder, repetitions=1, **keys):
    plan = {"dummies": 0, "later_dummies": 0, "repetitions": repetitions, "max_minutes": 10_000}
    questions = [{"id": name, "continuous": True} for name in ("first", "second")]
    timing = {"stimulus": 0.001, "grey": 0}
    return make_experiment(
        folder, "acr", 3, 4, "sdr", (16, 16), plan=plan, timing=timing, questions=questions, **keys
    )


def start(path, screen, subjects=SUBJECTS, **options):
    flags = [word for subject in subjects for word in ("--subject", subject)]
    return Running(
        "run", path, *flags, "--seat", "operator", "--windowed", "160x120", env=screen.env, **options
    )


def signature(subject, source, condition):
    """A score that only this subject gives, and only to this stimulus."""
    return 50 * SUBJECTS.index(subject) + 10 * int(source[1:]) + int(condition[1:])


class Voters(threading.Thread):
    """Vote through the link as fast as the session asks, each time twice, by what was last shown."""

    def __init__(self, folder, through_trial=10**9):
        super().__init__(daemon=True)
        self.link, self.through_trial = LinkClient.connect(folder), through_trial
        self.start()

    def run(self):
        while self.link and (event := self.link.receive()):
            if event["event"] == "phase" and event["stimuli"]:
                self.shown = event["stimuli"][0]
            elif event["event"] == "state":
                self.state = event
                self.vote()
        if self.link:
            self.link.close()

    def vote(self):
        state = self.state
        if state["status"] == "waiting":
            self.link.send({"action": "continue"})
        elif state["entries"] and state["trial"] <= self.through_trial:
            for seat, sitter in [*enumerate(state["seats"])] * 2:
                values = [signature(sitter["subject"], **self.shown)] * 2
                self.link.send({"action": "vote", "seat": seat, "serial": state["serial"], "values": values})


def receipts(running):
    return [(event["subject"], event["trial"]) for event in running.seen if event["event"] == "vote"]


def audit(folder, acknowledged):
    """Returns how many answers are stored."""
    assert not [key for key, count in Counter(acknowledged).items() if count > 1], "acknowledged twice"
    if not (folder / "results.sqlite").exists():
        assert not acknowledged
        return 0
    with Record.open(folder / "results.sqlite") as record:
        assert record.rows("PRAGMA integrity_check") == [("ok",)]
        stored = record.rows("SELECT subject, trial FROM answers")
        votes = read_votes(record)
        plan = {trial.number: trial.items[0][:2] for trial in stored_plan(record, SUBJECTS[0])}
    assert len(stored) == len(set(stored)), "stored twice"
    assert set(acknowledged) <= set(stored), "lost"
    assert len(votes) == 2 * len(stored), "half an answer"
    for subject, trial, source, condition, score in votes[
        ["subject", "trial", "source", "condition", "score"]
    ].values:
        assert (source, condition) == plan[trial] and score == signature(subject, source, condition), (
            "misattributed"
        )
    for subject in SUBJECTS:
        trials = sorted(trial for who, trial in stored if who == subject)
        assert trials == list(range(1, len(trials) + 1)), "a trial was passed over"
    return len(stored)


def kill_at_random(folder, screen, runs, seed, shell_every=5):
    """One run in five dies while starting, and the rest while voting."""
    dice, acknowledged, tally = random.Random(seed), [], Counter()
    path = make(folder, repetitions=50)
    for run in range(runs):
        with start(path, screen) as running:
            if run % 5 == 0:
                time.sleep(dice.uniform(0.2, 1.2))
                tally["window kills while starting"] += 1
            else:
                running.wait_for("ready")
                shell = _joined_shell(path, dice) if run % shell_every == 1 else None
                voters = Voters(folder)
                running.wait_for("vote")
                if shell:
                    time.sleep(dice.uniform(0, 0.2))
                    shell.kill()
                    shell.wait()
                    running.wait_for("vote", trial=receipts(running)[-1][1] + 1)  # the session goes on
                    tally["shell kills"] += 1
                time.sleep(dice.uniform(0, 0.25))
                running.process.kill()
                voters.join()
                tally["window kills while voting"] += 1
        assert "Traceback" not in running.stderr
        acknowledged += receipts(running)
        stored = audit(folder, acknowledged)
    return tally + Counter({"acknowledged": len(acknowledged), "stored": stored})


def _joined_shell(path, dice):
    shell = subprocess.Popen([*LABAPP, str(path)], env={**os.environ, "QT_QPA_PLATFORM": "offscreen"})
    time.sleep(dice.uniform(1.5, 2.5))
    assert shell.poll() is None
    return shell


def main(runs, per_experiment=10):
    screen, total = VirtualScreen((320, 240), 24), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LABAPP_HOME"] = scratch
        try:
            for seed, done in enumerate(range(0, runs, per_experiment)):
                total += kill_at_random(
                    Path(scratch) / str(seed), screen, min(per_experiment, runs - done), seed
                )
                print(
                    f"{min(done + per_experiment, runs)} runs audited: {dict(total)}",
                    flush=True,
                )
        finally:
            screen.close()


if __name__ == "__main__":
    main(int(sys.argv[1]))
