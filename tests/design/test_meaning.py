"""Edits to an experiment that has votes."""

import json

import numpy as np
import pytest

from labapp.common.problems import InputError
from labapp.design.copying import continue_as_copy
from labapp.design.load import load_experiment
from labapp.design.meaning import changes, meaning
from labapp.design.planner import plan_subject
from labapp.design.tracking import steered
from tests.support.experiments import experiment, grid, make_experiment, write_table
from tests.support.media import png
from tests.support.tracking import stereo_row

QUESTION = {"id": "quality", "text": "How good was the picture quality?"}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({"name": "New name", "playback": {"memory_mb": 512}, "timing": {"break": 60}}, []),
        ({"rows": [row | {"file": "moved/x.exr", "psnr": 3} for row in reversed(grid())]}, []),
        (
            {
                "timing": {"grey": 2},
                "media": {"scale": 1},
                "screen": {"distance_m": 2},
                "questions": [QUESTION],
            },
            [],
        ),
        ({"seed": 9, "plan": {"dummies": 1}}, [("warning", "plan.dummies"), ("warning", "seed")]),
        ({"sources": 3}, [("warning", "stimuli")]),
        ({"sources": 1}, [("error", "stimuli")]),
        ({"timing": {"stimulus": 5}}, [("error", "timing.stimulus")]),
        ({"media": {"scale": 100}}, [("error", "media.scale")]),
        ({"screen": {"background": 5}}, [("error", "screen.background")]),
        ({"questions": [QUESTION | {"text": "How sharp?"}]}, [("error", "questions")]),
        ({"questions": [QUESTION, {"id": "depth"}]}, [("error", "questions")]),
        ({"instructions": "Judge colour alone."}, [("error", "instructions")]),
    ],
)
def test_edits(tmp_path, edit, expected):
    stored = json.loads(json.dumps(meaning(experiment(tmp_path / "old", pictures=False))))
    problems = changes(stored, experiment(tmp_path / "new", pictures=False, **edit))
    assert [(problem.severity, problem.key) for problem in problems] == expected


@pytest.mark.parametrize(("peak", "severity"), [(980, "warning"), (4000, "error")])
def test_a_new_calibration_passes_but_another_display_does_not(tmp_path, peak, severity):
    def with_peak(nits):
        (tmp_path / "lab.toml").write_text(f'signal = "pq"\npeak = {nits}')
        return experiment(tmp_path, display="lab.toml", pictures=False)

    (problem,) = changes(meaning(with_peak(1000)), with_peak(peak))
    assert problem.severity == severity
    assert f"was 1000 and is now {peak}" in problem.cause


def test_another_method_is_an_error_but_a_later_releases_key_is_none(tmp_path):
    stored = meaning(experiment(tmp_path, pictures=False))
    del stored["screen"]["gap"], stored["task"]
    assert not changes(stored, experiment(tmp_path, pictures=False))
    assert "protocol" in {p.key for p in changes(stored, experiment(tmp_path, "dsis", pictures=False))}


def test_a_copy_finds_its_pictures_and_leaves_the_results(tmp_path):
    old = tmp_path / "Étude 測試"
    path = make_experiment(old, "pc", sources=["Forêt", "=2+2"], plan={"pair_list": "list.csv"})
    write_table(old / "list.csv", [{"condition_a": "ref", "condition_b": "c1"}])
    (old / "results.sqlite").write_text("votes")
    before = {file: file.read_bytes() for file in old.iterdir()}
    text = "# my note\n" + path.read_text(encoding="utf-8") + "[timing]\ngrey = 1\n"
    copy = load_experiment(continue_as_copy(old, tmp_path / "deeper" / "copy", text))
    assert sorted(file.name for file in copy.folder.iterdir()) == [
        "experiment.toml",
        "pairs.csv",
        "stimuli.csv",
    ]
    assert copy.path.read_text(encoding="utf-8").startswith("# my note")
    assert copy.timing["grey"] == 1
    assert plan_subject(copy, "x", 1) == plan_subject(load_experiment(old), "x", 1)
    assert [row.spec.files[0].resolve() for row in copy.stimuli] == [
        old / f"picture{n}.exr" for n in range(6)
    ]
    assert before == {file: file.read_bytes() for file in old.iterdir()}
    with pytest.raises(InputError, match="not an empty folder"):
        continue_as_copy(old, copy.folder)


