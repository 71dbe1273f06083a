"""From a results file to exports and a report."""

import openpyxl
import pandas as pd
import pytest

from labapp.analysis.analyse import analyse
from labapp.analysis.inputs import load_study
from labapp.design.load import load_experiment
from labapp.store.answers import Response, Showing, Vote, store_response
from labapp.store.plans import enrol
from labapp.store.record import Record, results_path
from labapp.store.runs import add_to_log, start_run
from labapp.store.subjects import add_subject
from tests.support.media import grey_exr
from tests.support.votes import table

GRADES = {"ref": 5, "=1+1": 3, "low": 1}
EXPERIMENT = """name = "Codec test"
protocol = "{}"
display = "pq-1000"
stimuli = "stimuli.csv"
[timing]
stimulus = 8
[plan]
dummies = 2
[screen]
distance_m = 1.8
"""


def voted(folder, protocol="dsis", simulated=False, more=""):
    grey_exr(folder / "x.exr", 100)
    rows = [f"{source};{name};x.exr;0,{grade}" for source in ("a", "b") for name, grade in GRADES.items()]
    (folder / "stimuli.csv").write_text("\n".join(["source;condition;file;bpp", *rows]))
    (folder / "experiment.toml").write_text(EXPERIMENT.format(protocol) + more)
    experiment = load_experiment(folder)
    question = experiment.questions[0].id
    with Record.open(results_path(folder, simulated), write=True, simulated=simulated) as record:
        run = start_run(record, experiment, {}, {"calibration_age_days": 2.5})
        for code, age in (("001", "24"), ("1", "30")):
            add_subject(record, code, {"age": age})
            for trial in enrol(record, experiment, [code]):
                a, b = trial.items
                votes = {
                    "dsis": [Vote(question, b, score=GRADES[b.condition])],
                    "dscqs": [Vote(question, item, score=20 * GRADES[item.condition]) for item in (a, b)],
                    "pc": [Vote(question, a, b, choice="ab"[GRADES[a.condition] < GRADES[b.condition]])],
                }[protocol]
                response = Response(votes, response_ms=700, flags=("simulated",) * simulated)
                store_response(
                    record, run, code, trial, response, Showing(dropped_frames=int(trial.number == 4))
                )
    return folder


def test_csv_has_test_votes_and_with_all_the_dummies(cli, tmp_path):
    status, out, _ = cli("export", voted(tmp_path))
    votes = table(out)
    assert status == 0 and len(votes) == 12 and set(votes["subject"]) == {"001", "1"}
    assert list(votes)[:8] == [
        "subject",
        "session",
        "trial",
        "role",
        "source",
        "condition",
        "question",
        "score",
    ]
    assert set(zip(votes["score"], votes["bpp"], strict=True)) == {("5", "0.5"), ("3", "0.3"), ("1", "0.1")}
    assert table(cli("export", tmp_path, "--all")[1])["role"].value_counts().to_dict() == {
        "test": 12,
        "dummy": 4,
    }


def test_simulated_votes_are_read_only_when_asked_for_and_stay_marked(cli, tmp_path):
    assert cli("export", voted(tmp_path, simulated=True))[0] == 2
    for name in ("out.csv", "out.xlsx", "out.json"):
        assert cli("export", tmp_path, "--simulated", "-o", tmp_path / name)[0] == 0
        assert load_study(tmp_path / name).setup.simulated


def test_an_export_never_replaces_the_studys_own_files(cli, tmp_path):
    voted(tmp_path)
    for name in ("results.sqlite", "experiment.toml", "stimuli.csv"):
        before = (tmp_path / name).read_bytes()
        assert cli("export", tmp_path, "-o", tmp_path / name)[0] == 2
        assert (tmp_path / name).read_bytes() == before


def test_the_record_alone_gives_the_scale_and_the_methods(cli, tmp_path):
    (voted(tmp_path) / "experiment.toml").unlink()
    assert cli("analyze", tmp_path, "-o", tmp_path / "out")[0] == 0
    assert list(pd.read_csv(tmp_path / "out/scores.csv")["dmos"]) == [5, 3, 1] * 2
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    facts = (
        "10-bit PQ",
        "1,000 cd/m²",
        "3 days before",
        "1.8 m",
        "impairment scale",
        "for 8 s",
        "aged 24 to 30",
    )
    assert [fact for fact in (*facts, "BT.500 rejected none", "dropped in 2 of 12") if fact not in page] == []


@pytest.mark.parametrize(("protocol", "column"), [("dscqs", "difference"), ("pc", "jod")])
def test_other_methods_are_recognised(tmp_path, protocol, column):
    study = load_study(voted(tmp_path, protocol))
    scores = analyse(study.votes, setup=study.setup).scores
    assert list(scores["bpp"]) == ["0.5", "0.3", "0.1"] * 2
    if protocol == "dscqs":
        assert list(scores[column]) == [0, 40, 80] * 2
    else:
        assert scores[column][0] == 0 > scores[column][1] > scores[column][2]


def test_the_methods_give_no_length_for_a_picture_that_stayed_until_the_vote(tmp_path):
    held = 'layout = "side-by-side"\n[voting]\nwhen = "hold"\n'
    methods = load_study(voted(tmp_path, more=held)).setup.methods
    assert "stayed until the vote" in methods and "8 s" not in methods


def test_the_workbook_has_the_operators_notes(cli, tmp_path):
    with Record.open(voted(tmp_path) / "results.sqlite", write=True) as record:
        add_to_log(record, None, ["001"], 3, "note", "=sneezed")
    assert cli("export", tmp_path, "-o", tmp_path / "out.xlsx")[0] == 0
    _, note = openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)["log"].values
    assert note[1:] == ("001", 3, "note", "=sneezed")
