from datetime import datetime, timedelta

import pytest

from labapp.common.problems import InputError, refusal
from labapp.session.inputs import Confirm, Digit, EyesSwapped, Move
from labapp.session.opening import Opening
from labapp.session.seats import assign_seats
from labapp.session.status import Status, parse_command
from labapp.store.plans import slot_of
from labapp.store.record import Record
from labapp.store.runs import read_log
from tests.support.experiments import experiment
from tests.support.media import grey_exr
from tests.support.sessions import NO_DUMMIES, Sitting
from tests.support.tracking import stereo_row


@pytest.fixture
def acr(tmp_path):
    return experiment(tmp_path, plan=NO_DUMMIES)


def test_a_vote_is_on_disk_before_it_is_announced(acr):
    sitting = Sitting(acr)
    stored = []
    sitting.session.recorder.emit = lambda event, **_: event == "vote" and stored.append(len(sitting.votes()))
    sitting.vote(4)
    assert stored == [1]


def test_keys_before_the_vote_screen_or_from_the_last_trial_do_not_count(acr):
    sitting = Sitting(acr)
    sitting.step()
    during = sitting.step()
    assert during.pictures
    sitting.do(Digit, 5)
    first = sitting.to_vote()
    sitting.do(Digit, 5, serial=during.serial)
    sitting.do(Confirm)
    assert sitting.votes().empty
    sitting.vote(2)
    sitting.to_vote()
    sitting.do(Confirm, (5,), serial=first.serial)
    assert sitting.votes()["score"].tolist() == [2]


def test_response_time_runs_from_the_vote_screen(acr):
    sitting = Sitting(acr)
    sitting.to_vote()
    sitting.wait(1.25)
    sitting.vote(3)
    assert sitting.votes()["response_ms"].tolist() == [1250]


def test_leaving_after_three_votes_resumes_at_the_fourth_in_the_same_order(acr):
    first = Sitting(acr)
    plan = list(first.session.schedule.queue)
    for _ in range(3):
        first.vote(1)
    first.command("leave")
    assert first.session.finished and not first.session.complete
    assert list(Sitting(acr).session.schedule.queue) == plan[3:]


def test_codes_are_text_and_a_finished_subject_is_told_so(acr):
    Sitting(acr, ["001"]).finish()
    votes = Sitting(acr, ["1"]).finish().votes()
    assert votes.groupby("subject").size().to_dict() == {"001": 6, "1": 6}
    with pytest.raises(InputError, match="'001' has already finished"):
        Sitting(acr, ["001"])


def test_a_timed_vote_is_missing_or_kept_unconfirmed(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES, timing={"vote": 5}))
    assert sitting.to_vote().seconds_left == 5
    assert sitting.wait(4.9).voting
    assert not sitting.wait(0.1).voting
    sitting.to_vote()
    sitting.do(Digit, 2)
    sitting.wait(5)
    votes = sitting.votes()
    assert votes["score"].fillna(-1).tolist() == [-1, 2]
    assert votes[["status", "flags"]].values.tolist() == [["missed", ""], ["voted", "unconfirmed"]]


def test_messages_come_after_training_between_sessions_and_at_the_end(tmp_path):
    plan = {"dummies": 2, "later_dummies": 1, "sessions": 2}
    sitting = Sitting(experiment(tmp_path, training=2, plan=plan)).finish()
    story = [event.get("kind", "vote") for event in sitting.events if event["event"] != "phase"]
    assert story == [
        "instructions",
        *["vote"] * 2,
        "instructions",
        *["vote"] * 5,
        "break",
        *["vote"] * 4,
        "end",
    ]
    assert len(sitting.votes()) == 6
    assert sitting.votes(all_roles=True)["trial"].tolist() == list(range(1, 12))
    assert len(list((tmp_path / "backups").glob("*.sqlite"))) == 2


def test_a_timed_break_holds_the_subject_but_not_the_operator(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES | {"sessions": 3}, timing={"break": 60}))
    for way in ("clock", "operator"):
        sitting.vote(1), sitting.vote(1)
        assert sitting.do(Confirm).message.kind == "break"
        if way == "clock":
            sitting.wait(60)
        assert (sitting.do(Confirm) if way == "clock" else sitting.command("continue")).message is None


def test_one_session_alone_still_begins_with_training(tmp_path):
    loaded = experiment(tmp_path, training=2, plan=NO_DUMMIES | {"sessions": 2})
    votes = Sitting(loaded, session=2).finish().votes(all_roles=True)
    assert votes["role"].tolist() == ["training"] * 2 + ["test"] * 3
    assert set(votes["session"]) == {2}
    with pytest.raises(InputError, match="no session 3"):
        Sitting(loaded, session=3)


