import json
from datetime import datetime, timedelta

import pytest

from labapp.display.profile import load_profile
from labapp.session.link import LinkServer
from labapp.shell.display.page import DisplayPage
from labapp.shell.display.profile_card import AdjustDialog
from labapp.shell.widgets import dialogs
from labapp.stage.facts import ScreenInfo
from tests.support.designer import checked, choose, loaded, open_page, press, type_into, wait, words
from tests.support.experiments import make_experiment
from tests.support.screen import VirtualScreen
from tests.support.shell import plug_in

OFFICE = ScreenInfo(1, "<b>x</b>", 0, 0, 1920, 1080, 60, 8, 1)


@pytest.fixture(scope="module")
def small_screen():
    screen = VirtualScreen((1024, 600), depth=24)
    yield screen
    screen.close()


@pytest.fixture
def opened(qtbot, tmp_path, monkeypatch):
    monkeypatch.setenv("LABAPP_HOME", str(tmp_path / "home"))
    plug_in(monkeypatch, [OFFICE])
    return lambda display, **keys: open_page(
        qtbot, DisplayPage, make_experiment(tmp_path, display=display, **keys)
    )


@pytest.fixture
def on_screen(small_screen, monkeypatch):
    monkeypatch.setenv("DISPLAY", small_screen.name)
    return small_screen


def test_a_profile_is_explained_and_held_against_the_screen(qtbot, opened):
    page = opened("pq-4000-p3")
    assert "10 bits  ·  BT.2020 on a P3 panel" in words(page)
    wait(qtbot, lambda: page.room.screens and page.profile.choice.box.count() > 5)
    choose(page.room.choice.box, "<b>x</b>")
    assert page.document.screen == 1
    assert "needs 10 bits a channel, but the screen gives 8" in words(page.room)
    choose(page.profile.choice.box, "(sim2-hdr)")
    loaded(qtbot, page)
    assert "needs 10 bits" not in words(page.room)
    press(page, "Use the design distance, 1.86 m")  # a pixel of 0.542 mm at a minute of arc
    loaded(qtbot, page)
    assert "59.9 pixels per degree, from 3.18 picture heights" in words(page.room)


def test_an_old_calibration_shows_its_age_and_the_reason_to_mind(qtbot, opened, tmp_path):
    date = datetime.now() - timedelta(days=45, hours=2)
    text = f'signal = "sdr"\n[calibration]\ndate = {date:%Y-%m-%dT%H:%M:%S}\ninstrument = "<i>m</i>"\n'
    (tmp_path / "old.toml").write_text(text)
    page = opened("old.toml")
    checked(qtbot, page)
    assert f"Measured 45 days ago ({date:%Y-%m-%d}), with <i>m</i>." in words(page)
    assert "displays drift" in words(page.stale)


def test_an_adjusted_copy_is_checked_saved_and_used(qtbot, opened, tmp_path):
    page = opened("pq-1000")
    press(page, "Adjust…")
    dialog = page.findChild(AdjustDialog)
    for key, text in (("name", "Lab <2>"), ("resolution", "3840x2160"), ("peak", "20000")):
        type_into(qtbot, dialog.editors[key].line, text)
    press(dialog, "Save and use")
    wait(qtbot, lambda: "PQ ends at 10,000" in words(dialog))
    type_into(qtbot, dialog.editors["peak"].line, "1200")
    press(dialog, "Save and use")
    wait(qtbot, lambda: page.document.dirty)
    profile = load_profile("lab-2.toml", tmp_path)
    assert (profile.name, profile.peak, profile.resolution) == ("Lab <2>", 1200, (3840, 2160))
    assert loaded(qtbot, page).display == profile


def test_another_programs_display_is_imported_and_a_bad_file_refused(qtbot, opened, tmp_path, monkeypatch):
    page, said = opened("sdr"), []
    monkeypatch.setattr(dialogs, "tell", lambda parent, title, text: said.append(text))
    (tmp_path / "bad.toml").write_text("signal = 3")
    page.profile.import_file(tmp_path / "bad.toml")
    wait(qtbot, lambda: said)
    assert "signal" in said[0]
    assert not page.document.dirty
    (tmp_path / "m.json").write_text(json.dumps({"oled": {"max_luminance": 700, "colorspace": "BT.2020-PQ"}}))
    page.profile.import_file(tmp_path / "m.json")
    wait(qtbot, lambda: page.document.dirty)
    assert (loaded(qtbot, page).display.peak, page.document.get("display")) == (700, "oled.toml")


