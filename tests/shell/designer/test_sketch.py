import shutil

from labapp.common.resources import builtin_names, data_dir
from labapp.design.protocol import load_protocol
from labapp.shell.designer.cards import MethodCards, read_methods
from labapp.shell.designer.sketch import sketch_experiment, sketch_protocol
from tests.support.experiments import experiment


def outline(sketch):
    return [(screen.caption, screen.pictures, screen.note) for screen in sketch.screens]


def test_dsis_is_sketched_as_the_standard_orders_it_whatever_its_name(tmp_path):
    shutil.copy(data_dir("protocols") / "dsis-2.toml", tmp_path / "acr-of-mine.toml")
    sketch = sketch_protocol(load_protocol("acr-of-mine", tmp_path))
    assert outline(sketch) == [
        ("A", (), "2 s"),
        ("", ("Ref",), "10 s"),
        ("B", (), "2 s"),
        ("", ("Test",), "10 s"),
        ("", (), "vote"),
    ]
    assert sketch.rounds == "2 times"


def test_the_sketch_follows_the_experiments_own_settings(tmp_path):
    keys = {"timing": {"grey": 0, "stimulus": 4, "vote": 6}, "screen": {"layout": "side-by-side"}}
    sketch = sketch_experiment(experiment(tmp_path, "dsis", pictures=False, **keys))
    assert outline(sketch) == [("", ("Ref", "Test"), "4 s"), ("", (), "vote, 6 s")]


def test_an_unknown_kind_of_task_is_drawn_under_its_own_name():
    protocol = load_protocol("samviq").model_copy(update={"task_kind": "rank_order", "trials": "heap"})
    assert outline(sketch_protocol(protocol))[-1] == ("", ("",), "rank order")


def test_every_built_in_method_has_a_card_that_shows_a_picture(qtbot, tmp_path):
    methods = read_methods(tmp_path, "acr")
    assert sorted(method.name for method in methods) == builtin_names("protocols")
    assert all(any(screen.pictures for screen in method.sketch.screens) for method in methods)
    cards = MethodCards()
    qtbot.addWidget(cards)
    cards.resize(1300, 200 * (len(methods) // 4 + 1))
    cards.show_methods(methods)
    cards.show()
    assert not cards.grab().isNull()  # a fault in painting any of them fails the test


def test_a_clip_is_sketched_whole_unless_the_experiment_gives_a_length(tmp_path):
    rows = [{"source": "s", "condition": "c", "file": "clip.mp4"}]
    for timing, note in ({}, "whole clip"), ({"stimulus": 4}, "4 s"):
        assert outline(sketch_experiment(experiment(tmp_path, rows=rows, timing=timing)))[1][2] == note
