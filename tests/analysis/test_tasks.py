"""Continuous ratings, thresholds, marks and picks."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import stats

from labapp.analysis.analyse import analyse
from labapp.analysis.inputs import load_study
from labapp.analysis.plots.figures import render
from labapp.analysis.study import Options
from labapp.design.protocol import load_protocol
from labapp.session.inputs import Confirm, Stroke
from tests.support.experiments import experiment
from tests.support.media import numbered_clip
from tests.support.sessions import NO_DUMMIES, Sitting

TRIAL = {"session": 1, "source": "x"}


def test_quality_over_time_is_the_mean_of_the_sliders_that_were_touched():
    sliders = {"a": [None, 20, 40], "b": [50, 30, 70], "c": [60, 70, 10]}
    votes = pd.DataFrame(
        TRIAL | {"subject": name, "trial": 1, "condition": "c", "score": v, "frame": 15 * n, "time_s": n / 2}
        for name, values in sliders.items()
        for n, v in enumerate(values)
    )
    (part,) = analyse(votes).parts
    table = part.table("over-time")
    assert table[["frame", "n", "mos"]].values.tolist() == [[0, 2, 55], [15, 3, 40], [30, 3, 40]]
    assert 40 + table["ci95"][1] == pytest.approx(stats.t.interval(0.95, 2, 40, stats.sem([20, 30, 70]))[1])
    assert part.scores["mos"].tolist() == pytest.approx([(30 + 50 + 140 / 3) / 3])
    assert "2 times a second" in part.methods


def test_a_labs_own_columns_are_not_taken_for_a_tasks():
    own = {"frame": 3, "time_s": 1.5, "levels": 4, "mask": "png", "correct": 1}
    rows = [TRIAL | own | {"subject": "a", "trial": n, "condition": f"c{n}", "score": n} for n in (1, 2)]
    assert [part.kind for part in analyse(pd.DataFrame(rows)).parts] == ["ratings"]


def track(subject, estimates, **more):
    return [
        TRIAL
        | {"subject": subject, "trial": 9 + n, "condition": "c", "score": 1, "level": 3, "levels": 8}
        | {"threshold": rung, "threshold_value": 10 * min(max(rung, 1), 8), **more}
        for n, rung in enumerate(estimates)
    ]


def test_quest_gives_each_subjects_last_estimate_and_adjustment_their_mean():
    last = {"a": 2, "b": 3, "c": 4, "d": 5, "e": 6, "f": 9.5}
    rows = [row for name, rung in last.items() for row in track(name, [7, rung], correct=1, question="q")]
    rows += track("a", [0.5, 0.5], question="adjustment") + track("b", [2.5, 5.5], question="adjustment")
    parts = {part.question: part for part in analyse(pd.DataFrame(rows[::-1]).astype(str)).parts}
    chief = ["n", "threshold", "threshold_p20", "threshold_p80", "n_beyond"]
    assert parts["q"].scores.loc[0, chief].tolist() == pytest.approx([6, 280 / 6, 30, 60, 1])
    assert "beyond the worst level of x" in parts["q"].warnings[0].cause
    assert parts["adjustment"].table("thresholds")["threshold"].tolist() == [10, 40]
    assert "beyond the mildest level of x" in parts["adjustment"].warnings[0].cause


def test_picks_are_tested_exactly_and_a_wrong_ones_rating_is_not_the_test_pictures():
    rows = []
    for n in range(24):
        right, sides = n < 17, ("ref", "c") if n % 2 else ("c", "ref")
        picked, head = "c" if right else "ref", TRIAL | {"subject": f"s{n}", "trial": 1}
        pick = {"condition_a": sides[0], "condition_b": sides[1], "choice": "ab"[sides.index(picked)]}
        rows.append(head | pick | {"question": "detection", "correct": int(right)})
        rows.append(head | {"question": "quality", "condition": picked, "score": 40 if right else 90})
    picks, ratings = analyse(pd.DataFrame(rows), Options(scale=(0, 100))).parts
    (found,), exact = picks.scores.to_dict("records"), stats.binomtest(17, 24)
    assert (found["condition"], found["right"], "jod" in found) == ("c", 17, False)
    assert found["p"] == pytest.approx(stats.binomtest(17, 24, alternative="greater").pvalue)
    assert (found["detected_low"], found["detected_high"]) == pytest.approx(exact.proportion_ci())
    assert ratings.scores[["condition", "n", "mos"]].values.tolist() == [["c", 17, 40]]
    assert ratings.scores["mos_wrong_as_top"][0] == pytest.approx((17 * 40 + 7 * 100) / 24)
    assert ratings.table("wrong-picks").values.tolist() == [["x", "c", 7, 90]]


def test_masks_keep_their_subject_and_maps_hold_the_share_who_marked(tmp_path, cli):
    design = experiment(tmp_path, "marking", ["../up"], ("ref", "con"), task={"brush_px": 3})
    dabs = {"a b": [(5, 6), (40, 30)], "a_b": [(5, 6)], "c": [(5, 6)], "d": []}
    for subject, places in dabs.items():
        sitting = Sitting(design, [subject])
        while not sitting.scene.pictures:
            sitting.step()
        for x, y in places:
            sitting.do(Stroke, x, y, True)
        sitting.do(Confirm)
        sitting.close()
    out = tmp_path / "out"
    assert cli("export", tmp_path, "--format", "masks", "-o", out)[0] == 0
    index = pd.read_csv(out / "masks.csv", keep_default_na=False).set_index("subject")
    assert all(out in (out / file).resolve().parents for file in index["file"])
    pictures = {subject: np.asarray(Image.open(out / file)) for subject, file in index["file"].items()}
    assert {picture.shape for picture in pictures.values()} == {(48, 64)}
    assert [int(pictures[subject].sum()) for subject in dabs] == [18 * 255, 9 * 255, 9 * 255, 0]
    assert [pictures[""][at] for at in ((6, 5), (30, 40), (20, 20))] == [191, 64, 0]

    study = load_study(tmp_path)
    part = analyse(study.votes, setup=study.setup).parts[0]
    assert part.files == {file: (out / file).read_bytes() for file in index["file"]}
    shares = part.scores.loc[0, ["marked", "marked_by_half", "peak"]].tolist()
    assert shares == pytest.approx([9 / 3072, 9 / 3072, 0.75], abs=1e-6)
    assert "folder" in cli("export", tmp_path, "--format", "masks")[2]


REFUSED = {"thresholds": {"sureal", "pwcmp"}, "marking": {"sureal", "pwcmp"}, "pairs": {"sureal"}}
KINDS = {"sscqe": "continuous", "sdsce": "continuous", "pick-and-rate": "detection"}
KINDS |= dict.fromkeys(("adjustment", "quest", "flicker"), "thresholds")
KINDS |= dict.fromkeys(("marking", "marking-levels"), "marking")
KINDS |= {"pc-adaptive": "pairs", "pc-magnitude": "pairs", "samviq-groups": "ratings"}


def ladders(tmp_path, protocol):
    kind, names = KINDS[protocol], ("ref", "c1", "c2", "c3")
    rows = [
        {"source": source, "condition": name, "level": n, "true_quality": 1 - n / 4}
        for source in "xy"
        for n, name in enumerate(names)
    ]
    if kind == "continuous":
        clip = numbered_clip(tmp_path / "clip.y4m", count=11, fps=10).name
        rows = [row | {"file": clip} for row in rows]
    task = {"trials": 4} if load_protocol(protocol).task_kind == "quest" else {}
    return experiment(tmp_path, protocol, rows=rows, plan=NO_DUMMIES, task=task)


@pytest.mark.parametrize("protocol", KINDS)
def test_each_method_is_analysed_alike_from_its_export_and_other_formats_work_or_refuse(
    tmp_path, cli, protocol
):
    kind, design = KINDS[protocol], ladders(tmp_path, protocol)
    for subject in "abc":
        Sitting(design, [subject]).finish().close()

    assert cli("export", tmp_path, "-o", tmp_path / "votes.csv")[0] == 0
    studies = [load_study(path) for path in (tmp_path, tmp_path / "votes.csv")]
    stored, exported = (analyse(study.votes, Options(bootstrap=0), study.setup) for study in studies)
    assert stored.parts[0].kind == exported.parts[0].kind == kind
    measure = next(
        name for name in ("threshold", "marked", "detected", "jod", "mos") if name in stored.scores
    )
    np.testing.assert_allclose(stored.scores[measure], exported.scores[measure], atol=1e-9)
    if protocol in ("sscqe", "quest", "marking", "pick-and-rate"):
        assert all(b"<svg" in render(plot, "svg") for plot in stored.parts[0].plots[:2])

    asked = ["--question", "preference"] * (kind == "pairs")
    for name in ("wide", "xlsx", "sureal", "pwcmp", "masks"):
        status, _, err = cli("export", tmp_path, "-f", name, "-o", tmp_path / f"out-{name}", *asked)
        refused = name in REFUSED.get(kind, {"pwcmp"}) or (name == "masks" and kind != "marking")
        assert (status, "use" in err.casefold() or not refused) == (2 * refused, True), (name, err)
    if kind == "thresholds":
        wide = pd.read_csv(io.StringIO(cli("export", tmp_path, "-f", "wide")[1]))
        np.testing.assert_allclose(wide[["a", "b", "c"]].mean(axis=1), stored.scores["threshold"])


@pytest.mark.parametrize("protocol", ["sscqe", "adjustment", "quest", "marking-levels", "pick-and-rate"])
def test_a_lone_subject_with_a_skipped_trial_gets_results_and_is_told_what_is_missing(tmp_path, protocol):
    sitting = Sitting(ladders(tmp_path, protocol))
    sitting.step()
    sitting.command("skip")
    sitting.finish().close()
    study = load_study(tmp_path)
    part = analyse(study.votes, setup=study.setup).parts[0]
    assert (part.kind, set(part.scores["n"])) == (KINDS[protocol], {1})
    assert "missing" in part.warnings[0].cause
    assert render(part.plots[0], "svg")