def test_the_doctor_fails_ten_bits_on_an_eight_bit_screen_until_the_profile_changes(qtbot, opened, on_screen):
    page = opened("hdr10")
    press(page, "Run the doctor")
    wait(qtbot, lambda: page.doctor.start.isVisible())
    assert any(s == "error" and "10 bits" in text and remedy for s, text, remedy in page.doctor.verdicts)
    page.document.set("display", "sdr")
    assert page.doctor.verdicts == []


def test_a_pattern_reaches_the_screen_and_leaves_it(qtbot, opened, on_screen):
    page = opened("sdr")
    choose(page.patterns.choice.box, "Clipping")
    press(page, "Show")
    wait(qtbot, lambda: not page.patterns.bar.isVisible())
    assert on_screen.grab().max() == 255
    press(page, "Close")
    wait(qtbot, lambda: page.patterns.start.isVisible())
    assert page.patterns.verdicts == []


def test_rehearsing_and_preparing_use_the_experiment_as_edited(qtbot, opened, on_screen):
    page = opened("hdr10", sources=1, conditions=("ref",))
    page.document.set("display", "sdr")
    for action, outcome in (("Rehearse", "this machine keeps up"), ("Prepare", "Nothing needs preparing")):
        press(page, action)
        wait(qtbot, lambda: page.playback.rehearse.isVisible())
        assert outcome in words(page.playback)


def read_off(qtbot, wizard, screen, count=1000):
    """Types what a meter would say of a display with a white of 150 cd/m² and a gamma of 2.4."""
    for _ in range(count):
        wait(
            qtbot,
            lambda: (
                not wizard.child.running
                or (wizard.strip.entry.isVisible() and wizard.strip.entry.isEnabled())
            ),
        )
        if not wizard.child.running:
            return
        signal = screen.grab()[300, 512] / 255
        type_into(
            qtbot, wizard.strip.entry.line, f"{0.2 + 149.8 * signal**2.4 @ (0.2126, 0.7152, 0.0722):.4f}"
        )


def test_a_typed_calibration_is_stopped_resumed_adopted_and_verified(qtbot, opened, on_screen):
    page = opened("sdr")
    wizard = page.open_wizard(verifying=False)
    wizard.setup.settle.setValue(0)
    wizard.setup.steps.setValue(9)
    press(wizard, "Start")
    read_off(qtbot, wizard, on_screen, 2)
    wait(qtbot, lambda: wizard.strip.entry.isEnabled())
    type_into(qtbot, wizard.strip.entry.line, "<b>x</b>")
    wait(qtbot, lambda: "'<b>x</b>' is not a reading" in words(wizard.strip))
    press(wizard, "Stop")
    wait(qtbot, lambda: "readings so far are kept" in words(wizard))
    press(wizard, "Close")

    wizard = page.open_wizard(verifying=False)
    press(wizard, "Resume")
    read_off(qtbot, wizard, on_screen)
    assert "0.2 to 150 cd/m²" in words(wizard)
    assert not wizard.plot.image.isNull()
    readings = wizard.readings.count()
    press(wizard, "Use this profile")
    assert len(loaded(qtbot, page).display.calibration.measurements) == readings + 2
    assert "less than a day ago" in words(page)

    wizard = page.open_wizard(verifying=True)
    wizard.setup.steps.setValue(3)
    press(wizard, "Start")
    read_off(qtbot, wizard, on_screen)
    assert "Passed" in words(wizard)


def test_an_instrument_that_is_not_there_is_named_on_the_first_page(qtbot, opened, on_screen, tmp_path):
    wizard = opened("sdr").open_wizard(verifying=False)
    choose(wizard.setup.instrument.box, "LS-100")
    wizard.setup.port.setEditText(str(tmp_path / "no-port"))
    press(wizard, "Start")
    wait(qtbot, lambda: wizard.start.isVisible())
    assert "no-port" in wizard.news.label.text()


def test_nothing_is_put_on_the_screen_during_a_session(qtbot, opened, tmp_path):
    page = opened("sdr")
    wizard = page.open_wizard(verifying=True)
    with LinkServer(tmp_path, lambda command: None):
        press(page, "Show")
        press(wizard, "Start")
    assert not (page.patterns.child.running or wizard.child.running)
    wait(qtbot, lambda: "A session is running" in words(page.patterns))
    assert "A session is running" in words(wizard)
