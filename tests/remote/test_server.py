import json
import socket
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
import websocket

from labapp.common.problems import InputError
from labapp.design.trial import Item
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec
from labapp.remote import address
from labapp.remote.messages import to_input, view
from labapp.remote.qr import qr_code
from labapp.remote.server import MAX_REQUEST_BYTES
from labapp.session.scene import BallotView, Message, Picture, Scene, Switcher
from tests.support.ballots import Desk, entry
from tests.support.browser import until

CHOICE = entry(options=(("a", "Left"), ("b", "Right")), scale="choice")
VOTING = Scene(7, "vote", 3, ballots=(BallotView((entry(), CHOICE)),), switcher=Switcher(("a", "b"), "a"))


def join(url):
    parts = urlsplit(url)
    plain = socket.create_connection((parts.hostname, parts.port), 20)
    tablet = websocket.create_connection(f"ws://{parts.netloc}/seat", socket=plain)
    tablet.send(json.dumps({"secret": parts.fragment}))
    return closing(tablet)


def test_a_seat_is_told_no_condition_and_no_other_vote():
    picture = Picture(Item("forest", "hevc"), ClipSpec((Path("forest_hevc.exr"),), MediaSettings()), "hevc")
    mine, theirs = (BallotView((replace(entry(continuous=True), value=value),)) for value in (None, 73.25))
    voting = Scene(1, "test", 1, (picture,), caption="hevc", note="hevc", ballots=(mine, theirs), task="hevc")
    paused = replace(voting, message=Message("pause", "Paused", "forest_hevc.exr cannot be read", "Esc"))
    assert "73.25" in json.dumps(view(voting, 1, "run"))
    for scene in (voting, paused):
        told = json.dumps(view(scene, 0, "run"))
        assert not [word for word in ("forest", "hevc", "73.25") if word in told]
    assert to_input({"screen": "run:1", "action": "continue"}, paused, 0, "run") is None


@pytest.mark.parametrize(
    "change",
    [
        {"screen": "run:6"},
        {"screen": "earlier:7"},
        {"values": [4]},
        {"values": "4a"},
        *({"values": [grade, "a"]} for grade in (6, 0, 3.5, "4", True, [4], float("nan"), 10**400)),
        *({"values": [4, choice]} for choice in ("tie", 1, {})),
        {"action": "answer", "entry": 2, "value": 4},
        {"action": "answer", "entry": 1, "value": 4},
        {"action": "leave"},
        {"action": "continue"},
        {"action": "slide", "share": 0.5},
        {"action": "select", "position": "R"},
    ],
)
def test_only_a_reply_that_fits_the_screen_becomes_an_input(change):
    reply = {"screen": "run:7", "action": "vote", "values": [4, "a"], "seat": 5}
    vote = to_input(reply, VOTING, 0, "run")
    assert (vote.values, vote.serial, vote.seat, vote.device) == ((4, "a"), 7, 0, "tablet")
    assert to_input(reply | change, VOTING, 0, "run") is None


def test_a_vote_sent_twice_or_late_counts_once(tmp_path):
    with Desk(tmp_path) as desk:
        desk.ask(1)
        with join(desk.server.links()[2]) as tablet:
            screen = json.loads(tablet.recv())["screen"]
            for grade in (4, 5):
                tablet.send(json.dumps({"screen": screen, "action": "vote", "values": [grade]}))
            assert json.loads(tablet.recv())["ballot"]["confirmed"]
            desk.ask(2)
            for answered, grade in [(screen, 1), (json.loads(tablet.recv())["screen"], 2)]:
                tablet.send(json.dumps({"screen": answered, "action": "vote", "values": [grade]}))
            until(lambda: desk.votes == [(1, 2, (4,)), (2, 2, (2,))])


@pytest.mark.parametrize("sent", ["{", "[1]", json.dumps({"padding": "x" * MAX_REQUEST_BYTES})], ids=len)
def test_a_malformed_or_oversized_reply_ends_only_its_own_connection(tmp_path, sent):
    with Desk(tmp_path) as desk, join(desk.server.links()[0]) as bad, join(desk.server.links()[1]):
        until(lambda: desk.server.connected() == {0, 1})
        bad.send(sent)
        until(lambda: desk.server.connected() == {1})


def test_only_the_page_is_served(tmp_path):
    with Desk(tmp_path) as desk:
        for method, path, status in [
            ("GET", "/", 200),
            ("GET", "/../words/fr.toml", 404),
            ("POST", "/", 405),
        ]:
            with closing(HTTPConnection("127.0.0.1", desk.server.port, timeout=20)) as connection:
                connection.request(method, path)
                assert connection.getresponse().status == status


def test_links_follow_the_subject_through_a_restart(tmp_path):
    with Desk(tmp_path, ["Zoë", "001"]) as desk:
        first = desk.server.links()
    with Desk(tmp_path, ["001", "Zoë", "1"]) as desk:
        second = desk.server.links()
    assert (second[0], second[1]) == (first[1], first[0])
    assert len(set(second.values())) == 3
    with Desk(tmp_path / "another", ["Zoë"]) as desk:
        assert urlsplit(desk.server.links()[0]).fragment != urlsplit(first[0]).fragment


def test_a_port_in_use_is_refused_if_asked_for_and_else_replaced_with_a_notice(tmp_path):
    with Desk(tmp_path) as first:
        assert first.server.notices == []
        with pytest.raises(InputError, match=f"port {first.server.port}"):
            Desk(tmp_path, port=first.server.port)
        with Desk(tmp_path) as second:
            assert "Scan the codes again" in str(second.server.notices[0])


def test_it_listens_beyond_this_machine_only_when_asked(tmp_path, monkeypatch):
    asked, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda at: asked.append(at[0]) or create(("127.0.0.1", 0)))
    interfaces = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "eth0": "10.0.0.9", "wlan0": "192.168.4.2"}
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=ip)] for name, ip in interfaces.items()}
    states = {name: SimpleNamespace(isup=name != "eth0") for name in interfaces}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    for network, host in [(False, "127.0.0.1"), (True, "192.168.4.2")]:
        with Desk(tmp_path, network=network) as desk:
            assert urlsplit(desk.server.links()[0]).hostname == host
    assert asked == ["127.0.0.1", "0.0.0.0"]
    states["wlan0"].isup = states["docker0"].isup = False
    with pytest.raises(InputError, match="no network"):
        address.own_addresses()


def test_the_qr_code_has_its_margin_and_three_finder_patterns():
    code = qr_code("http://127.0.0.1:8000/#" + "s" * 20)
    ring = np.maximum(*np.abs(np.mgrid[-3:4, -3:4]))  # ISO/IEC 18004: dark but for the second ring
    symbol = code[4:-4, 4:-4]
    assert symbol.sum() == code.sum()
    for corner in (symbol[:7, :7], symbol[:7, -7:], symbol[-7:, :7]):
        assert np.array_equal(corner, ring != 2)
