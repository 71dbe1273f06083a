"""new, plan and demo, as a user types them."""

import csv
import re
import shutil

import numpy as np
import pytest

from labapp.common.problems import InputError
from labapp.common.resources import builtin_names
from labapp.design.check import check
from labapp.design.demo import RECIPES, Recipe, pick_display, write_demo
from labapp.design.load import load_experiment
from labapp.store.plans import enrol
from labapp.store.record import Record, results_path
from tests.support.experiments import experiment, make_experiment
from tests.support.media import grey_exr, png

SMALL = (320, 180)


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_from_a_folder_to_a_plan_and_then_to_another_place(tmp_path, cli):
    study = tmp_path / "Étude 測試"
    (study / "pictures").mkdir(parents=True)
    for name in ("Forêt", "Forêt_qp22", "007", "007_qp22"):
        grey_exr(study / "pictures" / f"{name}.exr", 50)
    assert cli("new", study / "exp", "--from", study / "pictures", "--protocol", "DSIS")[0] == 0
    moved = shutil.move(study, tmp_path / "moved") / "exp"
    assert cli("check", moved, "--size", "64x48")[0] == 0
    plan = rows(cli("plan", moved, "--subject", "Zoë")[1])
    assert list(plan[0])[:5] == ["session", "trial", "role", "source", "condition"]
    tests = sorted((row["source"], row["condition"]) for row in plan if row["role"] == "test")
    assert tests == [("007", "qp22"), ("007", "ref"), ("Forêt", "qp22"), ("Forêt", "ref")]
    assert sorted(file.name for file in moved.iterdir()) == ["experiment.toml", "stimuli.csv"]

    text = (moved / "experiment.toml").read_text(encoding="utf-8")
    status, _, err = cli("new", moved, "--from", moved.parent / "pictures")
    assert (status, (moved / "experiment.toml").read_text(encoding="utf-8")) == (2, text)
    assert "never overwritten" in err
    (moved / "experiment.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", text), encoding="utf-8")
    assert load_experiment(moved).file.media.scale == 100  # every hint is a valid line


def test_new_writes_nothing_if_it_refuses_and_suits_the_display_to_the_files(tmp_path, cli):
    png(tmp_path / "a_q1.png", np.zeros((4, 4, 3), np.uint8))
    status, _, err = cli("new", tmp_path / "exp", "--from", tmp_path, "--protocol", "dsiz")
    assert (status, (tmp_path / "exp").exists()) == (2, False)
    assert "Did you mean 'dsis'?" in err
    cli("new", tmp_path / "exp", "--from", tmp_path)
    assert load_experiment(tmp_path / "exp").file.display == "sdr"


def test_plan_has_the_columns_of_each_method(tmp_path, cli):
    make_experiment(tmp_path, "pc", pictures=False, plan={"dummies": 0})
    plan = rows(cli("plan", tmp_path, "--subject", "1")[1])
    assert list(plan[0])[:6] == ["session", "trial", "role", "source", "condition_a", "condition_b"]
    make_experiment(tmp_path, "samviq", pictures=False, plan={"dummies": 0})
    plan = rows(cli("plan", tmp_path, "--subject", "1")[1])
    assert [row["trial"] + row["position"] for row in plan] == ["1A", "1B", "1C", "2A", "2B", "2C"]


def test_plan_gives_the_stored_plan_or_the_next_free_slot(tmp_path, cli):
    loaded = experiment(tmp_path, sources=4, pictures=False)
    first = cli("plan", tmp_path, "--subject", "a")[1]
    with Record.open(results_path(tmp_path), write=True) as record:
        enrol(record, loaded, ["a"])
    make_experiment(tmp_path, sources=4, pictures=False, seed=5)
    assert cli("plan", tmp_path, "--subject", "a")[1] == first
    by_slot = [
        cli("plan", tmp_path, "--subject", "b", *flag)[1] for flag in ([], ["--slot", 2], ["--slot", 1])
    ]
    assert by_slot[0] == by_slot[1] != by_slot[2]


@pytest.mark.parametrize("protocol", builtin_names("protocols"))
def test_every_method_has_a_demo_that_fits(tmp_path, protocol):
    report = check(write_demo(tmp_path, protocol, "hdr10", SMALL), SMALL)
    assert [str(problem) for problem in report.problems if problem.severity != "advice"] == []
    assert report.summary.tests
    assert all(0 <= float(row.cell("true_quality")) <= 1 for row in report.experiment.stimuli)
    assert max(facts.peak_nits for facts in report.facts.values()) > 1000


def test_the_3d_video_demo(tmp_path, monkeypatch):
    monkeypatch.setitem(RECIPES, "single", Recipe(levels=1, training_levels=0, clip_s=0.1))
    report = check(write_demo(tmp_path, "acr", pick_display(8, True), (96, 72), video=True, stereo=True))
    assert not report.errors
    assert [question.id for question in report.experiment.questions] == ["picture", "depth", "comfort"]
    assert {(facts.views, facts.frames) for facts in report.facts.values()} == {(2, 2)}


def test_a_demo_is_remade_only_while_nobody_has_touched_it(tmp_path):
    path = write_demo(tmp_path, "pc", "hdr10", SMALL)
    made = path.stat().st_mtime_ns
    assert write_demo(tmp_path, "pc", "hdr10", SMALL).stat().st_mtime_ns == made
    assert load_experiment(write_demo(tmp_path, "pc", "preview", SMALL)).file.display == "preview"
    (tmp_path / "results.sqlite").touch()
    assert load_experiment(write_demo(tmp_path, "pc", "hdr10", SMALL)).file.display == "preview"
    with pytest.raises(InputError, match="another demo"):
        write_demo(tmp_path, "acr", "preview", SMALL)
    with pytest.raises(InputError, match="never overwritten"):
        write_demo(make_experiment(tmp_path / "mine", pictures=False).parent)