def test_a_map_counts_by_its_content_and_is_found_by_a_copy(tmp_path):
    rows = [stereo_row(tmp_path, "c", tracked="gaze")]
    tracked = {"rows": rows, "display": "3d.toml", "tracking": {"gaze": "mouse"}}
    (tmp_path / "3d.toml").write_text('signal = "pq"\nstereo = "rows"')
    stored = meaning(experiment(tmp_path, **tracked))
    copy = load_experiment(continue_as_copy(tmp_path, tmp_path / "copy"))
    assert not changes(stored, copy)
    assert steered(copy.stimuli[0]).maps[0].files[0].samefile(tmp_path / "disparity.png")
    png(tmp_path / "disparity.png", np.ones((24, 32, 3), np.uint8))
    (problem,) = changes(stored, copy)
    assert problem.severity == "error" and "'disparity_map' holds something else" in problem.cause


def test_the_eyes_can_be_put_right_after_the_first_votes(tmp_path):
    def with_swap(swap):
        (tmp_path / "3d.toml").write_text(f'signal = "pq"\nstereo = "rows"\nswap_eyes = {swap}')
        return experiment(tmp_path, display="3d.toml")

    (problem,) = changes(meaning(with_swap("false")), with_swap("true"))
    assert problem.severity == "warning" and "swap_eyes" in problem.cause


def test_another_lut_under_the_same_name_is_named(tmp_path):
    def with_lut(top):
        (tmp_path / "lab.cube").write_text(f"LUT_1D_SIZE 2\n0 0 0\n{top} {top} {top}\n")
        (tmp_path / "lab.toml").write_text('signal = "pq"\nlut = "lab.cube"')
        return experiment(tmp_path, display="lab.toml", pictures=False)

    (problem,) = changes(meaning(with_lut(1)), with_lut(0.9))
    assert problem.severity == "warning" and "'display.lut' holds something else" in problem.cause


def test_another_pair_list_is_a_warning(tmp_path):
    def with_pair(condition):
        write_table(tmp_path / "list.csv", [{"condition_a": "ref", "condition_b": condition}])
        return experiment(tmp_path, "pc", plan={"pair_list": "list.csv"}, pictures=False)

    (problem,) = changes(meaning(with_pair("c1")), with_pair("c2"))
    assert (problem.severity, problem.key) == ("warning", "plan.pair_list")


@pytest.mark.parametrize(
    ("old", "new", "errors"),
    [
        ("a_64x48_50fps.yuv", "moved/b_64x48_50fps.yuv", 0),
        ("a_64x48_50fps.yuv", "a_64x48_25fps.yuv", 1),
        ("a_pq.y4m", "a_hlg.y4m", 1),
        ("a_50fps/%04d.exr", "a_25fps/%04d.exr", 1),
    ],
)
def test_a_name_that_says_how_to_read_a_file_is_part_of_the_picture(tmp_path, old, new, errors):
    def named(file):
        return experiment(tmp_path, rows=[{"source": "a", "condition": "c", "file": file}])

    assert [problem.severity for problem in changes(meaning(named(old)), named(new))] == ["error"] * errors


@pytest.mark.parametrize("levels", [(1, 2, 3, 4), (3, 2, 1), (1, 2, 30)])
def test_a_ladder_cannot_gain_a_rung_or_be_renumbered(tmp_path, levels):
    def ladder(levels):
        rows = [row | {"level": n} for row, n in zip(grid(1, len(levels)), levels, strict=True)]
        return experiment(tmp_path, "quest", rows=[*grid(1, ["ref"]), *rows], pictures=False)

    errors = [p.cause for p in changes(meaning(ladder((1, 2, 3))), ladder(levels)) if p.severity == "error"]
    assert len(errors) == 1 and "other rungs" in errors[0]
