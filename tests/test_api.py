import io
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import labapp
from tests.support.experiments import experiment
from tests.support.sessions import Sitting


def test_the_functions_give_what_the_commands_give(tmp_path, cli):
    loaded = experiment(tmp_path)
    planned = labapp.plan(tmp_path, "a")
    assert planned.equals(pd.read_csv(io.StringIO(cli("plan", tmp_path, "--subject", "a")[1])))
    assert not (tmp_path / "results.sqlite").exists()
    for subject in "ab":
        Sitting(loaded, [subject]).finish().close()
    votes = labapp.read_votes(labapp.load_experiment(tmp_path), all_roles=True)
    assert votes.query("subject == 'a'")[planned.columns].values.tolist() == planned.values.tolist()
    scores = labapp.analyse(votes, labapp.Options(screening="none")).scores.set_index(["source", "condition"])
    assert (
        scores["mos"].to_dict()
        == votes.query("role == 'test'").groupby(["source", "condition"])["score"].mean().to_dict()
    )


def test_light_to_codes_and_back():
    profile = labapp.load_profile("hdr10")
    codes = labapp.encode([[[100, 203, 1000]]], profile)
    assert codes.tolist() == [[[520, 594, 769]]]  # BT.2408's 51%, 58% and 75%
    assert labapp.emitted(codes, profile).ravel() == pytest.approx([100, 203, 1000], rel=0.005)
    with pytest.raises(labapp.InputError, match="hdr10"):
        labapp.load_profile("hdr1")


def test_commands_that_open_no_window_import_neither_qt_nor_opengl(tmp_path):
    Sitting(experiment(tmp_path)).finish().close()
    shutil.copy(tmp_path / "results.sqlite", tmp_path / "copy.sqlite")
    script = """
import sys
from labapp.cli._main import main
for line in (
    "check .", "plan . --subject x", "export .", "merge . copy.sqlite", "subjects list .",
    "new n --from . --protocol acr",
    "render picture0.exr --display hdr10 -o out.png", "--help",
):
    try:
        main(line.split())
    except SystemExit as stop:
        assert not stop.code, line
assert not {"PySide6", "pyglet"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
