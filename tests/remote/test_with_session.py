"""Tablets in Chromium, a real session and its record, with no window."""

import queue

from labapp.remote.server import TabletServer
from labapp.session.opening import Opening
from labapp.session.seats import assign_seats
from labapp.store.record import Record, results_path
from labapp.store.votes import read_votes
from tests.support.browser import Tablet, chromium, until
from tests.support.experiments import experiment


def test_each_tablets_vote_is_stored_against_the_stimulus_that_was_shown(tmp_path):
    timing = {"grey": 0, "stimulus": 1, "vote": 5}
    loaded = experiment(tmp_path, conditions=("c1",), plan={"dummies": 0}, timing=timing)
    seats, inputs, now_s, expected = assign_seats(["001", "1"], ["tablet"]), queue.Queue(), 0.0, set()
    server = TabletServer(seats, inputs.put, network=False, port=0, language="en", state_key=tmp_path)
    with server, chromium() as browser, Record.open(results_path(tmp_path), write=True) as record:
        session = Opening(record, loaded, seats).start(lambda *_, **__: None, {})

        def turn():
            while not inputs.empty():
                session.handle(inputs.get(), now_s)
            session.tick(now_s)
            session.shown(scene := session.scene(now_s), now_s)
            server.publish(scene)
            return scene

        tablets = [Tablet(browser, url) for url in server.links().values()]
        turn()
        tablets[1].confirm()
        for quick, slow in [(5, 2), (1, 4)]:
            source = until(lambda: turn().pictures)[0].item.source
            for tablet in tablets:
                tablet.shows("watch the screen")
            now_s += 1
            assert turn().voting
            tablets[0].choose(quick)
            tablets[0].confirm()
            until(lambda: turn().ballots[0].confirmed)
            tablets[0].shows("Your vote is counted.")
            tablets[1].choose(slow)  # and the time runs out before it is confirmed
            until(lambda: turn().ballots[1].complete)
            now_s += 5
            expected |= {("001", source, quick, False), ("1", source, slow, True)}
        assert turn().message.kind == "end"
        votes = read_votes(record)
    assert set(votes.device) == {"tablet"}
    unconfirmed = votes["flags"].str.contains("unconfirmed")
    assert sorted(zip(votes.subject, votes.source, votes.score, unconfirmed, strict=True)) == sorted(expected)
