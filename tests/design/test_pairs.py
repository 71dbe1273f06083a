"""Pair designs."""

from collections import Counter
from itertools import combinations, pairwise

import pytest

from labapp.common.problems import InputError
from labapp.design.planner import fresh_dummies, plan_subject
from labapp.design.summary import source_repeats
from tests.support.design import design_advice
from tests.support.experiments import experiment, grid, write_table


@pytest.fixture
def design(tmp_path):
    def make(listed=None, **keys):
        if listed:
            write_table(tmp_path / "pairs.csv", listed)
            keys["plan"] = {"pair_list": "pairs.csv"} | keys.get("plan", {})
        return experiment(tmp_path, "pc", pictures=False, **keys)

    return make


def pairs(loaded, role="test"):
    trials = [trial for trial in plan_subject(loaded, "x", 1) if trial.role == role]
    return sorted("-".join(sorted(item.condition for item in trial.items)) for trial in trials)


def pair(a, b, **more):
    return {"source": "s1", "condition_a": a, "condition_b": b} | more


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ({}, "a-b a-c a-ref b-c b-ref c-ref"),
        ({"pairs": "anchor"}, "a-ref b-ref c-ref"),
        ({"pairs": "anchor", "anchor": "b"}, "a-b b-c b-ref"),
        ({"pairs": "anchor", "identical": "Reference"}, "a-ref b-ref c-ref ref-ref"),
        ({"pairs": "neighbours"}, "a-b a-ref b-c"),
        ({"pairs": "neighbours", "order_by": "Rate"}, "a-b a-c c-ref"),
        ({"pairs": "neighbours", "order_by": "-rate"}, "a-b a-c b-ref"),
        ({"pairs": "neighbours", "order_by": "rate", "steps": 2}, "a-b a-c a-ref b-c c-ref"),
    ],
)
def test_designs_on_one_source(design, plan, expected):
    rates = {"ref": "", "a": "10", "b": "9,5", "c": "100"}
    rows = [{"source": "s", "condition": name, "rate": rate} for name, rate in rates.items()]
    assert pairs(design(rows=rows, plan=plan)) == expected.split()


def test_all_pairs_and_an_identical_one(design):
    loaded = design(sources=8, conditions=["100", "400", "1000", "4000"], plan={"identical": 4000})
    assert len(pairs(loaded)) == 56
    assert pairs(loaded).count("4000-4000") == 8


def test_both_orders_show_each_pair_each_way_round_far_apart(design):
    trials = plan_subject(design(sources=3, conditions=4, plan={"both_orders": True}), "x", 1)[5:]
    at = {tuple(item[:2] for item in trial.items): trial.number for trial in trials}
    assert len(at) == len(trials) == 36
    assert min(abs(at[a, b] - at[b, a]) for a, b in at) >= 9


@pytest.mark.parametrize(("count", "expected"), [(9, 18), (16, 48), (36, 180), (7, 11)])
def test_the_square_design(design, count, expected):
    """For n = t² there are n(t − 1) pairs. Seven leave rows of 3, 3, 1 and columns of 3, 2, 2."""
    loaded = design(sources=1, conditions=count, plan={"pairs": "square"})
    found = pairs(loaded)
    assert len(set(found)) == len(found) == expected
    assert {"-".join(sorted((f"c{a}", f"c{b}"))) for a, b in pairwise(range(1, count + 1))} <= set(found)


def test_an_anchor_at_the_same_rate(design):
    rows = [
        {"source": f"s{s}", "condition": f"{codec}@{rate}", "codec": codec, "rate": rate}
        for s in range(5)
        for rate in range(4)
        for codec in ["hm", *(f"p{n}" for n in range(9))]
    ]
    loaded = design(
        rows=rows, plan={"pairs": "anchor", "anchor": "hm", "anchor_column": "codec", "match": "rate"}
    )
    assert Counter(pairs(loaded)) == {f"hm@{rate}-p{n}@{rate}": 5 for rate in range(4) for n in range(9)}


