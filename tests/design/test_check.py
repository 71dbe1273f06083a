"""What `check` refuses, and what it advises."""

import json
import os
from datetime import date, timedelta

import pytest

from labapp.design import facts
from labapp.design.check import check, check_for_run
from labapp.design.length import trial_seconds
from labapp.design.load import load_experiment
from labapp.design.planner import plan_subject
from tests.support.design import design_advice
from tests.support.experiments import experiment, grid, make_experiment
from tests.support.media import grey_exr, numbered_clip


def found(problems, key):
    return [str(problem) for problem in problems if problem.key == key]


def clips(folder, *shapes, **keys):
    rows = [{"source": "s", "condition": f"c{n}", "file": f"c{n}.y4m"} for n in range(len(shapes))]
    for row, (count, fps) in zip(rows, shapes, strict=True):
        numbered_clip(folder / row["file"], count=count, fps=fps)
    return make_experiment(folder, rows=rows, **keys)


def test_every_fault_is_listed_at_once(tmp_path, cli):
    rows = [*grid(), *grid(["lonely"], ["c1"]), *grid(["s1"], ["c2"])]
    make_experiment(tmp_path, "dsis", rows=rows, plan={"dumies": 1})
    (tmp_path / "picture1.exr").unlink()
    whole = (tmp_path / "picture2.exr").read_bytes()
    (tmp_path / "picture2.exr").write_bytes(whole[:-20])
    grey_exr(tmp_path / "picture6.exr", 50, (700, 48))
    status, _, err = cli("check", tmp_path, "--size", "640x480")
    assert status == 2
    for expected in (
        "Unknown key 'plan.dumies'. Did you mean 'dummies'?",
        "line 3: picture1.exr: The file does not exist.",
        "line 4: picture2.exr: The ",
        "line 8: picture6.exr: The picture is 700×48, which is larger than the screen (640×480)",
        "line 8: The source 'lonely' has no reference",
        "line 9: Source 's1', condition 'c2' repeats line 4.",
        "6 errors",
    ):
        assert expected in err


def test_files_are_checked_even_if_the_protocol_is_unknown(tmp_path):
    path = make_experiment(tmp_path, "dsiss")
    path.write_text(path.read_text().replace("display", "Dispaly"))
    (tmp_path / "picture0.exr").unlink()
    assert sorted(problem.key for problem in check(path).errors) == [
        "Dispaly",
        "display",
        "protocol",
        "stimuli",
    ]


def test_a_sound_experiment_passes(tmp_path, cli):
    make_experiment(tmp_path, training=5)
    status, out, err = cli("check", tmp_path, "--size", "64x48", "--json", "--difference", "1")
    report = json.loads(out)
    assert (status, err, report["ok"]) == (0, "", True)
    assert [(s["training"], s["dummies"], s["tests"]) for s in report["sessions"]] == [(5, 5, 6)]
    assert report["stimuli"][0]["peak_nits"] == pytest.approx(30, rel=1e-3)
    # statsmodels' TTestPower gives 10.9 for an effect of 1 / (0.75 √2).
    assert "takes 11 subjects" in next(p["cause"] for p in report["problems"] if p["key"] == "subjects")


@pytest.mark.parametrize(("width", "fits"), [(160, True), (159, False)])
def test_two_sides_need_room_for_the_gap(tmp_path, width, fits):
    errors = found(
        check_for_run(experiment(tmp_path, "pc", sources=1, conditions=2), (width, 48)), "media.crop"
    )
    assert not errors if fits else 'crop = "63x48"' in errors[0]


@pytest.mark.parametrize(("rows", "covered"), [(860, False), (861, True)])
def test_controls_that_would_cover_pictures(tmp_path, rows, covered):
    loaded = experiment(tmp_path, "samviq", sources=1, size=(8, rows))
    assert [p.severity for p in check_for_run(loaded, (1920, 1080))] == ["warning"] * covered


def test_sides_that_differ_are_named_only_where_they_meet(tmp_path):
    path = clips(tmp_path, (6, 30), (5, 30), (6, 15), protocol="pc")
    errors = " ".join(map(str, check(path).errors))
    assert "c1.y4m: The sides differ in length" in errors
    assert "c2.y4m: The sides differ in rate" in errors
    assert not check(clips(tmp_path, (6, 30), (5, 30), protocol="pc", screen={"layout": "sequential"})).errors


@pytest.mark.parametrize(
    ("fps", "hz", "flagged"), [(24, 60, True), (24, 120, False), (30, 59.94, False), (100, 60, True)]
)
def test_frame_rate_against_refresh(tmp_path, fps, hz, flagged):
    assert bool(found(check(clips(tmp_path, (3, fps)), refresh_hz=hz).problems, "media.fps")) == flagged


