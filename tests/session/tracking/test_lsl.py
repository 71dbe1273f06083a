import configparser
import sys
import time

import pytest

from labapp.common.problems import InputError
from labapp.common.resources import data_dir
from labapp.session.tracking import lsl
from tests.support.tracking import FakeTracker, loopback_lsl, stream_name


def until(condition):
    for _ in range(1500):
        if found := condition():
            return found
        time.sleep(0.01)
    raise AssertionError("It never happened.")


def test_the_settings_name_no_address_but_loopback():
    settings = configparser.ConfigParser()
    settings.read(data_dir("assets/app") / "lsl-loopback.cfg")
    # liblsl sends its queries to AddressesOverride, if that is given, and to KnownPeers.
    assert settings["multicast"]["AddressesOverride"] == settings["lab"]["KnownPeers"] == "{127.0.0.1}"
    assert settings["multicast"]["ResolveScope"] == "machine"


def test_a_missing_library_gets_a_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match=r"pip install \"labapp\[lsl\]\""):
        lsl.Lsl("experiment.toml", network=False)


def test_each_kind_of_silence_has_its_cause_and_a_lost_stream_is_found_again():
    name = stream_name()
    with FakeTracker(name, [7, 1, 2]) as tracker:
        stream = lsl.Stream(loopback_lsl(), "gaze", name.upper(), (3, 2), lambda x, y: (x, y))
        before_s = time.perf_counter()
        time_s, *position = until(lambda: [s for s in stream.read(0) if s[0] > before_s])[0]
        assert position == [2, 1]
        assert time_s < time.perf_counter() + 0.01
        tracker.values = [float("nan")] * 3
        until(lambda: "lost the subject" in stream.silence())
        tracker.values = None
        until(lambda: "sends nothing" in stream.silence())
    until(lambda: "has gone" in stream.silence())
    with FakeTracker(name, [0, 5, 6]):
        until(lambda: any(sample[1:] == (6, 5) for sample in stream.read(0)))
        stream.close()


def test_a_stream_that_will_not_do_is_refused(monkeypatch):
    name, kind = stream_name(), stream_name()
    with FakeTracker(name, [1], kind), FakeTracker(stream_name(), [1], kind):
        for wanted, message in [
            (name, "has 1 channel"),
            (kind, "2 streams"),
            ("x" + name, "No stream is named"),
        ]:
            monkeypatch.setattr(lsl, "_SEARCHES", 1 if wanted[0] == "x" else 4)
            with pytest.raises(InputError, match=message):
                lsl.Stream(loopback_lsl(), "gaze", wanted, (1, 2), lambda x, y: (x, y))
