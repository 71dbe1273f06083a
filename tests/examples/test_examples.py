"""Every example is checked, planned, taken by simulated observers, exported and analysed."""

import csv
import io
import re
from functools import cache

import numpy as np
import pytest

from labapp.analysis.analyse import analyse
from labapp.analysis.inputs import load_study
from labapp.analysis.study import Options
from labapp.common.resources import data_dir
from labapp.design.check import check
from labapp.design.examples import copy_example, experiments_in, list_examples, paint_example
from labapp.design.load import load_experiment
from labapp.media.synthetic import scenes
from labapp.store.record import Record, results_path
from tests.support.commands import labapp
from tests.support.sessions import Sitting

# For each experiment: a subject's test trials, their sessions, and the kinds of result, from its design.
RATED, PAIRED = ["ratings"], ["pairs"]
DESIGNS = {
    "side-by-side-dsis": (3 * 2 * 2, 3, RATED),
    "ternary-against-anchor": (2 * 2 * 3 // 2, 3, PAIRED),
    "peak-luminance-preference": (2 * (6 + 1), 2, PAIRED),
    "peak-luminance-preference/magnitude": (2 * 4, 1, PAIRED * 2),
    "cross-content-pairs": (2 * 5 + 4, 3, PAIRED),
    "cross-content-pairs/dsis": (2 * 4, 1, RATED),
    "perceived-dynamic-range": (2 * 2, 2, RATED),
    "dscqs": (2 * 3, 1, RATED),
    "dscqs/free-switching": (2 * 3, 1, RATED),
    "dscqs/video": (2 * 2, 1, RATED),
    "pick-then-rate": (2 * 2 * 4, 4, ["detection", "ratings"]),
    "uhd-dsis-twice": (2 * 2 * 2 + 1, 2, RATED),
    "stereo-four-questions": (2 * 2 * 2, 3, RATED * 4),
    "gaze-contingent-stereo": (2 * 3, 1, ["gaze", *PAIRED * 3]),
    "autostereoscopic-pairs": (2 * 3, 1, PAIRED * 3),
    "autostereoscopic-pairs/phone": (2 * 3, 1, PAIRED * 2),
    "stereo-acr-three-labs": (2 * 2 * 5, 2, RATED),
    "stereo-acr-three-labs/second-lab": (2 * 2 * 5, 2, RATED),
    "stereo-acr-three-labs/third-lab": (2 * 2 * 5, 2, RATED),
    "stereo-dsis-eleven-grades": (2 * 2 * 2 + 2, 2, RATED),
    "free-viewing": (4 * 2, 2, ["gaze"]),
    "free-viewing/uhd": (4 * 2, 2, ["gaze"]),
    "distortion-marking": (4 // 2, 1, ["marking"]),
    "distortion-marking/dim-and-far": (2, 1, ["marking"]),
    "adjustment-then-quest": (2 * (1 + 20), 1, ["thresholds"] * 2),
    "adjustment-then-quest/quest-only": (2 * 20, 1, ["thresholds"]),
    "free-viewpoint": (2 * 2 * 3, 1, RATED),
    "free-viewpoint/frozen-time": (2 * 3, 2, RATED),
}


def ramp(name, width, height, seed=0, time_s=0.0, eye=0.0):
    light = np.geomspace(1, 300, width, dtype=np.float32)[None, :, None]
    return np.tile(np.roll(light, round(2 * eye), 1), (height, 1, 3))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The examples with ramps for scenes and short clips, which are quick to paint."""
    root = tmp_path_factory.mktemp("examples")

    @cache
    def write(name):
        copy_example(name, root / name)
        recipe = root / name / "media.toml"
        if name != "free-viewpoint":  # its paths need every frame
            recipe.write_text(re.sub(r"frames = \d+", "frames = 2", recipe.read_text("utf-8")), "utf-8")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(scenes, "render", ramp)
            paint_example(root / name)

    def folder(name):
        write(name.partition("/")[0])
        return root / name

    return folder


def rows_of(result):
    status, out, err = result
    assert status == 0, err
    return list(csv.DictReader(io.StringIO(out)))


def test_there_are_seventeen_all_listed_and_none_untested(cli):
    root = data_dir("examples")
    found = {p.parent.relative_to(root).as_posix() for n in list_examples() for p in experiments_in(root / n)}
    assert found == set(DESIGNS)
    assert len(cli("example")[1].splitlines()) == 17
    readme = (root / "README.md").read_text("utf-8")
    assert all(f"`{name.rpartition('/')[2]}`" in readme for name in found)


@pytest.mark.parametrize("name", DESIGNS)
def test_an_example_runs_from_its_files_to_results(name, written, cli):
    folder, (tests, sessions, kinds) = written(name), DESIGNS[name]
    report = check(folder, (1920, 1080))
    assert [str(p) for p in report.problems if p.severity != "advice" and "judder" not in p.cause] == []

    planned = [row for row in rows_of(cli("plan", folder, "--subject", "s1")) if row["role"] == "test"]
    assert len({row["trial"] for row in planned}) == tests
    assert len({row["session"] for row in planned}) == sessions

    with Record.open(results_path(folder, simulated=True), write=True, simulated=True) as record:
        for subject in ("s1", "s2"):
            sitting = Sitting(report.experiment, [subject], record=record)
            sitting.wait(1)  # no real clock stands at 0
            sitting.finish()
    votes = rows_of(cli("export", folder, "--simulated"))
    if kinds != ["gaze"]:
        assert {row["trial"] for row in votes if row["subject"] == "s1"} == {row["trial"] for row in planned}
        assert {row["status"] for row in votes} == {"voted"}

    study = load_study(folder, simulated=True)
    analysis = analyse(study.votes, Options(bootstrap=0), study.setup)
    assert [part.kind for part in analysis.parts if part.kind != "playback"] == kinds
    assert all(len(part.scores) or part.files for part in analysis.parts if part.kind != "playback")


@pytest.mark.parametrize("name", ["dscqs/video", "distortion-marking"])
def test_an_example_runs_through_the_real_window(name, tmp_path, screen8, cli):
    example, _, variant = name.partition("/")
    assert cli("example", example, tmp_path, "--display", "sdr")[0] == 0
    folder = tmp_path / variant
    run = labapp("run", folder, "--simulate", "--subject", "a", "--windowed", "960x540", env=screen8.env)
    assert run.returncode == 0, run.stderr
    assert len({row["trial"] for row in rows_of(cli("export", folder, "--simulated"))}) == DESIGNS[name][0]


def test_a_second_copy_keeps_edits_and_paints_only_what_is_missing(tmp_path, cli):
    assert cli("example", "free-viewing", tmp_path, "--display", "preview")[0] == 0
    assert load_experiment(tmp_path / "uhd").display.tone_map
    file, kept, lost = (
        tmp_path / "experiment.toml",
        tmp_path / "media/sunset.exr",
        tmp_path / "media/forest.png",
    )
    file.write_text(edited := file.read_text("utf-8").replace("stimulus = 12", "stimulus = 3"), "utf-8")
    kept.write_bytes(b"the lab's own")
    painted = lost.read_bytes()
    lost.unlink()
    assert cli("example", "free-viewing", tmp_path)[0] == 0
    assert (file.read_text("utf-8"), kept.read_bytes(), lost.read_bytes()) == (
        edited,
        b"the lab's own",
        painted,
    )

    status, _, err = cli("example", "dscqs", tmp_path)
    assert (status, "would replace" in err, (tmp_path / "video").exists()) == (2, True, False)
    table = tmp_path / "stimuli.csv"
    table.write_text(table.read_text("utf-8").replace("forest.png", "forest_sharp.png"), "utf-8")
    assert "describes no synthetic picture" in cli("example", "free-viewing", tmp_path)[2]


def test_a_mistyped_name_or_display_writes_nothing(tmp_path, cli):
    assert "dscqs" in cli("example", "dscq", tmp_path)[2]
    assert cli("example", "dscqs", tmp_path, "--display", "previw")[0] == 2
    assert not list(tmp_path.iterdir())