def test_a_clip_plays_to_its_end_unless_it_is_cut(tmp_path):
    loaded = load_experiment(clips(tmp_path, (15, 5), timing={"vote": 5}))
    assert trial_seconds(loaded, plan_subject(loaded, "x", 1)[0]) == 2 + 3 + 5
    path = clips(tmp_path, (15, 5), timing={"vote": 5, "stimulus": 1})
    assert check(path).summary.seconds == 6 * (2 + 1 + 5)
    assert found(check(path).problems, "timing.stimulus")


def test_two_views_on_a_flat_display(tmp_path):
    rows = [{"source": "s", "condition": "c", "file": "l.exr", "file_right": "l.exr"}]
    grey_exr(tmp_path / "l.exr", 50)
    assert "only the left view" in found(check_for_run(experiment(tmp_path, rows=rows), None), "display")[0]
    assert not check_for_run(experiment(tmp_path, rows=rows, display="3d-rows"), None)


def test_a_run_reuses_the_checks_verdicts_until_a_file_changes(tmp_path, monkeypatch):
    loaded = experiment(tmp_path)
    check(tmp_path)
    opened = []
    monkeypatch.setattr(facts, "read_frame", opened.append)
    assert not check_for_run(loaded, (64, 48))
    assert not opened
    grey_exr(tmp_path / "picture3.exr", 50, (65, 48))
    os.utime(tmp_path / "picture3.exr", (1, 1))
    assert "65×48" in str(check_for_run(loaded, (64, 48))[0])
    assert [spec.files[0].name for spec in opened] == ["picture3.exr"]


def test_a_run_is_not_warned_about_another_display(tmp_path):
    path = make_experiment(tmp_path, rows=[{"source": "s", "condition": "c", "nits": 500}], display="sdr")
    assert check(path).facts.popitem()[1].clipped_share == 1
    assert "clipped" in str(check_for_run(load_experiment(path), None)[0])
    assert not check_for_run(experiment(tmp_path, sources=1, conditions=1, pictures=False), None)


def test_sources_a_a_a_b_give_a_plan_and_a_note(tmp_path, cli):
    make_experiment(tmp_path, rows=grid(["A"], 3) + grid(["B"], 1), pictures=False, plan={"dummies": 0})
    status, out, err = cli("plan", tmp_path, "--subject", "x")
    assert status == 0
    assert "".join(line.split(",")[3] for line in out.splitlines()[1:]) in ("ABAA", "AABA")
    assert "cannot be avoided: in 1 trial " in err


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"conditions": 60, "plan": {"sessions": 1}}, "plan.sessions", "BT.500 allows 30"),
        ({"conditions": 40}, "plan.max_minutes", "15 to 20 minutes"),
        ({"training": 4}, "stimuli", "training has 4 examples"),
        ({"plan": {"dummies": 0}}, "plan.dummies", "no dummies"),
        ({"rows": grid(3, 4)[:-1]}, "stimuli", "s3/c4"),
        ({"sources": ["Park", "park"]}, "stimuli", "letter case"),
        ({"display": "sdr", "screen": {"background": 200}}, "screen.background", "above the display's peak"),
        ({"display": "preview"}, "display", "tone-maps"),
    ],
)
def test_advice(tmp_path, keys, key, words):
    usual = experiment(tmp_path, pictures=False, training=5)
    assert words not in " ".join(map(str, design_advice(usual)))
    assert words in " ".join(found(design_advice(experiment(tmp_path, pictures=False, **keys)), key))


@pytest.mark.parametrize(
    ("days", "distance_m", "keys"), [(3, 1.9, []), (90, 4, ["display", "screen.distance_m"])]
)
def test_calibration_age_and_viewing_distance(tmp_path, days, distance_m, keys):
    (tmp_path / "lab.toml").write_text(
        'signal = "pq"\nresolution = [1920, 1080]\ndiagonal_inches = 47\n'
        f'[calibration]\ndate = {date.today() - timedelta(days)}T00:00:00\ninstrument = "probe"\n'
    )
    loaded = experiment(
        tmp_path, display="lab.toml", training=5, pictures=False, screen={"distance_m": distance_m}
    )
    assert [problem.key for problem in design_advice(loaded)] == keys


def test_a_thorough_check_finds_a_damaged_frame_that_an_earlier_check_passed(tmp_path):
    numbered_clip(tmp_path / "f%04d.exr", 5)
    damaged = tmp_path / "f0001.exr"
    whole = damaged.read_bytes()
    damaged.write_bytes(whole[:-12] + bytes(12))
    path = make_experiment(tmp_path, rows=[{"source": "s", "condition": "c", "file": "f%04d.exr", "fps": 30}])
    assert not check(path).errors
    assert "f0001.exr" in str(check(path, thorough=True).errors[0])


def test_too_many_pairs_are_refused_before_any_file_is_opened(tmp_path, cli):
    make_experiment(tmp_path, "pc", sources=1, conditions=500, pictures=False)
    status, _, message = cli("check", tmp_path, "--size", "1920x1080")
    assert status == 2 and "100,000" in message and "does not exist" not in message
