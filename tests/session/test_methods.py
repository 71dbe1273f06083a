import pytest

from labapp.session.inputs import Confirm, Move, Seek, Select
from tests.support.experiments import experiment
from tests.support.media import numbered_clip
from tests.support.sessions import NO_DUMMIES, Sitting


def first_trial(sitting):
    """Caption, conditions and length of each screen before the vote."""
    screens, scene = [], sitting.step()
    while not scene.voting:
        start_s, before, scene = sitting.now_s, scene, sitting.step()
        screens.append((before.caption, [p.item.part for p in before.pictures], sitting.now_s - start_s))
    return screens


R, T = ["reference"], ["test"]


@pytest.mark.parametrize(
    ("protocol", "keys", "screens"),
    [
        ("acr", {}, [("", [], 2), ("", T, 10)]),
        ("acr", {"timing": {"grey": 0, "stimulus": 3}}, [("", T, 3)]),
        ("dsis", {}, [("A", [], 2), ("", R, 10), ("B", [], 2), ("", T, 10)]),
        (
            "dsis-2",
            {},
            [s for n in ("", "*") for s in [(f"A{n}", [], 2), ("", R, 10), (f"B{n}", [], 2), ("", T, 10)]],
        ),
        ("pc", {}, [("", [], 2), ("", T + T, 10)]),
        ("pc", {"screen": {"layout": "sequential"}}, [("A", [], 2), ("", T, 10), ("B", [], 2), ("", T, 10)]),
    ],
)
def test_timelines(tmp_path, protocol, keys, screens):
    assert first_trial(Sitting(experiment(tmp_path, protocol, **keys))) == screens


def test_dscqs_shows_stills_five_times_and_gives_a_row_to_each(tmp_path):
    sitting = Sitting(experiment(tmp_path, "dscqs", plan=NO_DUMMIES))
    assert [caption for caption, _, _ in first_trial(sitting) if caption] == ["A", "B"] * 5
    a, b = sitting.vote(0, 77.5).items
    assert "ref" in (a.condition, b.condition)
    rows = sitting.votes()[["condition", "position", "score"]].values.tolist()
    assert rows == [[a.condition, "a", 0], [b.condition, "b", 77.5]]


def test_side_by_side_dsis_announces_the_side_and_rates_the_test(tmp_path):
    loaded = experiment(tmp_path, "dsis", plan=NO_DUMMIES, screen={"layout": "side-by-side"})
    sides = []
    for subject in "xy":
        sitting = Sitting(loaded, [subject])
        left = "on the left" in sitting.scene.message.body
        sides.append(left)
        assert {trial.items[0].part == "reference" for trial in sitting.session.schedule.queue} == {left}
        votes = sitting.finish().votes().query("subject == @subject")
        assert sorted(votes["condition"]) == ["c1", "c1", "c2", "c2", "ref", "ref"]
    assert sorted(sides) == [False, True]


def test_graded_pairs_are_positive_where_b_is_better(tmp_path):
    sitting = Sitting(experiment(tmp_path, "pc-graded", plan=NO_DUMMIES))
    trials = [sitting.vote(score) for score in (2, 0, -3)]
    votes = sitting.votes()
    assert votes[["choice", "score"]].values.tolist() == [["b", 2], ["tie", 0], ["a", -3]]
    assert votes["condition_a"].tolist() == [trial.items[0].condition for trial in trials]
    assert votes["nits_b"].tolist() == [
        sitting.experiment.stimulus(t.items[1]).columns["nits"] for t in trials
    ]


def test_a_magnitude_takes_the_sign_of_the_choice_and_a_rating_goes_to_the_pick(tmp_path):
    questions = [
        {"id": "which", "scale": "choice"},
        {"id": "by", "scale": "magnitude"},
        {"id": "good", "about": "picked"},
    ]
    sitting = Sitting(experiment(tmp_path, "pc", plan=NO_DUMMIES, questions=questions))
    trial = sitting.vote("a", 3, 4)
    votes = sitting.votes().set_index("question")
    assert votes.loc["by", ["choice", "score"]].tolist() == ["a", -3]
    assert votes.loc["good", ["condition", "score"]].tolist() == [trial.items[0].condition, 4]


def test_samviq_rates_the_version_on_screen_and_wants_them_all(tmp_path):
    sitting = Sitting(experiment(tmp_path, "samviq", plan=NO_DUMMIES))
    assert sitting.to_vote().pictures[0].item.part == "reference"
    sitting.do(Move, "end")  # the open reference takes no score
    sitting.do(Confirm, (1, 2, 3))  # nor do versions that nobody saw
    expected = {}
    for letter, steps in (("C", 1), ("A", 2), ("C", 3), ("B", 4)):
        assert sitting.do(Confirm).voting and sitting.votes().empty
        expected[sitting.do(Select, letter).pictures[0].item.condition] = 10 * steps
        for key in ["home"] + ["page_up"] * steps:
            sitting.do(Move, key)
    sitting.do(Confirm)
    assert dict(sitting.votes()[["condition", "score"]].values) == expected
    assert expected.keys() == {"ref", "c1", "c2"}


@pytest.fixture
def clips(tmp_path):
    return [
        {"source": "s", "condition": name, "file": numbered_clip(tmp_path / f"{name}.y4m", count=10).name}
        for name in ("ref", "c1")
    ]


def test_a_video_must_be_seen_whole_before_it_is_rated(tmp_path, clips):
    sitting = Sitting(experiment(tmp_path, "samviq", rows=clips, plan=NO_DUMMIES))
    sitting.to_vote()
    sitting.do(Select, "A")

    def can_rate(*frames):
        for frame in frames:
            sitting.play(frame=frame, frames=10, duration_s=1)
        return sitting.scene.ballots[0].entries[0].enabled

    assert not can_rate(0, 1, 2)
    assert sitting.do(Seek, 0.8).play.seek == (1, 0.8)
    assert not can_rate(8, 9, 0, 5)
    assert can_rate(7)


@pytest.mark.parametrize(
    ("policy", "showings", "row"), [("flag", 1, [3, "dropped"]), ("repeat", 2, [0, "repeated"])]
)
def test_dropped_frames_flag_or_repeat_a_trial(tmp_path, clips, policy, showings, row):
    sitting = Sitting(experiment(tmp_path, rows=clips, plan=NO_DUMMIES, playback={"on_drop": policy}))
    sitting.step()
    assert sitting.step().play.length_s is None
    assert sitting.wait(1000).pictures
    sitting.play(ended=True, shown=7, dropped=3)
    sitting.vote(2)
    assert sum(event.get("name") == "stimulus" for event in sitting.events) == showings
    assert sitting.votes()[["dropped_frames", "flags"]].values.tolist() == [row]


@pytest.mark.parametrize(
    "protocol",
    ["acr", "acr-hr", "dsis", "dsis-2", "dscqs", "dscqs-1", "pc", "pc-ternary", "pc-graded", "samviq"],
)
def test_simulated_observers_prefer_the_better_picture(tmp_path, protocol):
    votes = Sitting(experiment(tmp_path, protocol, training=2), list("abcd"), ["tablet"]).finish().votes()
    if "choice" in votes:
        better = (votes["true_quality_b"] > votes["true_quality_a"]).map({True: "b", False: "a"})
        assert (votes["choice"] == better).mean() > 0.8
    else:
        assert votes.groupby("condition")["score"].mean().sort_values().index.tolist() == ["c2", "c1", "ref"]
