"""The rules for a plan, over many designs and seeds."""

import hashlib
import tempfile
from collections import Counter
from itertools import pairwise, permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.common.problems import InputError
from labapp.design.dice import Dice
from labapp.design.length import trial_seconds
from labapp.design.planner import fresh_dummies, plan_subject
from labapp.design.summary import summarise
from tests.support.experiments import experiment, grid

ONE_SESSION = {"max_minutes": 100_000}
COUNTS = st.lists(st.integers(1, 9), min_size=1, max_size=5)
PINNED = {"acr": "14a458ab4a39", "dscqs": "657b176b207b", "pc": "6c07dd9160a0", "samviq": "5d1ace4630c7"}
SEEDS = st.integers(0, 10**6)


def design(protocol="acr", **keys):
    with tempfile.TemporaryDirectory() as folder:
        return experiment(Path(folder), protocol, pictures=False, **keys)


def uneven(counts):
    return [row for n, count in enumerate(counts) for row in grid([f"s{n}"], count)]


def counted_trials(trials, session=None):
    return [trial for trial in trials if trial.role == "test" and session in (None, trial.session)]


def names(trial):
    return tuple((item.source, item.condition) for item in trial.items)


def repeats(trials):
    return sum(bool({i.source for i in a.items} & {i.source for i in b.items}) for a, b in pairwise(trials))


def test_dice_are_shake_256_of_the_key():
    last_word = int.from_bytes(hashlib.shake_256(b'[7, "x"]1').digest(512)[-8:], "big")
    assert Dice(7, "x").below(1000) == last_word * 1000 // 2**64


def test_shuffles_are_even():
    dice = Dice("even")
    counts = Counter(tuple(dice.shuffled("abc")) for _ in range(6000))
    assert set(counts) == set(permutations("abc"))
    assert sum((count - 1000) ** 2 / 1000 for count in counts.values()) < 20.5  # chi-squared, 5 d.f., 0.1%


def test_a_plan_follows_seed_code_and_slot_alone():
    plan = plan_subject(design(sources=4, seed=3), "Zoë", 1)
    assert plan == plan_subject(design(sources=4, seed=3, name="Another"), "Zoe\u0308 ", 1)
    assert plan != plan_subject(design(sources=4, seed=4), "Zoë", 1)
    same = design(sources=4, seed=3)
    orders = {
        tuple(counted_trials(plan_subject(same, c, s))) for c in ("1", "01", "001") for s in range(1, 11)
    }
    assert len(orders) == 30


@settings(max_examples=120)
@given(COUNTS, st.integers(1, 3), st.integers(0, 6), SEEDS)
def test_sources_repeat_as_little_as_the_counts_allow(counts, repetitions, dummies, seed):
    plan = {"repetitions": repetitions, "dummies": dummies, **ONE_SESSION}
    trials = plan_subject(design(rows=uneven(counts), plan=plan, seed=seed), "x", 1)
    tests = counted_trials(trials)
    assert [trial.number for trial in trials] == list(range(1, len(trials) + 1))
    assert [trial.role for trial in trials] == ["dummy"] * dummies + ["test"] * len(tests)
    assert list(Counter(map(names, tests)).values()) == [repetitions] * sum(counts)
    fewest = max(0, (2 * max(counts) - sum(counts)) * repetitions - 1)
    assert repeats(tests) == fewest
    assert repeats(trials) == fewest or len(counts) == 1


@settings(max_examples=40)
@given(st.integers(2, 6), st.integers(2, 8), st.integers(2, 4), SEEDS)
def test_repetitions_lie_far_apart(sources, conditions, repetitions, seed):
    plan = {"repetitions": repetitions, **ONE_SESSION}
    last = {}
    for trial in counted_trials(
        plan_subject(design(sources=sources, conditions=conditions, plan=plan, seed=seed), "x", 1)
    ):
        assert trial.number - last.get(names(trial), -1000) >= sources * conditions / 2
        last[names(trial)] = trial.number


@settings(max_examples=60)
@given(st.integers(1, 7), st.integers(1, 9), st.integers(1, 7), SEEDS)
def test_sessions_share_sources_and_conditions_evenly(sources, conditions, sessions, seed):
    loaded = design(sources=sources, conditions=conditions, plan={"sessions": sessions}, seed=seed)
    trials = plan_subject(loaded, "x", 1)
    numbers = range(1, min(sessions, sources * conditions) + 1)
    parts = [[trial.items[0] for trial in counted_trials(trials, number)] for number in numbers]
    assert sum(map(len, parts)) == sources * conditions
    assert max(map(len, parts)) - min(map(len, parts)) <= 1
    for name in {name for row in loaded.stimuli for name in (row.source, row.condition)}:
        shares = [sum(name in item[:2] for item in part) for part in parts]
        assert max(shares) - min(shares) <= 1
    assert Counter(t.session for t in trials if t.role == "dummy") == {n: 3 if n > 1 else 5 for n in numbers}


