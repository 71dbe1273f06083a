import random

import numpy as np
import pytest
from scipy.stats import norm

from labapp.common.problems import InputError
from labapp.design.check import check_for_run
from labapp.design.load import load_experiment
from labapp.session.adaptive.quest import Quest
from labapp.session.inputs import Confirm, Digit, Move
from labapp.store.record import Record
from tests.support.experiments import experiment, make_experiment
from tests.support.sessions import Sitting


def ladder(sources="xy", levels=range(1, 13)):
    rows = [{"source": s, "condition": f"q{n}", "level": 10 * n} for s in sources for n in levels]
    return [{"source": s, "condition": "ref"} for s in sources] + rows


def level_on(scene):
    return max(int(picture.item.condition.replace("ref", "q0")[1:]) for picture in scene.pictures)


@pytest.mark.parametrize("alternatives", [2, 4])
@pytest.mark.parametrize("threshold", [15, 25, 35])
def test_quest_recovers_the_threshold_of_an_observer_of_another_shape(alternatives, threshold):
    """The observer's curve is a cumulative normal that is right 75% of the time at `threshold`."""
    guess, dice = 1 / alternatives, random.Random(threshold)
    chances = guess + (1 - guess) * norm.cdf(
        (np.arange(51) - threshold) / 6 + norm.ppf((0.75 - guess) / (1 - guess))
    )
    quest, found = Quest(50, alternatives, 0.3), []
    for _ in range(60):
        answers = []
        for _ in range(30):
            level = quest.next_level(answers)
            answers.append((level, dice.random() < chances[level]))
        found.append(quest.threshold(answers))
    assert np.mean(found) == pytest.approx(threshold, abs=1.5)  # 3% of the ladder


def answer(sitting, visible_from):
    """Right from that level up, and wrong below it."""
    scene = sitting.to_vote()
    right = level_on(scene) >= visible_from[scene.pictures[0].item.source]
    place = next(n for n, picture in enumerate(scene.pictures) if (picture.item.condition != "ref") == right)
    sitting.do(Digit, place + 1)
    sitting.do(Confirm)


def test_quest_interleaves_sources_and_resumes_from_the_votes_alone(tmp_path):
    loaded = experiment(tmp_path, "quest", rows=ladder(), task={"alternatives": 4, "trials": 12})
    visible_from = {"x": 4, "y": 9}
    whole = Sitting(loaded, record=Record.in_memory())
    for _ in range(24):
        answer(whole, visible_from)
    for count in (7, 17):
        broken = Sitting(loaded)
        for _ in range(count):
            answer(broken, visible_from)
        if not broken.session.complete:
            broken.to_vote()  # a trial is chosen, and left unanswered
    columns = ["trial", "source", "condition", "position", "score", "threshold"]
    votes = whole.votes()
    assert votes[columns].equals(broken.votes()[columns])
    assert (votes["source"] != votes["source"].shift()).all()
    assert set(votes["position"]) == set("abcd")
    last = votes.groupby("source").last()
    assert last["threshold"].to_dict() == pytest.approx(visible_from, abs=1)
    assert last["threshold_value"].tolist() == pytest.approx((10 * last["threshold"]).tolist(), abs=0.01)


def adjust(sitting, visible_from):
    while level_on(sitting.to_vote()) >= visible_from:
        grey = sitting.do(Move, "left")
        assert not grey.pictures
        assert not sitting.do(Confirm).pictures  # nothing is confirmed unseen
        assert not sitting.wait(0.49).pictures
        assert sitting.wait(0.02).pictures
    sitting.do(Confirm)


def test_adjustment_ends_between_the_last_unseen_level_and_the_first_seen(tmp_path):
    sitting = Sitting(experiment(tmp_path, "adjustment", rows=ladder()))
    assert level_on(sitting.to_vote()) >= 8
    assert sitting.do(Confirm).task.refused
    adjust(sitting, 5), adjust(sitting, 1)
    rows = sitting.votes()[["condition", "score", "threshold", "threshold_value"]].values.tolist()
    assert rows == [["q4", 4, 4.5, 45], ["ref", 0, 0.5, 10]]


def test_quest_can_start_from_the_adjusted_level(tmp_path):
    sitting = Sitting(
        experiment(tmp_path, "quest", rows=ladder("x"), task={"adjust_first": True, "trials": 3})
    )
    adjust(sitting, 3)
    assert level_on(sitting.to_vote()) in (2, 3)
    assert sitting.finish().votes()["question"].tolist() == ["adjustment"] + ["detection"] * 3


@pytest.mark.parametrize(("stall", "flags"), [(0, ""), (2, "flicker-late")])
def test_flicker_warns_first_and_changes_every_six_refreshes(tmp_path, stall, flags):
    sitting = Sitting(experiment(tmp_path, "flicker", rows=ladder("x")))
    assert "epilepsy" in sitting.scene.message.body
    levels = [level_on(sitting.to_vote())] + [level_on(sitting.wait(1 / 60)) for _ in range(23)]
    assert [bool(level) for level in levels] == ([True] * 6 + [False] * 6) * 2
    sitting.wait((1 + stall) / 60)
    sitting.vote("a")
    assert sitting.votes()["flags"].tolist() == [flags]
    assert sum(event.get("name") == "stimulus" for event in sitting.events) == 1


def test_a_flicker_rate_that_the_refresh_cannot_give_is_refused(tmp_path):
    loaded = experiment(tmp_path, "flicker", rows=ladder("x"), task={"flicker_hz": 8})
    (problem,) = check_for_run(loaded, (1920, 1080), 60)
    assert (problem.severity, problem.remedy) == ("error", "Set `flicker_hz` to 7.5 or 10.")
    assert check_for_run(loaded, (1920, 1080), 144) == []


def test_a_gap_in_a_ladder_is_reported_and_its_trials_flagged(tmp_path):
    notices = []
    loaded = load_experiment(
        make_experiment(tmp_path, "adjustment", rows=ladder("x", [1, 2, 3, 5, 6])), notices
    )
    assert ["gap between 30 and 50" in notice.cause for notice in notices] == [True]
    sitting = Sitting(loaded)
    adjust(sitting, 3)
    assert sitting.votes()["flags"].tolist() == ["ladder-gap"]


@pytest.mark.parametrize(
    ("subjects", "devices", "cause"), [("ab", [], "one at a time"), ("a", ["paper"], "cannot be answered")]
)
def test_thresholds_take_one_subject_at_the_screen(tmp_path, subjects, devices, cause):
    with pytest.raises(InputError, match=cause):
        Sitting(experiment(tmp_path, "quest", rows=ladder()), list(subjects), devices)
