import shutil

import pytest

from labapp.common.problems import InputError
from labapp.store.erase import erase_subject
from labapp.store.record import Record
from labapp.store.subjects import add_subject, list_subjects
from labapp.store.votes import read_votes
from tests.support.experiments import experiment
from tests.support.sessions import NO_DUMMIES, Sitting


def station(folder, *subjects, **keys):
    loaded = experiment(folder, plan=NO_DUMMIES, **keys)
    for subject in subjects:
        Sitting(loaded, [subject]).finish().close()
    return loaded


def votes(folder):
    with Record.open(folder / "results.sqlite") as record:
        return read_votes(record)


def erase(folder, code):
    with Record.open(folder / "results.sqlite", write=True) as record:
        erase_subject(record, code)


def test_merging_twice_and_back_adds_each_vote_once(tmp_path, cli):
    here, there = station(tmp_path / "here", "a").folder, station(tmp_path / "there", "b", "c").folder
    theirs = votes(there)
    assert "2 subjects and 12 answers" in cli("merge", here, there)[1]
    assert "0 subjects and 0 answers" in cli("merge", here, there / "results.sqlite")[1]
    assert cli("merge", there, here)[0] == 0
    assert votes(here).equals(votes(there))
    assert votes(here).query("subject != 'a'").values.tolist() == theirs.values.tolist()


@pytest.mark.parametrize(
    ("subject", "keys", "cause"),
    [
        ("a", {}, "may be two people"),
        ("b", {"protocol": "dsis"}, "another design"),
        ("b", {"size": (8, 8)}, "another picture"),
    ],
)
def test_a_clash_or_another_design_is_refused_whole(tmp_path, cli, subject, keys, cause):
    here, there = (
        station(tmp_path / "here", "a").folder,
        station(tmp_path / "there", "z", subject, **keys).folder,
    )
    status, _, message = cli("merge", here, there)
    assert status == 2
    assert cause in message
    assert set(votes(here)["subject"]) == {"a"}


def test_a_subject_may_go_on_at_a_copy_but_not_at_both(tmp_path, cli):
    here, there = station(tmp_path / "here"), station(tmp_path / "there")

    def vote(loaded):
        sitting = Sitting(loaded)
        sitting.vote(3)
        sitting.close()

    vote(here)
    shutil.copy(here.folder / "results.sqlite", there.folder)
    vote(there)
    assert cli("merge", here.folder, there.folder)[0] == 0
    assert votes(here.folder)["trial"].tolist() == [1, 2]
    vote(here), vote(there)
    assert "answered trial 3 at both" in cli("merge", here.folder, there.folder)[2]


def test_erasing_reaches_free_pages_and_backups(tmp_path):
    loaded = station(tmp_path, "kept", "Zoë-forget-me")
    with Record.open(tmp_path / "results.sqlite", write=True) as record:
        add_subject(record, "Zoë-forget-me", {"remark": "forget-me too"})
        (tmp_path / ".results.inbox").mkdir()
        (tmp_path / ".results.inbox" / ".1.part").write_text('{"Zo\\u00eb-forget-me": {"ag')
        erase_subject(record, "Zoë-forget-me")
        assert [subject.code for subject in list_subjects(record)] == ["kept"]
        assert not [
            path for path in tmp_path.rglob("*") if path.is_file() and b"forget-me" in path.read_bytes()
        ]
    assert len(votes(tmp_path)) == 6
    with pytest.raises(InputError, match="erased on request"):
        Sitting(loaded, ["Zoë-forget-me"])


def test_merging_honours_an_erasure_in_both_directions(tmp_path, cli):
    here, there = station(tmp_path / "here", "a").folder, station(tmp_path / "there", "b").folder
    cli("merge", here, there)
    erase(here, "b")
    assert "Left out 1" in cli("merge", here, there)[1]
    assert "Erased 1" in cli("merge", there, here)[1]
    assert set(votes(here)["subject"]) == set(votes(there)["subject"]) == {"a"}


def test_an_erasure_never_takes_another_person_with_the_same_code(tmp_path, cli):
    here, there = station(tmp_path / "here", "a").folder, station(tmp_path / "there", "a", "b").folder
    erase(there, "a")
    assert cli("merge", here, there)[0] == 2
    assert len(votes(here)) == 6


def test_a_station_that_is_still_voting_merges_as_it_stood(tmp_path, cli, monkeypatch):
    here, running = station(tmp_path / "here", "a").folder, Sitting(station(tmp_path / "there"))
    running.vote(1)
    rows = Record.rows

    def vote_in_between(record, query, *args):
        if query == "PRAGMA table_info(votes)":
            running.vote(2)
        return rows(record, query, *args)

    monkeypatch.setattr(Record, "rows", vote_in_between)
    assert "1 subject and 1 answer." in cli("merge", here, tmp_path / "there")[1]
    assert "own results" in cli("merge", here, here)[2]


def test_a_corrected_field_outlives_a_merge_with_its_older_value(tmp_path, cli):
    here, there = station(tmp_path / "here", "a").folder, station(tmp_path / "there", "b").folder
    cli("subjects", "add", there, "a", "consent=yes")
    cli("subjects", "add", here, "a", "consent=no")
    for target, other in ((here, there), (there, here)):
        assert cli("merge", target, other)[0] == 0
        with Record.open(target / "results.sqlite") as record:
            assert {s.code: s.fields for s in list_subjects(record)}["a"] == {"consent": "no"}


def test_pictures_may_change_once_the_only_pilot_is_erased(tmp_path):
    station(tmp_path, "pilot")
    erase(tmp_path, "pilot")
    station(tmp_path, "a", "b", size=(8, 8))
    assert set(votes(tmp_path)["subject"]) == {"a", "b"}
