"""Experiment, protocol and stimuli files as people write them."""

import re
from pathlib import Path

import pytest

from labapp.common.problems import InputError
from labapp.common.resources import data_dir
from labapp.design import sections
from labapp.design.experiment_file import ExperimentFile
from labapp.design.load import load_experiment
from labapp.design.placement import place
from labapp.design.planner import plan_subject
from labapp.design.protocol import Phase, Protocol, Timeline
from labapp.design.scales import Question
from tests.support.experiments import experiment, grid, make_experiment

PLAIN = "source,condition,file,role,scale\nForêt,ref,a/x.exr,test,0.5\nForêt,NA,a/y.exr,,2\n"
PLAIN += "007,0.50,z.exr,test,\n"
EXCEL = (
    "\ufeffSource;Condition;File;Role;Scale\r\n"
    "Forêt;Reference;a\\x.exr;Test;0,5\r\nForêt ;NA;a\\y.exr;;2\r\n007;0.50;z.exr;ｔｅｓｔ;\r\n;;;;\r\n"
)


def test_a_table_with_a_mark_semicolons_decimal_commas_and_cr_lf_is_the_same_design(tmp_path):
    make_experiment(tmp_path, pictures=False, media={"scale": 100, "primaries": "p3"})
    plans = []
    for text in (PLAIN, EXCEL):
        (tmp_path / "stimuli.csv").write_bytes(text.encode())
        loaded = load_experiment(tmp_path)
        assert [
            (r.source, r.condition, r.spec.files, r.media.scale, r.media.primaries) for r in loaded.stimuli
        ] == [
            ("Forêt", "ref", (tmp_path / "a" / "x.exr",), 0.5, "p3"),
            ("Forêt", "NA", (tmp_path / "a" / "y.exr",), 2, "p3"),
            ("007", "0.50", (tmp_path / "z.exr",), 100, "p3"),
        ]
        plans.append(plan_subject(loaded, "x", 1))
    assert plans[0] == plans[1]


def test_an_experiment_overrides_only_what_it_names_of_its_protocol(tmp_path):
    text = (data_dir("protocols") / "acr.toml").read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_text(f"{text}\n[screen]\nbackground = 5\ngap = 8\n", encoding="utf-8")
    loaded = experiment(tmp_path, "mine.toml", pictures=False, screen={"gap": 32}, timing={"Grey": "0"})
    assert (loaded.screen.background, loaded.screen.gap, loaded.timing["stimulus"]) == (5, 32, 10)
    assert [phase.name for phase in loaded.phases(still=True)] == ["stimulus"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"timing": {"gray": 1}}, "Did you mean 'grey'"),
        ({"timing": {"stimulus": 0}}, "'timing.stimulus' is 0"),
        ({"screen": {"layout": "side-by-side"}}, "no side-by-side layout"),
        ({"protocol": "acr-hr", "conditions": 2}, "'s1' has no reference"),
        ({"rows": grid(training=2)[:2]}, "no test rows"),
        ({"rows": [{"source": "a", "condition": "b", "role": "trainig"}]}, "line 2.*Did you mean 'training'"),
        ({"rows": [{"source": "a", "condition": "b", "session": "1.5"}]}, "line 2.*whole number"),
        ({"rows": [{"source": "a", "condition": "b", "scale": "-1"}]}, "line 2.*'scale'"),
        ({"questions": [{"id": "q", "scale": "choice"}]}, "compares two pictures"),
        ({"questions": [{"id": "q"}, {"id": "q"}]}, "there twice"),
        ({"questions": [{"id": "q", "grades": 6}]}, "5, 9 or 11"),
    ],
)
def test_files_that_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        experiment(tmp_path, pictures=False, **keys)


def test_a_key_without_effect_is_not_passed_over(tmp_path):
    notices = []
    load_experiment(make_experiment(tmp_path, "pc", pictures=False, plan={"anchor": "c1"}), notices)
    assert [(notice.severity, notice.key) for notice in notices] == [("warning", "plan.anchor")]


@pytest.mark.parametrize(
    ("keys", "bottom", "top", "labels"),
    [
        ({}, 1, 5, "Excellent|Good|Fair|Poor|Bad"),
        ({"grades": 9}, 1, 9, "Excellent||Good||Fair||Poor||Bad"),
        ({"grades": 11}, 0, 10, "|Excellent||Good||Fair||Poor||Bad|"),
        ({"continuous": True}, 0, 100, "Excellent|Good|Fair|Poor|Bad"),
        ({"words": ["low", "high"], "grades": 4}, 1, 4, "high|||low"),
        ({"scale": "comparison", "labels": ["B", "=", "A"]}, -1, 1, "B|=|A"),
    ],
)
def test_scales(keys, bottom, top, labels):
    scale = Question(id="q", **keys).resolve()
    assert (scale.bottom, scale.top, "|".join(scale.labels)) == (bottom, top, labels)


def test_pictures_are_centred_and_rise_only_to_clear_the_controls():
    assert place([(944, 1080)] * 2, (1920, 1080), 32, below=220) == [(0, 0), (976, 0)]
    assert place([(175, 143)], (1920, 1080), 32, below=220) == [(872, 468)]
    assert place([(1280, 720)], (1920, 1080), 32, below=220) == [(320, 140)]


def test_the_manual_names_every_key():
    docs = Path(__file__).parents[2] / "docs"
    text = "".join(page.read_text(encoding="utf-8") for page in docs.glob("*.md"))
    own = [
        m
        for m in vars(sections).values()
        if getattr(m, "__module__", "") == sections.__name__ and isinstance(m, type)
    ]
    keys = {
        key
        for model in (ExperimentFile, Protocol, Timeline, Phase, Question, *own)
        for key in model.model_fields
    }
    assert keys - set(re.findall(r"`\[*([a-z_]+)", text)) == set()


@pytest.mark.parametrize("stated", [True, False])
def test_a_protocol_and_an_experiment_in_a_code_page_are_never_misread_in_silence(tmp_path, stated):
    shipped = (data_dir("protocols") / "acr.toml").read_text(encoding="utf-8")
    own = re.sub(r"(?m)^title = .*", 'title = "Jakość"', shipped)
    (tmp_path / "own.toml").write_bytes(own.encode("cp1250", "ignore"))
    keys = {"name": "Łódź"} | ({"encoding": "cp1250"} if stated else {})
    path = make_experiment(tmp_path, "own.toml", pictures=False, **keys)
    path.write_bytes(path.read_text(encoding="utf-8").encode("cp1250"))
    loaded = load_experiment(path, notices := [])
    assert [Path(notice.where).name for notice in notices] == ([] if stated else [path.name, "own.toml"])
    if stated:
        assert (loaded.file.name, loaded.protocol.title) == ("Łódź", "Jakość")
