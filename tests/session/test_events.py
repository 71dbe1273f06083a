import json
import os

from labapp.session.events import EventWriter


def test_a_reader_that_stalls_holds_nothing_up_and_misses_nothing():
    read_end, write_end = os.pipe()
    with os.fdopen(write_end, "wb") as stream, os.fdopen(read_end, "rb") as reader:
        writer = EventWriter(stream)
        for trial in range(10_000):  # far more than a pipe holds
            writer.send("vote", trial=trial, subject="Zoë")
        assert [json.loads(reader.readline())["trial"] for _ in range(10_000)] == list(range(10_000))
        writer.close()


def test_a_reader_that_goes_away_is_no_fault():
    read_end, write_end = os.pipe()
    os.close(read_end)
    with os.fdopen(write_end, "wb") as stream:
        writer = EventWriter(stream)
        writer.send("ready")
        writer.close()
        writer.send("end")
        assert not writer._lines.alive
