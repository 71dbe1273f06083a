"""The demo and the rehearsal, through a real window."""

import json

from tests.support.commands import labapp
from tests.support.experiments import make_experiment
from tests.support.media import numbered_clip


def test_simulated_observers_take_the_demo_on_an_ordinary_screen(tmp_path, screen8):
    done = labapp("demo", tmp_path, "--simulate", 4, "--windowed", "320x240", env=screen8.env)
    assert done.returncode == 0, done.stderr
    assert "profile 'preview'" in done.stdout
    assert "Simulated votes" in done.stdout
    mos = {
        line.split()[1]: float(line.split()[3])
        for line in done.stdout.splitlines()
        if line.split()[:1] == ["sunset"]
    }
    assert mos["ref"] > mos["blur_3"] + 2
    assert not (tmp_path / "results.sqlite").exists()


def test_check_holds_the_experiment_against_a_real_screen(tmp_path, screen8):
    numbered_clip(tmp_path / "a.y4m", count=6)
    rows = [{"source": "s", "condition": "c", "file": "a.y4m"}]
    refused = labapp("check", make_experiment(tmp_path, rows=rows), "--screen", 1, env=screen8.env)
    assert refused.returncode == 2
    assert "needs 10 bits" in refused.stderr
    make_experiment(tmp_path, rows=rows, display="sdr")
    done = labapp("check", tmp_path, "--rehearse", "--windowed", "64x48", "--events", env=screen8.env)
    *progress, last = map(json.loads, done.stdout.splitlines())
    assert {event["event"] for event in progress} == {"progress"}
    assert [(verdict["stimuli"], verdict["shown"] + verdict["dropped"]) for verdict in last["rehearsal"]] == [
        (["s/c"], 6)
    ]
