"""What has been released keeps working. Add to the files here; never change or remove what they hold."""

import io
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from labapp.design.load import load_experiment
from labapp.store.gaze import SAMPLE, Viewing
from labapp.store.record import Record
from labapp.store.schema import FORMAT_VERSION
from tests.support.offer import offer
from tests.support.sessions import Sitting

HERE = Path(__file__).parent
STUDIES = sorted(path.parent.relative_to(HERE).as_posix() for path in HERE.glob("format-*/*/experiment.toml"))
TIMES = ["response_ms", "time", "dropped_frames"]
HEAD = ["subject", "session", "trial", "role", "source"]


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


@pytest.fixture
def study(request, tmp_path):
    return shutil.copytree(HERE / request.param, tmp_path / "study")


def test_every_released_name_is_still_offered_and_every_offered_one_is_pinned():
    released = tomllib.loads((HERE / "released.toml").read_text(encoding="utf-8"))
    for kind, names in offer().items():
        assert not set(released[kind]) - set(names), f"released {kind} are gone"
        assert not set(names) - set(released[kind]), f"add the new {kind} to released.toml"


@pytest.mark.parametrize("study", STUDIES, indirect=True)
def test_a_stored_study_gives_the_same_plans_and_export(study, cli):
    before = (study / "results.sqlite").read_bytes()
    for name, command in {
        "plan-stored": ["plan", study, "--subject", "001"],
        "plan-new": ["plan", study, "--subject", "new"],
        "export": ["export", study, "--all"],
    }.items():
        status, out, message = cli(*command)
        assert status == 0, message
        expected = table((study / f"{name}.csv").read_text(encoding="utf-8"))
        assert table(out).iloc[:, : expected.shape[1]].equals(expected)  # new columns go at the end
    assert (study / "results.sqlite").read_bytes() == before


@pytest.mark.parametrize("study", STUDIES, indirect=True)
def test_a_subject_left_half_way_in_a_stored_study_can_finish(study):
    sitting = Sitting(load_experiment(study), ["Zoë"])
    assert sitting.session.trial.number == 3
    votes = sitting.finish().votes()
    assert votes.groupby("subject").size().nunique() == 1


@pytest.mark.parametrize(
    ("study", "exported", "scores", "subjects"),
    [
        (
            "format-1/ratings",
            [*HEAD, "condition", "question", "score", "position", *TIMES],
            "mos ci95 mos_screened ci95_screened dmos difference quality quality_ci95",
            "bias inconsistency",
        ),
        (
            "format-1/pairs",
            [
                *HEAD,
                "condition_a",
                "condition_b",
                "question",
                "choice",
                "source_a",
                "source_b",
                "score",
                *TIMES,
            ],
            "jod jod_low jod_high bt",
            "",
        ),
    ],
    indirect=["study"],
)
def test_columns(study, cli, exported, scores, subjects):
    assert table(cli("export", study)[1]).columns.tolist()[: len(exported)] == exported
    assert cli("analyze", study, "-o", study / "out")[0] == 0
    for name, columns in (
        ("scores", f"source condition question n {scores}"),
        ("subjects", f"subject question n rejected {subjects}"),
    ):
        assert set(columns.split()) <= set(pd.read_csv(study / "out" / f"{name}.csv"))
    for name, columns in tomllib.loads((study / "columns.toml").read_text(encoding="utf-8")).items():
        assert set(columns.split()) <= set(pd.read_csv(study / "out" / name)), name


@pytest.mark.parametrize("study", [f"format-{FORMAT_VERSION}/ratings"], indirect=True)
def test_the_tables_change_only_with_the_format_version(study):
    query = "SELECT name, sql FROM sqlite_master ORDER BY name"
    with Record.in_memory() as fresh, closing(sqlite3.connect(study / "results.sqlite")) as stored:
        assert fresh.rows(query) == stored.execute(query).fetchall()


@pytest.mark.parametrize("study", ["format-1/marking"], indirect=True)
def test_stored_masks_still_cover_the_share_that_was_scored(study, cli):
    assert cli("export", study, "--format", "masks", "-o", study / "out")[0] == 0
    for vote in table((study / "export.csv").read_text(encoding="utf-8")).itertuples():
        mask = Image.open(study / "out" / "masks" / vote.source / vote.condition / f"{vote.subject}.png")
        assert np.mean(np.array(mask) > 0) == pytest.approx(float(vote.score), abs=1e-6)


@pytest.mark.parametrize("study", ["format-1/marking", "format-1/thresholds"], indirect=True)
def test_a_stored_study_can_be_analysed(study, cli):
    status, _, message = cli("analyze", study, "-o", study / "out")
    assert status == 0 and (study / "out" / "report.html").stat().st_size, message


def test_stored_gaze_keeps_its_meaning():
    viewing = Viewing.from_bytes(
        b"""{"screens": [{"start_s": 1, "end_s": 2, "changes": [[0.5, 12, -3, 0.02]],
        "places": [["forest", "qp32", "a", [64, 48], [100, 50, 32, 24], [8, 6], 2]]}],
        "size": [320, 240], "pixels_per_degree": 57, "assumed": false, "clocks": {"unix": 9}, "maps": {}}"""
    )
    (place,), (change,) = viewing.screens[0].places, viewing.screens[0].changes
    assert (place.source, place.condition, place.position, place.zoom) == ("forest", "qp32", "a", 2)
    assert (place.size, place.rect, place.origin) == ([64, 48], [100, 50, 32, 24], [8, 6])
    assert (change.time_s, change.frame, change.shift_px, change.head_m) == (0.5, 12, -3, 0.02)
    assert {"screen", "place", "time_s", "x", "y"} <= set(SAMPLE.names)