@pytest.mark.parametrize(("minutes", "roles"), [(59, ["test"] * 3), (61, ["dummy", "dummy", "test"])])
def test_fresh_dummies_after_an_hour(tmp_path, minutes, roles):
    loaded = experiment(tmp_path, plan={"dummies": 0, "later_dummies": 2})
    Sitting(loaded).vote(1)
    sitting = Sitting(loaded)
    sitting.session.schedule._wall_clock = lambda: datetime.now().astimezone() + timedelta(minutes=minutes)
    assert [sitting.vote(3).role for _ in range(3)] == roles
    assert sitting.finish().votes()["trial"].tolist() == [1, 2, 3, 4, 5, 6]


def test_a_pause_restarts_a_showing_but_keeps_a_ballot(acr):
    sitting = Sitting(acr)
    sitting.step(), sitting.step()
    assert sitting.command("pause").message.kind == "pause"
    assert sitting.wait(100).message.kind == "pause"
    assert sitting.command("resume").name == "grey"
    sitting.to_vote()
    sitting.do(Digit, 4)
    sitting.command("pause")
    sitting.do(Confirm)
    assert sitting.votes().empty
    sitting.command("resume")
    sitting.do(Confirm)
    assert sitting.votes()[["score", "flags"]].values.tolist() == [[4, "paused"]]


def test_repeat_supersedes_and_skip_never_does(acr):
    sitting = Sitting(acr)
    sitting.vote(1)
    sitting.command("repeat", 1)
    assert sitting.vote(5).number == 1
    sitting.command("repeat", 1)
    sitting.command("skip", 1)
    sitting.command("skip", 1)  # a second click must not take trial 2
    sitting.command("skip", 2)
    sitting.command("note", text="sneezed")
    assert sitting.votes()[["trial", "score", "status"]].fillna(0).values.tolist() == [
        [1, 5, "voted"],
        [2, 0, "skipped"],
    ]
    assert sitting.record.rows("SELECT count(*) FROM answers") == [(4,)]
    assert [row["kind"] for row in read_log(sitting.record)] == ["repeat", "repeat", "skip", "skip", "note"]


def test_a_group_waits_for_all_and_resumes_with_those_who_had_not_voted(acr):
    sitting = Sitting(acr, ["a", "b"], ["tablet"])
    sitting.vote(5, seat=0)
    sitting.do(Confirm, (1,), seat=0)
    assert [seat["waiting"] for seat in Status(sitting.session).of(sitting.scene, {}, set())["seats"]] == [
        False,
        True,
    ]
    again = Sitting(acr, ["b", "a"], ["tablet"])
    again.vote(4, seat=1)
    assert again.vote(2, seat=0).number == 1
    assert again.votes()[["subject", "score"]].values.tolist() == [["a", 5], ["b", 2]]


def test_subjects_who_started_apart_cannot_sit_together(acr):
    Sitting(acr, ["a"]), Sitting(acr, ["b"])
    with pytest.raises(InputError, match="started apart"):
        Sitting(acr, ["a", "b"])


def test_a_file_changed_in_mid_session_pauses_it_until_it_is_put_back(acr):
    sitting = Sitting(acr)
    path = acr.stimulus(sitting.session.schedule.queue[1].items[0]).spec.files[0]
    original = path.read_bytes()
    grey_exr(path, 1, (8, 8))
    sitting.vote(3)
    assert sitting.scene.message.kind == "pause"
    assert path.name in sitting.session.fault
    path.write_bytes(original)
    sitting.command("resume")
    assert len(sitting.finish().votes()) == 6


def test_a_map_changed_in_mid_session_pauses_it(tmp_path):
    (tmp_path / "3d.toml").write_text('signal = "pq"\nstereo = "rows"')
    rows = [stereo_row(tmp_path, "c", tracked="gaze")]
    sitting = Sitting(experiment(tmp_path, rows=rows, display="3d.toml", tracking={"gaze": "mouse"}))
    original = (path := tmp_path / "disparity.png").read_bytes()
    path.write_bytes(original + b"edited")
    sitting.step()
    assert "disparity" in sitting.session.fault
    path.write_bytes(original)
    assert sitting.command("resume").trial == 1 and not sitting.session.fault


def test_a_file_changed_since_its_first_vote_is_refused(acr):
    trial = Sitting(acr).vote(3)
    grey_exr(acr.stimulus(trial.items[0]).spec.files[0], 1, (8, 8))
    with pytest.raises(InputError, match="no longer the picture"):
        Sitting(acr, ["other"])


