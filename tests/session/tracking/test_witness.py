import numpy as np
import pytest

from labapp.session.tracking.tracks import Mouse, Track, to_pixels
from labapp.store.erase import erase_subject
from labapp.store.gaze import Place, Screen, Viewing, read_markers, read_watched
from tests.support.experiments import experiment
from tests.support.sessions import NO_DUMMIES, Sitting
from tests.support.tracking import WatchedSitting


def test_a_run_that_tracks_nothing_has_no_witness_but_stamps_its_events(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES, timing={"grey": 2}))
    sitting.vote(3)
    assert sitting.session.recorder.witness is None
    assert [e["time_s"] for e in sitting.events if e["event"] == "phase"][:2] == [0, 2]
    assert sitting.record.rows("SELECT * FROM attachments") == []


def test_gaze_is_in_the_nearest_pictures_own_pixels():
    plain = Place("s", "a", "a", (10, 10), (0, 0, 10, 10))
    zoomed = Place("s", "b", "b", (10, 10), (20, 0, 10, 10), origin=(3, 3), zoom=2)
    viewing = Viewing([Screen(5, 6, [plain, zoomed])], (30, 10), 1, False, {})
    rows = [(4.9, 1, 1), (5, 2, 3), (5.25, 12, 3), (5.5, 20.5, 4.5), (6, 1, 1)]
    gaze = Viewing.from_bytes(viewing.to_bytes()).gaze_of(np.array(rows))
    assert gaze.tolist() == [(0, 0, 0, 2, 3), (0, 0, 0.25, 12, 3), (0, 1, 0.5, 3, 5)]
    assert to_pixels(0.5, 0.25, "fraction-up", (100, 40)) == (49.5, 29.5)


class Stalling(Mouse):
    def read(self, now_s):
        return [sample for sample in super().read(now_s) if not 4.3 < sample[0] < 5.1]

    def silence(self):
        return "The cable is out."


def test_a_silent_tracker_flags_its_trial_alone_and_loses_no_vote(tmp_path):
    keys = {"plan": NO_DUMMIES, "timing": {"grey": 1, "stimulus": 2}, "tracking": {"gaze": "lsl"}}
    sitting = WatchedSitting(experiment(tmp_path, sources=1, **keys))
    sitting.witness.devices.gaze = Track("gaze", mouse := Stalling(), 0.5)
    mouse.move(0, 110, 70)
    for grade in (5, 4, 3):
        sitting.vote(grade)
    votes = sitting.votes()
    assert votes["score"].tolist() == [5, 4, 3]
    assert votes["flags"].tolist() == ["", "tracker-silent", ""]
    assert sitting.record.rows("SELECT trial, text FROM log WHERE kind = 'tracker'") == [
        (2, "No gaze position came for 0.8 s. The cable is out.")
    ]
    gaze = [trial.gaze for trial in read_watched(sitting.record)]
    assert [len(own) for own in gaze] == pytest.approx([120, 72, 120], abs=2)
    assert {(x, y) for own in gaze for x, y in own[["x", "y"]].tolist()} == {(10, 20)}


def test_the_record_has_the_events_own_stamps_and_erasing_takes_them(tmp_path):
    loaded = experiment(tmp_path, "free-viewing", sources=1, timing={"grey": 1, "stimulus": 2})
    sitting = WatchedSitting(loaded, ("ann", "bob")).finish()
    sitting.witness.close()
    erase_subject(sitting.record, "bob")
    stored = read_markers(sitting.record)
    sent = [event for event in sitting.events if event.get("subject") != "bob"]
    assert [(m["event"], m["time_s"], m["unix_s"]) for m in stored] == [
        (e["event"], e["time_s"], e["unix_s"]) for e in sent
    ]
    assert [m["time_s"] for m in stored if m.get("name") == "stimulus"] == [1, 4, 7]
    assert b"bob" not in (tmp_path / "results.sqlite").read_bytes()
