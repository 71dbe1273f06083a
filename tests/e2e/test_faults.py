"""After each fault the votes so far are whole, and the same command resumes or says why not."""

import os
import shutil

import pytest

from tests.support.commands import labapp
from tests.support.faults import Voters, audit, kill_at_random, make, receipts, start
from tests.support.screen import VirtualScreen

ANSWERS = 2 * 12


@pytest.fixture
def path(tmp_path):
    return make(tmp_path / "study")


def three_votes(running, path):
    running.wait_for("ready")
    voters = Voters(path.parent, through_trial=3)
    running.wait_for("phase", trial=4, voting=True)
    return voters


def go_on(voters):
    voters.through_trial = 10**9
    voters.vote()


def resumes(path, screen, earlier, at=4):
    with start(path, screen) as running:
        running.wait_for("ready")
        Voters(path.parent)
        assert running.wait_for("phase")["trial"] == at
        assert running.finish() == 0
    assert audit(path.parent, receipts(earlier) + receipts(running)) == ANSWERS
    assert len(list(path.parent.glob("backups/*.sqlite"))) == 1


def test_killing_the_window_or_the_shell_at_any_moment(tmp_path, screen8):
    tally = kill_at_random(tmp_path, screen8, runs=5, seed=0)
    assert tally["stored"] >= tally["acknowledged"] >= 4


@pytest.mark.parametrize(("how", "status"), [("kill", -9), ("terminate", 3)])
def test_three_votes_then_the_same_command_resumes_at_the_fourth(path, screen8, how, status):
    with start(path, screen8) as running:
        three_votes(running, path)
        second = labapp("run", path, "--subject", "a", env=screen8.env)
        assert (second.returncode, "is running" in second.stderr) == (2, True)
        getattr(running.process, how)()
        assert running.finish() == status
    assert audit(path.parent, receipts(running)) == 6
    resumes(path, screen8, running)


def test_a_disk_that_takes_no_more_stops_the_session_at_once(path, screen8):
    resource = pytest.importorskip("resource")
    with start(path, screen8) as running:
        voters = three_votes(running, path)
        resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (2000, 2000))
        go_on(voters)
        assert running.finish() == 2
    assert "cannot be stored" in running.stderr
    assert "Traceback" not in running.stderr
    assert running.seen[-1]["complete"] is False
    assert audit(path.parent, receipts(running)) == 6
    resumes(path, screen8, running)


def test_a_folder_that_turns_read_only(screen8, path):
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("needs setpriv, since root ignores permissions")
    humble = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    try:
        with start(path, screen8, prefix=humble) as running:
            voters = three_votes(running, path)
            path.parent.chmod(0o555)
            go_on(voters)
            assert running.finish() == 0  # its files are open already
        assert "No backup was made" in running.stderr and "All votes are stored" in running.stderr
        with start(path, screen8, ["c"], prefix=humble) as refused:
            assert refused.finish() == 2
        assert "permissions" in refused.stderr
        assert labapp("export", path, prefix=humble).stdout.count("\n") == 1 + 2 * ANSWERS
    finally:
        path.parent.chmod(0o755)
    assert audit(path.parent, receipts(running)) == ANSWERS


def test_stimuli_that_are_removed_pause_the_session_until_they_are_back(path, screen8, tmp_path):
    with start(path, screen8) as running:
        voters = three_votes(running, path)
        for file in path.parent.glob("*.exr"):
            file.rename(tmp_path / file.name)
        go_on(voters)
        assert ".exr" in running.wait_for("paused")["fault"]
        for file in tmp_path.glob("*.exr"):
            file.rename(path.parent / file.name)
        voters.link.send({"action": "resume"})
        assert running.finish() == 0
    assert audit(path.parent, receipts(running)) == ANSWERS


def test_the_x_server_stops(path, screen8):
    doomed = VirtualScreen((320, 240), 24)
    with start(path, doomed) as running:
        three_votes(running, path)
        doomed.close()
        assert running.finish() == 3
    assert "resume" in running.stderr
    resumes(path, screen8, running)
