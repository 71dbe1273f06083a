import json
import os
import queue
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest

from labapp.session import link
from labapp.session.link import LinkClient, LinkServer, is_running, private_dir

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix sockets")


@pytest.fixture(params=[pytest.param("unix", marks=posix), "windows"])
def folder(request, tmp_path, monkeypatch):
    monkeypatch.setattr(link, "_UNIX_SOCKETS", request.param == "unix")
    deep = tmp_path / ("Étude 測試 " * 9).strip()  # longer than any socket's path may be
    deep.mkdir()
    return deep


def card(folder):
    (path,) = private_dir("links", folder).glob("*.json")
    return json.loads(path.read_text())


def raw_connection(folder):
    address = card(folder)["address"]
    connection = socket.socket(socket.AF_UNIX if isinstance(address, str) else socket.AF_INET)
    connection.settimeout(20)
    connection.connect(address if isinstance(address, str) else ("127.0.0.1", address))
    return connection


def test_events_come_out_and_commands_go_in(folder):
    commands = queue.Queue()
    assert not is_running(folder)
    with LinkServer(folder, commands.put) as server:
        assert is_running(folder / ".." / folder.name)
        assert not is_running(folder.parent)
        client = LinkClient.connect(folder)
        assert client.send({"action": "note", "text": "Zoë\nsneezed"})
        assert commands.get(timeout=20) == {"action": "note", "text": "Zoë\nsneezed"}
        server.send("end", complete=True)
    assert client.receive() == {"event": "end", "complete": True}
    assert client.receive() is None
    assert not client.send({"action": "pause"})
    client.close()
    assert LinkClient.connect(folder) is None


def test_a_restarted_shell_gets_the_last_state_only(folder):
    with LinkServer(folder, print) as server:
        LinkClient.connect(folder).close()
        server.send("state", trial=1)
        server.send("state", trial=2)
        server.send("vote", trial=2)
        with LinkClient.connect(folder) as client:
            server.send("phase", trial=3)
            assert client.receive() == {"event": "state", "trial": 2}
            assert client.receive() == {"event": "phase", "trial": 3}


def test_a_stalled_listener_holds_up_nobody(folder):
    with LinkServer(folder, print) as server:
        stalled, reading = LinkClient.connect(folder), LinkClient.connect(folder)
        for number in range(300):
            server.send("phase", number=number, padding="x" * 50_000)
        assert [reading.receive()["number"] for _ in range(300)] == list(range(300))
    stalled.close()
    reading.close()


@pytest.mark.parametrize(
    "greeting", [b'{"secret": "guess"}\n', '{"secret": "é"}\n'.encode(), b"\x80\x04K.\n"]
)
def test_without_the_secret_nothing_goes_in_or_out(folder, greeting):
    commands = []
    with LinkServer(folder, commands.append) as server, raw_connection(folder) as stranger:
        server.send("state", trial=1)
        stranger.sendall(greeting + b'{"action": "leave"}\n')
        assert stranger.recv(100) == b""
    assert commands == []


def test_a_failing_command_does_not_end_the_link(folder):
    commands = queue.Queue()
    with LinkServer(folder, lambda command: commands.put(command["action"])):
        with LinkClient.connect(folder) as client:
            client.send({"typo": 1})
            client.send({"action": "pause"})
        assert commands.get(timeout=20) == "pause"


def test_closing_wakes_a_waiting_reader(folder):
    with LinkServer(folder, print):
        client, got = LinkClient.connect(folder), queue.Queue()
        threading.Thread(target=lambda: got.put(client.receive()), daemon=True).start()
        client.close()
        assert got.get(timeout=20) is None


def test_an_earlier_session_is_found_again_when_a_later_one_ends(folder):
    with LinkServer(folder, print) as first:
        first.send("state", name="first")
        with LinkServer(folder, print) as second:
            second.send("state", name="second")
            with LinkClient.connect(folder) as client:
                assert client.receive()["name"] == "second"
        with LinkClient.connect(folder) as client:
            assert client.receive()["name"] == "first"


def test_a_killed_session_leaves_nothing_that_passes_for_one(tmp_path):
    code = (
        "import sys, pathlib; from labapp.session.link import LinkServer;"
        "LinkServer(pathlib.Path(sys.argv[1]), print); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as session:
        session.stdout.readline()
        with LinkClient.connect(tmp_path) as client:
            session.kill()
            assert client.receive() is None
    assert not is_running(tmp_path)
    assert not list(private_dir("links", tmp_path).iterdir())


@posix
def test_only_this_user_can_reach_it_even_with_a_long_temporary_path(tmp_path, monkeypatch):
    (long := tmp_path / ("t" * 120)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    with LinkServer(tmp_path, print):
        assert is_running(tmp_path)
        for guard in (Path(card(tmp_path)["address"]).parent, private_dir("links", tmp_path)):
            assert (guard.stat().st_mode & 0o777, guard.stat().st_uid) == (0o700, os.getuid())


def test_an_unwritable_home_is_a_warning_and_the_session_goes_on(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("LABAPP_HOME", str(tmp_path / "file"))
    with LinkServer(tmp_path, print) as server:
        server.send("state")
        assert server.problem.severity == "warning"
        assert not is_running(tmp_path)
