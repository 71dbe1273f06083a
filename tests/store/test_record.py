import shutil
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from labapp.common.problems import InputError
from labapp.store import backups, opening
from labapp.store.location import location_problems
from labapp.store.opening import exclusive, sole_writer
from labapp.store.record import Record
from labapp.store.roster import read_roster, store_subjects
from labapp.store.runs import list_runs
from labapp.store.subjects import list_subjects
from labapp.store.votes import read_votes
from tests.support.experiments import experiment, grid
from tests.support.sessions import NO_DUMMIES, Sitting


@pytest.fixture
def sitting(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES))
    sitting.vote(4)
    return sitting


def test_the_main_file_alone_holds_each_vote_as_soon_as_it_is_cast(sitting, tmp_path):
    with Record.open(Path(shutil.copy(sitting.record.path, tmp_path / "copy.sqlite"))) as copy:
        assert read_votes(copy)["score"].tolist() == [4]
        (run,) = list_runs(copy)
    assert run.setup["display"]["signal"] == "pq"
    assert all(len(row["checksum"]) == 64 for row in run.setup["stimuli"])


def test_a_reader_that_hangs_does_not_hold_up_a_vote(sitting):
    with Record.open(sitting.record.path) as reader:
        reader.connection.execute("BEGIN")
        reader.rows("SELECT * FROM votes")
        sitting.vote(2)
    assert len(sitting.votes()) == 2


@pytest.mark.parametrize("damage", ["empty", "text", "cut", "overwritten", "foreign", "newer"])
def test_a_damaged_or_newer_file_is_refused_untouched(sitting, cli, tmp_path, damage):
    sitting.close()
    path = sitting.record.path
    data = path.read_bytes()
    if damage in ("foreign", "newer"):
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA application_id = 7" if damage == "foreign" else "PRAGMA user_version = 99")
    else:
        spoilt = {
            "empty": b"",
            "text": b"a,b\n" * 500,
            "cut": data[:9000],
            "overwritten": data[:8192].ljust(len(data), b"U"),
        }
        path.write_bytes(spoilt[damage])
    before = path.read_bytes()
    writers = (["run", tmp_path, "--subject", "x"], ["subjects", "add", tmp_path, "x"])
    for command in (*writers, ["export", tmp_path], ["check", tmp_path]):
        status, _, message = cli(*command)
        assert status == 2
        assert ("newer labapp" if damage == "newer" else "damaged") in message
    assert path.read_bytes() == before
    assert not list(tmp_path.glob(".results.inbox/*"))


def test_a_full_disk_stops_the_session_without_acknowledging_the_vote(sitting):
    pages = sitting.record.rows("PRAGMA page_count")[0][0]
    sitting.record.rows(f"PRAGMA max_page_count = {pages}")
    sitting.session.recorder.flags.add("x" * 10_000)
    with pytest.raises(InputError, match="cannot be stored"):
        sitting.vote(1)
    assert sum(event["event"] == "vote" for event in sitting.events) == len(sitting.votes()) == 1


def test_a_deleted_record_stops_the_session(sitting):
    sitting.record.path.unlink()
    with pytest.raises(InputError, match="moved, deleted or replaced"):
        sitting.vote(1)


def test_real_and_simulated_votes_never_mix(sitting):
    with pytest.raises(InputError, match="holds real votes"):
        Record.open(sitting.record.path, write=True, simulated=True)


def test_a_second_session_is_kept_out(sitting, cli, tmp_path):
    with exclusive(sitting.record.path):
        status, _, message = cli("run", tmp_path, "--subject", "s")
    assert status == 2
    assert "is running" in message


def test_an_older_format_is_migrated_after_a_backup_and_only_by_a_writer(sitting, monkeypatch, tmp_path):
    sitting.close()
    monkeypatch.setattr(opening, "FORMAT_VERSION", 2)
    monkeypatch.setitem(opening.MIGRATIONS, 1, "ALTER TABLE subjects ADD COLUMN later TEXT")
    before = sitting.record.path.read_bytes()
    for write in (False, True):
        assert sitting.record.path.read_bytes() == before
        with Record.open(sitting.record.path, write=write) as record:
            assert record.rows("SELECT later FROM subjects") == [(None,)]
            assert read_votes(record)["score"].tolist() == [4]
    assert len(list(tmp_path.glob("backups/*format1*"))) == 1


def test_only_this_records_oldest_backups_are_dropped(sitting, monkeypatch, tmp_path):
    monkeypatch.setattr(backups, "KEPT_BACKUPS", 2)
    made = [backups.back_up(sitting.record)]
    (other := tmp_path / "backups" / "results-0-pilot.sqlite").touch()
    made += [backups.back_up(sitting.record) for _ in range(2)]
    assert set(other.parent.iterdir()) == {other, *made[1:]}


def test_the_tables_own_columns_never_displace_the_exports(tmp_path):
    rows = [row | {"score": "0.50", "rate": "007"} for row in grid()]
    sitting = Sitting(experiment(tmp_path, rows=rows, plan=NO_DUMMIES))
    sitting.vote(3)
    assert sitting.votes()[["score", "stimulus_score", "rate"]].values.tolist() == [[3, "0.50", "007"]]


@pytest.mark.parametrize(
    ("folder", "system", "cause"),
    [("lab", "nfs4", "network"), ("OneDrive - Uni/lab", "ext4", "synced"), ("dropboxes", "ext4", None)],
)
def test_network_and_synced_folders_get_a_warning(tmp_path, folder, system, cause):
    problems = location_problems(
        tmp_path / folder, [(tmp_path.anchor, "cifs", ""), (str(tmp_path.resolve()), system, "")]
    )
    assert [cause in problem.cause for problem in problems] == ([True] if cause else [])


def test_others_leave_their_fields_for_the_session_and_never_write(sitting, tmp_path):
    path = sitting.record.path
    with exclusive(path):
        # Any other connection's commit would move this number, and would have to wait for this one.
        version = sitting.record.rows("PRAGMA data_version")
        with sitting.record.transaction():
            store_subjects(tmp_path, {"s": {"age": "30"}, "next": {}})
        store_subjects(tmp_path, {"s": {"age": "31"}})
        sitting.vote(2)
        assert sitting.record.rows("PRAGMA data_version") == version
        assert [(s.code, s.fields) for s in read_roster(tmp_path)] == [("s", {"age": "31"}), ("next", {})]
        left = {file: file.read_bytes() for file in tmp_path.glob(".results.inbox/*")}
        sitting.close()
    assert len(left) == 2 and not any(file.exists() for file in left)
    for file, content in left.items():  # as if the session were killed before it removed them
        file.write_bytes(content)
    Record.open(path, write=True).close()
    with Record.open(Path(shutil.copy(path, tmp_path / "copy.sqlite"))) as copy:
        assert [(s.code, s.fields) for s in list_subjects(copy)] == [("s", {"age": "31"}), ("next", {})]


def test_a_session_waits_for_a_short_write_and_names_a_stuck_one(tmp_path, monkeypatch):
    path, holding = tmp_path / "results.sqlite", threading.Event()

    def write():
        with sole_writer(path):
            holding.set()
            time.sleep(0.2)

    (writer := threading.Thread(target=write)).start()
    holding.wait()
    with exclusive(path), sole_writer(path) as alone:
        assert not alone
    writer.join()
    monkeypatch.setattr(opening, "BUSY_WAIT_S", 0.05)
    with sole_writer(path), pytest.raises(InputError, match="Another labapp is writing"), exclusive(path):
        pass