@settings(max_examples=60)
@given(st.lists(st.integers(1, 5), min_size=2, max_size=6), st.integers(2, 6), st.integers(1, 2), SEEDS)
def test_a_source_with_half_the_trials_repeats_in_no_session(others, sessions, repetitions, seed):
    plan = {"sessions": sessions, "repetitions": repetitions}
    loaded = design(rows=uneven([sum(others), *others]), plan=plan, seed=seed)
    assert [session.source_repeats for session in summarise(loaded).sessions if session.source_repeats] == []


@settings(max_examples=30)
@given(st.integers(2, 9), st.integers(4, 12), st.integers(1, 3), st.integers(4, 30))
def test_no_session_is_longer_than_asked(sources, conditions, repetitions, minutes):
    plan = {"max_minutes": minutes, "repetitions": repetitions}
    loaded = design(sources=sources, conditions=conditions, training=5, plan=plan, timing={"vote": 6})
    trials = plan_subject(loaded, "x", 1)
    assert max(Counter(trial.session for trial in trials).values()) * (2 + 10 + 6) <= minutes * 60
    tests = Counter(trial.session for trial in counted_trials(trials))
    assert max(tests.values()) - min(tests.values()) <= repetitions
    room = minutes * 60 // 18 - 10
    assert len(tests) <= -(-sources * conditions * repetitions // room) * 1.25 + 1


@settings(max_examples=60)
@given(st.sampled_from(["pc", "dscqs"]), st.integers(1, 5), st.integers(2, 6), st.integers(1, 3), SEEDS)
def test_sides_balance_within_and_across_subjects(protocol, sources, conditions, repetitions, seed):
    conditions = ["ref", *map(str, range(1, conditions))]
    loaded = design(
        protocol, sources=sources, conditions=conditions, plan={"repetitions": repetitions}, seed=seed
    )
    both = Counter()
    for subject, slot in (("x", 3), ("y", 4)):
        shown = [names(trial) for trial in counted_trials(plan_subject(loaded, subject, slot))]
        lean = Counter()
        for a, b in shown:
            lean.update([a, a[1], (a, b)])
            lean.subtract([b, b[1], (b, a)])
        assert max(map(abs, lean.values())) <= 1
        both.update(shown)
    assert all(both[a, b] == both[b, a] == repetitions for a, b in both)


def test_an_announced_reference_comes_first_or_keeps_one_side():
    def sides(loaded, slot):
        trials = plan_subject(loaded, "x", slot)
        trials += fresh_dummies(loaded, "x", trials[-1], 100)
        return {item.position for trial in trials for item in trial.items if item.part == "reference"}

    in_turn, beside = (
        design("dsis", training=2),
        design("dsis", training=2, screen={"layout": "side-by-side"}),
    )
    assert [sides(in_turn, slot) for slot in (1, 2)] == [{"a"}, {"a"}]
    assert [sides(beside, slot) for slot in (1, 2, 3)] == [{"a"}, {"b"}, {"a"}]
    assert (("s1", "ref"), ("s1", "ref")) in map(names, counted_trials(plan_subject(in_turn, "x", 1)))
    assert len(counted_trials(plan_subject(design("dscqs"), "x", 1))) == 4


def test_training_comes_first_in_the_tables_order():
    lessons = [
        {"source": "t", "condition": name, "role": "training", "caption": name.upper()} for name in "zay"
    ]
    trials = plan_subject(design(rows=grid() + lessons), "x", 1)
    assert [(t.role, t.items[0].condition, t.caption) for t in trials[:3]] == [
        ("training", "z", "Z"),
        ("training", "a", "A"),
        ("training", "y", "Y"),
    ]
    assert {(trial.items[0].source, trial.caption) for trial in trials[3:]} == {("s1", ""), ("s2", "")}


@pytest.mark.parametrize("slot", range(1, 6))
def test_dummies_range_over_sources_and_conditions(slot):
    dummies = [trial.items[0] for trial in plan_subject(design(sources=5, conditions=5), "x", slot)[:5]]
    assert len({item.source for item in dummies}) == len({item.condition for item in dummies}) == 5


@pytest.mark.parametrize("dummies", [0, 3, 4])
def test_two_sources_alternate_across_breaks_too(dummies):
    loaded = design(conditions=4, plan={"sessions": 2, "later_dummies": dummies})
    assert [repeats(plan_subject(loaded, "x", slot)) for slot in range(1, 9)] == [0] * 8


def test_fresh_dummies_lead_up_to_the_next_trial():
    loaded = design("pc", sources=2, plan={"sessions": 2})
    before = plan_subject(loaded, "x", 1)[-1]
    dummies = fresh_dummies(loaded, "x", before, 40)
    assert [(t.session, t.number, t.role) for t in dummies] == [(2, n, "dummy") for n in (40, 41, 42)]
    assert repeats([*dummies, before]) == 0


def test_a_group_hides_its_reference_behind_a_letter():
    loaded = design("samviq", conditions=["ref", *map(str, range(19))])
    hiding = set()
    for slot in range(1, 6):
        for trial in counted_trials(plan_subject(loaded, "x", slot)):
            assert "".join(item.position for item in trial.items) == "RABCDEFGHIJKLMNOPQSTU"
            assert (trial.items[0].condition, trial.items[0].part) == ("ref", "reference")
            assert len({item.condition for item in trial.items[1:] if item.part == "test"}) == 20
            hiding |= {item.position for item in trial.items[1:] if item.condition == "ref"}
    assert len(hiding) > 3


def test_groups_across_sources_are_the_same_for_everybody():
    rows = [
        {"source": f"s{n}", "condition": c, "session": s}
        for n in range(36)
        for s, c in ((1, "grey"), (2, "colour"))
    ]
    loaded = design("samviq", rows=rows, plan={"group_by": "none", "group_size": 12})
    one, other = (
        {(t.session, frozenset(names(t))) for t in counted_trials(plan_subject(loaded, "x", s))}
        for s in (1, 2)
    )
    assert one == other
    assert (
        sorted((s, len(group), *{c for _, c in group}) for s, group in one)
        == [(1, 12, "grey")] * 3 + [(2, 12, "colour")] * 3
    )


def test_too_large_a_group_is_refused_or_split():
    conditions = ["ref", *map(str, range(30))]
    with pytest.raises(InputError, match=r"31 versions.*group_size"):
        plan_subject(design("samviq", conditions=conditions), "x", 1)
    trials = counted_trials(
        plan_subject(design("samviq", conditions=conditions, plan={"group_size": 11}), "x", 1)
    )
    assert [len(trial.items) for trial in trials] == [12] * 6


def test_each_session_can_show_each_source_once():
    trials = plan_subject(design(sources=46, conditions=["hdr", "ldr"], plan={"source_once": True}), "x", 1)
    for session in (1, 2):
        items = [trial.items[0] for trial in counted_trials(trials, session)]
        assert len({item.source for item in items}) == len(items) == 46
        assert Counter(item.condition for item in items) == {"hdr": 23, "ldr": 23}


def test_fixed_sessions_can_swap_between_slots():
    rows = [
        {"source": f"s{n}", "condition": c, "session": s}
        for n in range(4)
        for s, c in ((1, "hd"), (2, "uhd"))
    ]
    loaded = design(rows=rows, plan={"rotate_sessions": True})
    seen = [{(t.session, t.items[0].condition) for t in plan_subject(loaded, "x", slot)} for slot in (1, 2)]
    assert seen == [{(1, "hd"), (2, "uhd")}, {(1, "uhd"), (2, "hd")}]


@pytest.mark.parametrize(("taken", "slots"), [(3, 4), (4, 6)])
def test_subjects_who_take_some_sessions_cover_all_pairs_both_ways(taken, slots):
    loaded = design("pc", sources=5, conditions=4, plan={"sessions": 6, "sessions_per_subject": taken})
    plans = [plan_subject(loaded, f"p{slot}", slot) for slot in range(1, slots + 1)]
    assert all({trial.session for trial in plan} == set(range(1, taken + 1)) for plan in plans)
    shown = Counter(names(trial) for plan in plans for trial in counted_trials(plan))
    assert list(shown.values()) == [slots * taken // 12] * 60


def test_each_session_can_have_one_reference_against_itself():
    conditions = ["ref", *map(str, range(8))]
    loaded = design("dsis", sources=3, conditions=conditions, plan={"sessions": 4, "reference_trials": 4})
    trials = counted_trials(plan_subject(loaded, "x", 1))
    assert [trial.session for trial in trials if trial.at("b").condition == "ref"] == [1, 2, 3, 4]
    assert len(trials) == 28


@pytest.mark.parametrize(
    ("protocol", "seconds"), [("acr", 2 + 10 + 6), ("dsis-2", 4 * 12 + 6), ("dscqs", 10 * (2 + 4) + 6)]
)
def test_a_timed_trial_lasts_as_its_timeline(protocol, seconds):
    loaded = design(protocol, timing={"vote": 6})
    trials = plan_subject(loaded, "x", 1)
    assert trial_seconds(loaded, trials[0]) == seconds
    assert summarise(loaded).seconds == seconds * len(trials)


@pytest.mark.parametrize("protocol", ["acr", "dscqs", "pc", "samviq"])
def test_plans_stay_the_same_from_release_to_release(protocol):
    """A pin, not an oracle: labs rely on a seed giving the same plan for good."""
    plan = {"repetitions": 2, "sessions": 2, "dummies": 2, "later_dummies": 1}
    trials = plan_subject(design(protocol, sources=3, training=2, plan=plan, seed=7), "Zoë", 2)
    text = repr([(trial.session, trial.role, *map(tuple, trial.items)) for trial in trials])
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == PINNED[protocol]


def test_too_many_trials_are_refused():
    with pytest.raises(InputError, match="limit is 200,000"):
        plan_subject(design(sources=20, conditions=20, plan={"repetitions": 1000}), "x", 1)
