"""Each driver against a stand-in that speaks its protocol."""

import numpy as np
import psutil
import pytest

from labapp.common.problems import InputError
from labapp.instruments.catalogue import make_photometer
from labapp.instruments.journal import Journal
from labapp.instruments.measure import Patch, measure
from labapp.instruments.meter import TOO_DARK, Cancelled, Reading
from labapp.instruments.photo_research import Pr655
from labapp.instruments.typed import parse_typed
from tests.support.photometers import PtyInstrument, fake_spotread

SERIAL = ["ls-100", "cs-100a", "cs-2000", "pr-670"]
PATCHES = [Patch(str(n), (n, n, n)) for n in range(3)]
RESULT = "Place instrument on spot to be measured,\n\n Result is XYZ: 60.0 80.0 60.0, Yxy: 80.0 0.3 0.4\n"


def look():
    return np.array([60.0, 80.0, 60.0])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(Pr655, "CHARACTER_GAP_S", 0.0001)
    monkeypatch.setattr(Pr655, "RESET_S", 0)

    def run(name, patches=PATCHES, ask=None, tick=lambda: None, **options):
        meter, journal = make_photometer(name, ask, **options), Journal(tmp_path / "j.json", {})
        results = measure(lambda _: patches, lambda _: None, meter, journal, 0, tick=tick)
        return [reading for _, reading in results]

    run.kept = lambda: len(Journal(tmp_path / "j.json", {}).readings)
    return run


@pytest.mark.parametrize("model", SERIAL)
def test_a_reading(run, model):
    with PtyInstrument(model, look, english=True) as instrument:
        assert (
            run(model, port=instrument.port) == [Reading(80, None if model == "ls-100" else (0.3, 0.4))] * 3
        )


@pytest.mark.parametrize("model", SERIAL)
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("hang", "did not answer within 0.5 s"),
        ("unplug", "connection is lost"),
        ("over-range", "too bright"),
        ("garble", "is not a reading|did not answer"),
    ],
)
def test_a_fault_is_named_and_the_readings_are_kept(run, model, fault, message):
    limit_s = 1 if model == "cs-2000" else 0.5
    with PtyInstrument(model, look, fault, 3) as instrument, pytest.raises(InputError) as error:
        run(model, port=instrument.port, time_limit_s=limit_s if fault in ("hang", "garble") else 20)
    error.match(message.replace("0.5", f"{limit_s:g}"))
    assert run.kept() == 2
    with PtyInstrument(model, look) as instrument:
        assert len(run(model, port=instrument.port)) == 3 and instrument.readings == 1


@pytest.mark.parametrize("model", ["cs-100a", "pr-655"])
def test_too_dark_is_no_fault(run, model):
    with PtyInstrument(model, look, "dark", 3) as instrument:
        assert run(model, port=instrument.port)[2] == TOO_DARK


def test_foot_lamberts_are_never_taken_for_nits(run):
    with (
        PtyInstrument("pr-655", look, english="stuck") as instrument,
        pytest.raises(InputError, match="foot-l"),
    ):
        run("pr-655", port=instrument.port)


def test_cancelling_does_not_wait_for_the_instrument(run):
    def tick():
        if instrument.readings == 2:
            raise Cancelled

    with PtyInstrument("cs-2000", look, "hang", 2) as instrument, pytest.raises(Cancelled):
        run("cs-2000", port=instrument.port, tick=tick)
    assert run.kept() == 1


def test_wrong_names(run, tmp_path):
    for name, options, message in [
        ("cs-200", {}, "Did you mean 'cs-2000'"),
        ("LS100", {}, "needs a serial port"),
        ("ls-100", {"port": str(tmp_path / "none")}, "cannot be opened"),
        ("spotread", {"spotread": str(tmp_path / "none")}, "Install ArgyllCMS"),
    ]:
        with pytest.raises(InputError, match=message):
            run(name, **options)


def test_spotread(run, tmp_path):
    program = fake_spotread(tmp_path, RESULT)
    readings = run("spotread", PATCHES[:1], spotread=program, port="2", spotread_options=["-X", "a.ccss"])
    assert readings == [Reading(80, (0.3, 0.4))]
    assert (tmp_path / "called").read_text().split()[1:] == ["-e", "-x", "-c", "2", "-X", "a.ccss", "-O"]


@pytest.mark.parametrize(
    ("output", "then", "message"),
    [
        ("", "time.sleep(60)", "did not answer within 1 s"),
        ("\nSpot read needs a calibration before continuing\n", "input()", "its own calibration"),
        ("Spot read failed due to misread (Sensor is saturated)\nHit Esc", "input()", "too bright"),
        ("Spot read failed due to communication problem.\nHit Esc", "input()", "communication problem"),
        ("No instrument at port 1", "sys.exit(1)", "finds no instrument"),
        ("Instrument initialisation failed with 'x'\n", "sys.exit(1)", "does not start"),
        ("Something else\n", "sys.exit(1)", "without a reading. It says 'Something else'"),
    ],
)
def test_spotread_fails_and_is_not_left_running(run, tmp_path, output, then, message):
    with pytest.raises(InputError, match=message):
        run("spotread", spotread=fake_spotread(tmp_path, output, then), time_limit_s=20 if output else 1)
    pid = int((tmp_path / "called").read_text().split()[0])
    assert not psutil.wait_procs([p for p in psutil.Process().children() if p.pid == pid], 5)[1]


@pytest.mark.parametrize(
    "line",
    [
        "12.5 0.31 0.33",
        "12,5 0,31 0,33",
        " 12.5, 0.31, 0.33",
        "12.5,.31,.33",
        "12,5;0,31;0,33",
        "12.5 cd/m² .31 .33",
    ],
)
def test_typed_readings(line):
    assert parse_typed(line) == Reading(12.5, (0.31, 0.33))


@pytest.mark.parametrize("line", ["", "1,200", "1 200", "-0.5", "nan", "5 31 33", "5 0.3", "1e9"])
def test_what_is_not_a_typed_reading(line):
    with pytest.raises(ValueError, match=r"not a reading|thousands"):
        parse_typed(line)


def test_a_typist_is_asked_again_and_can_go_back(run):
    answers, asked = iter(["1", "oops", "20", "back", "2", "dark"]), []

    def ask(label, complaint):
        asked.append((label, bool(complaint)))
        return next(answers)

    assert run("typed", ask=ask) == [Reading(1), Reading(2), TOO_DARK]
    assert asked == [("0", False), ("1", False), ("1", True), ("2", False), ("1", False), ("2", False)]


def test_readings_of_another_set_up_are_not_mixed_in_or_lost(tmp_path):
    path = tmp_path / "j.json"
    Journal(path, {"patch size": "10"}).add("white", Reading(100))
    with pytest.raises(InputError, match="another patch size"):
        Journal(path, {"patch size": "5"})
    assert Journal(path, {"patch size": "5"}, restart=True).readings == {}
    assert "white" in (tmp_path / "j.old.json").read_text()
    path.write_text("{")
    with pytest.raises(InputError, match="damaged"):
        Journal(path, {})
