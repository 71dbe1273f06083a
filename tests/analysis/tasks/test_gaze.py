import io
from math import erfc, exp, sqrt

import numpy as np
import pytest
from PIL import Image

from labapp.analysis.analyse import analyse
from labapp.analysis.inputs import load_study
from labapp.analysis.tasks.gaze_maths import fixations
from labapp.session.tracking.tracks import Mouse, Track
from labapp.store.record import Record, results_path
from tests.support.experiments import experiment
from tests.support.sessions import Sitting
from tests.support.tracking import WatchedSitting


@pytest.mark.parametrize("hz", [60, 1000])
def test_fixations_end_at_saccades_and_blinks(hz):
    legs = [(0.3, 10), (0.05, 50), (0.2, 90), (0.15, np.nan), (0.1, 90)]
    x = np.concatenate([np.full(round(length_s * hz), at, float) for length_s, at in legs])
    wobble = np.resize([-1, 1], len(x))
    found = fixations(np.arange(len(x)) / hz, x + wobble, 20 + wobble, 5, 0.1)
    np.testing.assert_allclose(found, [(0, 0.3, 10, 20), (0.35, 0.2, 90, 20), (0.7, 0.1, 90, 20)], atol=1e-6)


def analysed(folder, **keys):
    study = load_study(folder, **keys)
    return next(part for part in analyse(study.votes, setup=study.setup).parts if part.kind == "gaze")


def test_maps_are_gaussians_of_a_degree_and_their_similarity_is_their_overlap(tmp_path):
    keys = {"timing": {"grey": 1, "stimulus": 1}, "tracking": {"gaze": "mouse", "pixels_per_degree": 4}}
    sitting = WatchedSitting(experiment(tmp_path, "free-viewing", 1, ("hdr", "ldr"), **keys))
    sitting.witness.devices.gaze = Track("gaze", mouse := Mouse(), 0.5)
    while not sitting.session.complete:
        mouse.move(sitting.now_s, 100 + {"hdr": 28, "ldr": 36}[sitting.session.trial.items[0].condition], 70)
        sitting.step()
    sitting.close()
    part = analysed(tmp_path)
    codes = np.asarray(Image.open(io.BytesIO(part.files["gaze/s1/hdr.png"])))
    assert codes.shape == (48, 64)
    assert codes[20, 28] == 65535
    assert [codes[20, 32], codes[28, 28]] == pytest.approx([65535 * exp(-0.5), 65535 * exp(-2)], abs=1)
    # Two Gaussians that lie 2σ apart overlap by 2Φ(−1).
    assert part.table("gaze-similarity")["similarity"].tolist() == pytest.approx(
        [erfc(1 / sqrt(2))], abs=0.004
    )
    assert any("mouse stood in" in str(warning) for warning in part.warnings)


def test_simulated_free_viewing_analyses_to_maps(tmp_path, cli):
    loaded = experiment(
        tmp_path, "free-viewing", 1, timing={"stimulus": 2}, tracking={"pixels_per_degree": 4}
    )
    record = Record.open(results_path(tmp_path, simulated=True), write=True, simulated=True)
    Sitting(loaded, ("a", "b"), record=record).finish().close()
    assert cli("analyze", tmp_path, "--simulated", "-o", tmp_path / "out")[0] == 0
    assert sorted(path.stem for path in (tmp_path / "out/gaze/s1").iterdir()) == ["c1", "c2", "ref"]
    assert "Fixation density" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    scores = analysed(tmp_path, simulated=True).scores
    assert scores["n"].tolist() == [2, 2, 2]
    assert scores["split_half"].between(0.05, 0.95).all()  # each observer has eyes of their own


def test_viewing_with_no_gaze_says_how_to_add_it(tmp_path):
    Sitting(experiment(tmp_path, "free-viewing", 1)).finish().close()
    part = analysed(tmp_path)
    assert part.scores["n"].tolist() == [1, 1, 1]
    assert "labapp tracking import" in str(part.warnings[0])
