import pytest

from labapp.common.problems import InputError
from labapp.session.inputs import Confirm
from labapp.session.paper import enter_paper_votes, paper_rows
from labapp.session.seats import assign_seats
from tests.support.experiments import experiment
from tests.support.sessions import NO_DUMMIES, Sitting


def test_paper_gets_its_full_time_and_is_typed_in_afterwards(tmp_path):
    loaded = experiment(tmp_path, plan=NO_DUMMIES, timing={"vote": 6})
    sitting = Sitting(loaded, ["t", "p"], ["tablet", "paper"])
    trial = sitting.vote(5)
    assert sitting.scene.note == "Vote 1"
    assert not sitting.wait(6).voting
    assert [(row.trial, row.status) for row in paper_rows(sitting.record, loaded, "p")] == [(trial, "paper")]

    with pytest.raises(InputError, match="Trial 2"):
        enter_paper_votes(sitting.record, loaded, "p", {1: [2], 2: [3]})
    with pytest.raises(InputError, match="Use 1 to 5"):
        enter_paper_votes(sitting.record, loaded, "p", {1: [7]})
    assert [enter_paper_votes(sitting.record, loaded, "p", {1: [value]}) for value in (2, 2, 4)] == [1, 0, 1]
    rows = sitting.votes()[["subject", "condition", "score", "flags"]].values.tolist()
    assert rows == [["p", trial.items[0].condition, 4, "corrected"], ["t", trial.items[0].condition, 5, ""]]


def test_untimed_paper_goes_on_at_a_key(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES), ["p", "q"], ["paper"])
    sitting.to_vote()
    assert sitting.wait(1000).voting
    assert sitting.do(Confirm).trial == 2
    assert sitting.votes()["status"].tolist() == ["paper", "paper"]


@pytest.mark.parametrize(
    ("subjects", "devices", "cause"),
    [
        (["a", " a"], [], "named twice"),
        ([""], [], "cannot be a subject's code"),
        (list("abcde"), [], "room for 4"),
        (list("ab"), ["keyboard"], "shows its votes"),
        (list("abc"), ["paper", "paper"], "differ in number"),
        (["a"], ["tablett"], "Did you mean 'tablet'"),
    ],
)
def test_seating_that_cannot_work_is_refused(subjects, devices, cause):
    with pytest.raises(InputError, match=cause):
        assign_seats(subjects, devices)


def test_a_row_of_keys_cannot_set_a_slider(tmp_path):
    with pytest.raises(InputError, match="more values than"):
        Sitting(experiment(tmp_path, "dscqs"), ["a", "b"])


def test_a_mixed_group_waits_for_its_paper_and_a_skipped_repeat_keeps_the_row(tmp_path):
    loaded = experiment(tmp_path, plan=NO_DUMMIES)
    sitting = Sitting(loaded, ["k", "p"], ["keys", "paper"])
    sitting.to_vote()
    assert sitting.command("continue").trial == 1
    sitting.vote(3)
    assert sitting.scene.trial == 1
    assert sitting.command("continue").trial == 2
    sitting.command("repeat", 1), sitting.command("skip", 1)
    assert [row.trial.number for row in paper_rows(sitting.record, loaded, "p")] == [1]


def test_adaptive_pairs_cannot_wait_for_paper(tmp_path):
    with pytest.raises(InputError, match="cannot be answered by 'paper'"):
        Sitting(experiment(tmp_path, "pc-adaptive"), devices=["paper"])
