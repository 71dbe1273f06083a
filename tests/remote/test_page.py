"""The voting page in real Chromium, touched with a finger."""

from contextlib import closing
from dataclasses import replace

import pytest

from labapp.session.inputs import Confirm, PlayPause, Select, Slide
from labapp.session.scene import Message, Switcher
from tests.support.ballots import Desk, entry
from tests.support.browser import Relay, Tablet, chromium, until

COUNTED = "Your vote is counted."


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path) as opened:
        yield opened


@pytest.fixture
def tablet_at(browser):
    opened = []
    yield lambda url, **options: opened.append(Tablet(browser, url, **options)) or opened[-1]
    for tablet in opened:
        tablet.close()


def test_three_seats_vote_at_once_and_a_wrong_secret_has_no_seat(desk, tablet_at):
    tablets = [tablet_at(url) for url in desk.server.links().values()]
    until(lambda: desk.server.connected() == {0, 1, 2})
    desk.ask(1)
    for seat, grade in [(2, 1), (0, 5), (1, 3)]:
        tablets[seat].shows("Excellent")
        assert f"00{seat + 1}" in tablets[seat].text
        assert tablets[seat].count('[aria-pressed="true"], #confirm:enabled') == 0
        tablets[seat].choose(2)
        tablets[seat].choose(grade)
        tablets[seat].confirm()
        tablets[seat].shows(COUNTED)
    assert desk.votes == [(1, 2, (1,)), (1, 0, (5,)), (1, 1, (3,))]

    desk.ask(2)
    tablets[0].run("location.hash = 'wrong'")
    tablets[0].shows("This link is not valid")
    assert "Excellent" not in tablets[0].text
    until(lambda: desk.server.connected() == {1, 2})
    tablets[0].run("location.href = arguments[0]", desk.server.links()[1])
    tablets[1].shows("open on another device")
    tablets[0].shows("Excellent")


def test_a_dropped_connection_neither_loses_a_vote_nor_doubles_it_nor_moves_it(desk, tablet_at):
    with closing(Relay(desk.server.port)) as wifi:
        tablet = tablet_at(wifi.link(desk.server.links()[0]))

        def vote_unheard(trial, grade, lost):
            desk.ask(trial)
            tablet.choose(grade)
            wifi.passes[lost] = False
            tablet.confirm()
            tablet.shows("Sending")
            until(lambda: lost == "up" or len(desk.votes) == trial)
            wifi.cut()
            tablet.shows("Connecting")
            assert COUNTED not in tablet.text

        for trial, lost in [(1, "up"), (2, "down")]:  # the vote is lost; then its receipt
            vote_unheard(trial, trial, lost)
            wifi.mend()
            tablet.shows(COUNTED)

        vote_unheard(3, 3, "up")
        desk.ask(4)  # the time for trial 3 ran out meanwhile
        wifi.mend()
        until(lambda: tablet.count("button[data-value]:enabled") == 5)
        assert tablet.count('[aria-pressed="true"]') == 0
        tablet.choose(4)
        tablet.confirm()
        tablet.shows(COUNTED)
    assert desk.votes == [(1, 0, (1,)), (2, 0, (2,)), (4, 0, (4,))]


def test_after_a_restart_the_tablet_rejoins_and_its_old_vote_does_not_count(tmp_path, tablet_at):
    with Desk(tmp_path) as before:
        tablet = tablet_at(before.server.links()[0])
        before.ask(1)
        tablet.choose(5)
    tablet.confirm()
    tablet.shows("Sending")
    with Desk(tmp_path) as after:
        after.ask(1)  # the same serial as before
        tablet.choose(2)
        tablet.confirm()
        tablet.shows(COUNTED)
    assert (before.votes, after.votes) == ([], [(1, 0, (2,))])


def test_every_scale_on_a_phone_with_markup_staying_text(desk, tablet_at):
    tablet = tablet_at(desk.server.links()[0], size=(360, 640))
    desk.show(message=Message("instructions", "<b>x</b>", "<img src=x> مرحبا", "Press Space"))
    tablet.shows("<img src=x> مرحبا")
    assert tablet.count("main b, main img") == 0
    tablet.confirm()
    until(lambda: desk.inputs == [Confirm(serial=1, seat=0, device="tablet")])

    sliders = [entry("<b>x</b>", position, continuous=True) for position in "ab"]
    choice = entry("Which?", options=(("a", "Left"), ("b", "<u>Right</u>"), ("tie", "Same")), scale="choice")
    desk.ask(1, *sliders, choice, entry("B against A", scale="comparison"))
    tablet.shows("<u>Right</u>")
    assert "<b>x</b>" in tablet.text
    assert tablet.count("h2 b, main u, .handle:not([hidden])") == 0
    assert tablet.run("const m = document.querySelector('main'); return m.scrollWidth <= m.clientWidth")
    tablet.touch(".track", 0, (0.5, 0.6, 0.8))
    tablet.choose("tie")
    tablet.choose(-3)
    assert tablet.count("#confirm:enabled") == 0  # one slider of two has not been moved
    tablet.touch(".track", 1, (0.5, 0.2, -0.03))
    tablet.confirm()
    tablet.shows(COUNTED)
    assert desk.votes[-1] == (2, 0, (80, 0, "tie", -3))


def test_the_switcher_keeps_the_scores_and_a_continuous_slider_streams(desk, tablet_at):
    tablet = tablet_at(desk.server.links()[1])
    a, b = (entry(position=position, continuous=True) for position in "AB")
    desk.ask(1, a, replace(b, enabled=False), switcher=Switcher(("R", "A", "B"), "A", video=True))
    tablet.touch(".track", 0, (0.3,))
    tablet.touch(".track", 1, (0.9,))
    assert tablet.count(".handle:not([hidden])") == 1
    tablet.touch('[data-position="B"]')
    tablet.touch(".switcher button:last-child")
    origin = {"serial": 1, "seat": 1, "device": "tablet"}
    until(lambda: PlayPause(**origin) in desk.inputs)
    assert Select("B", **origin) in desk.inputs
    desk.ask(1, replace(a, enabled=False), b, switcher=Switcher(("R", "A", "B"), "B", video=True))
    until(lambda: tablet.count('[data-position="B"][aria-pressed="true"]'))
    tablet.touch(".track", 1, (0.7,))
    tablet.confirm()
    tablet.shows(COUNTED)
    assert desk.votes == [(2, 1, (30, 70))]

    desk.ask(2, entry(continuous=True), name="continuous")
    tablet.touch(".track", 0, (0.1, 0.5, 0.75))
    until(lambda: desk.inputs[-1] == Slide(0.75, serial=3, seat=1, device="tablet"))
    assert tablet.count("#confirm:not([hidden])") == 0