@pytest.mark.parametrize("sources", [3, 5])
@pytest.mark.parametrize("slot", [1, 2, 3])
def test_a_share_of_pairs_joins_the_sources(design, sources, slot):
    loaded = design(sources=sources, conditions=8, plan={"cross_share": 0.2, "max_minutes": 1000})
    trials = plan_subject(loaded, "x", slot)
    across = [t.items for t in trials if t.role == "test" and t.items[0].source != t.items[1].source]
    assert len({frozenset(item[:2] for item in items) for items in across}) == len(across) == 28 * sources / 4
    assert source_repeats(trials) == 0
    assert not [problem for problem in design_advice(loaded) if "connected" in problem.cause]


def test_a_list_gives_test_and_training_pairs(design):
    listed = [
        pair("c2", "REF", role="Training", caption="B is better"),
        pair("c1", "c2"),
        pair("c2", "c1"),
        pair("ref", "c1", source=""),
        pair("ref", "ref", source_b="s2"),
    ]
    loaded = design(listed)
    assert pairs(loaded) == ["c1-c2", "c1-c2", "c1-ref", "c1-ref", "ref-ref"]
    for slot in (1, 2):
        first = plan_subject(loaded, "x", slot)[0]
        assert (first.at("a").condition, first.at("b").condition, first.caption) == (
            "c2",
            "ref",
            "B is better",
        )


def test_a_list_names_each_line_at_fault(design):
    with pytest.raises(InputError) as caught:
        design([pair("c1", "c2"), pair("c1", "reff"), pair("c1", "c2", source="s9")])
    assert [problem.where[-6:] for problem in caught.value.problems] == ["line 3", "line 4"]
    assert "Did you mean 'ref'?" in str(caught.value)


def test_parts_that_are_not_connected_are_named(design):
    loaded = design([pair("c1", "c2"), pair("c3", "c4")], sources=1, conditions=4)
    (problem,) = (problem for problem in design_advice(loaded) if "not connected" in problem.cause)
    assert "(c1, c2) and (c3, c4)" in problem.cause
    joined = design(
        [pair(f"c{a}", f"c{b}") for a, b in combinations(range(1, 5), 2)], sources=1, conditions=4
    )
    assert not [problem for problem in design_advice(joined) if "not connected" in problem.cause]


def test_adaptive_trials_are_blank_but_their_dummies_are_real(design):
    loaded = design(
        conditions=6, training=3, plan={"pairs": "adaptive", "adaptive_trials": 20, "sessions": 2}
    )
    trials = plan_subject(loaded, "x", 1)
    trials += fresh_dummies(loaded, "x", trials[-1], 99)
    shapes = Counter((trial.role, len(set(trial.items))) for trial in trials)
    assert shapes == {("training", 2): 2, ("dummy", 2): 5 + 3 + 3, ("test", 0): 20}


def test_training_without_a_reference_pairs_each_row_with_the_last(design):
    lessons = [{"source": "t", "condition": name, "role": "training"} for name in "abc"]
    assert pairs(design(rows=grid() + lessons), "training") == ["a-b", "b-c"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"conditions": 1}, "No trial"),
        ({"conditions": 3, "plan": {"pairs": "anchor"}}, "'s1' has no anchor"),
        ({"plan": {"pairs": "explicit"}}, "no list of pairs"),
        ({"plan": {"match": ["true_qualty"]}}, "Did you mean 'true_quality'"),
        ({"plan": {"pairs": "square", "order_by": "condition"}}, "'c1' is not a number"),
        ({"conditions": ["1,500", "900"], "plan": {"pairs": "square", "order_by": "condition"}}, "thousands"),
        ({"sources": 1, "conditions": 500}, "more than 100,000 pairs"),
        ({"sources": 1, "conditions": 500, "plan": {"pairs": "adaptive"}}, "100,000 pairs to choose from"),
    ],
)
def test_designs_that_cannot_be(design, keys, message):
    with pytest.raises(InputError, match=message):
        plan_subject(design(**keys), "x", 1)


@pytest.mark.parametrize(
    ("text", "words"), [("", "is empty"), ("source,condition_a,condition_b\n,,\n", "lists no pairs")]
)
def test_an_empty_list_is_refused(design, tmp_path, text, words):
    (tmp_path / "pairs.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        design(plan={"pair_list": "pairs.csv"})