def test_operator_votes_and_malformed_commands(acr):
    sitting = Sitting(acr, devices=["operator"])
    serial = sitting.to_vote().serial
    for bad in ({}, {"action": "explode"}, {"action": "skip", "trial": "1"}, {"action": "vote", "seat": 0}):
        assert parse_command(bad) is None
    for seat in (3, -1, 0):
        sitting.session.handle(
            parse_command({"action": "vote", "seat": seat, "serial": serial, "values": [seat + 2]}), 0
        )
    assert sitting.votes()[["score", "device"]].values.tolist() == [[2, "operator"]]


def test_voting_during_the_stimulus_carries_over_to_the_grey(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES, voting={"when": "during"}))
    assert sitting.to_vote().pictures
    sitting.do(Move, "up")
    assert not sitting.step().pictures
    sitting.do(Confirm)
    assert sitting.votes()["score"].tolist() == [3]


def test_a_held_still_stays_until_the_vote(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES, voting={"when": "hold"}))
    sitting.to_vote()
    assert sitting.wait(1000).pictures


def test_repeat_never_jumps_a_message(acr):
    assert Sitting(acr).command("repeat").message.kind == "instructions"


def test_an_unconfirmed_repeat_does_not_hide_a_confirmed_vote(tmp_path):
    sitting = Sitting(experiment(tmp_path, "dscqs", plan=NO_DUMMIES, timing={"vote": 5}))
    sitting.vote(80, 20)
    sitting.command("repeat", 1)
    sitting.to_vote()
    sitting.do(Move, "up"), sitting.wait(5)
    assert sitting.votes()["score"].tolist() == [80, 20]


def test_fresh_dummies_that_were_left_are_still_owed(tmp_path):
    loaded = experiment(tmp_path, plan={"dummies": 0, "later_dummies": 3})
    Sitting(loaded).vote(1)
    sitting = Sitting(loaded)
    sitting.session.schedule._wall_clock = lambda: datetime.now().astimezone() + timedelta(hours=2)
    sitting.vote(1)
    assert [trial.role for trial in Sitting(loaded).session.schedule.queue][:3] == ["dummy", "dummy", "test"]


def test_a_fault_keeps_what_was_set(acr):
    sitting = Sitting(acr)
    sitting.to_vote()
    sitting.do(Digit, 4)
    sitting.session.fail(refusal("controller", "It was unplugged."))
    sitting.command("resume"), sitting.do(Confirm)
    assert sitting.votes()["score"].tolist() == [4]


def test_subjects_who_are_readied_together_still_get_a_slot_each(acr):
    record = Record.in_memory()
    for opening in [Opening(record, acr, assign_seats([code], [])) for code in "ab"]:
        opening.start(print, {})
    assert [slot_of(record, code) for code in "ab"] == [1, 2]


def test_each_3d_session_opens_with_the_eye_check_and_stores_its_outcome(tmp_path):
    plan = NO_DUMMIES | {"sessions": 3}
    sitting = Sitting(experiment(tmp_path, display="3d-rows", plan=plan, timing={"break": 60}))
    sitting.do(EyesSwapped)
    assert "swap_eyes" in sitting.scene.message.body and "swap_eyes" in sitting.events[-1]["fault"]
    assert sitting.do(Confirm).message.kind == "pause"
    assert sitting.command("resume").message.eye_check
    sitting.vote(3), sitting.vote(3)
    assert not sitting.do(EyesSwapped).message.eye_check and sitting.scene.message.kind == "break"
    assert sitting.wait(60).message.eye_check
    sitting.command("continue")
    log = [row["text"] for row in read_log(sitting.record) if row["kind"] == "eye-check"]
    assert log == ["swapped", "confirmed", "not checked"]


@pytest.mark.parametrize("display", ["hdr10", "3d-multiview"])
def test_only_a_display_with_a_view_for_each_eye_has_the_eye_check(tmp_path, display):
    sitting = Sitting(experiment(tmp_path, display=display))
    assert sitting.do(EyesSwapped).message.kind == "instructions" and not sitting.scene.message.eye_check
    sitting.do(Confirm)
    assert not read_log(sitting.record)


def test_observers_who_take_turns_share_one_reading_of_the_files(acr, monkeypatch):
    record = Record.in_memory()
    first = Opening(record, acr, assign_seats(["a"], []))
    for name in ("checksums_of", "continuity_problems"):
        monkeypatch.setattr(f"labapp.session.opening.{name}", lambda *_: pytest.fail("done again"))
    second = Opening(record, acr, assign_seats(["b"], []), earlier=first)
    for opening in (first, second):
        opening.start(lambda *_, **__: None, {})
    assert [slot_of(record, subject) for subject in "ab"] == [1, 2]
