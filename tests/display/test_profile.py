from datetime import datetime

import pytest

from labapp.common.problems import InputError
from labapp.display.profile import DisplayProfile, builtin_profiles, load_profile
from labapp.display.save import save_profile
from labapp.display.screen import mismatches
from tests.support.display_files import cube_text


def load(folder, text, encoding="utf-8"):
    (folder / "mine.toml").write_text(text, encoding)
    return load_profile("mine.toml", folder)


@pytest.mark.parametrize("name", builtin_profiles())
def test_built_in_profiles_survive_json_and_toml(name, tmp_path):
    profile = load_profile(name)
    assert DisplayProfile.model_validate_json(profile.model_dump_json()).model_dump() == profile.model_dump()
    save_profile(profile, tmp_path / "copy.toml")
    assert load_profile("copy", tmp_path).model_dump() == profile.model_dump()


def test_keys_left_out_follow_the_signal(tmp_path):
    profile = load(tmp_path, 'Signal = " PQ "\nPeak = "1000,5"\ngamut = "Display P3"', "utf-16")
    assert (profile.name, profile.bits, profile.peak) == ("mine", 10, 1000.5)
    assert (profile.primaries, profile.gamut) == ("bt2020", "p3")
    assert load(tmp_path, 'signal = "sim2-dvi-plus"').dual_modulation.led_count == 2202


@pytest.mark.parametrize(
    "typed",
    [
        "[[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]]",
        "[0.64, 0.33, 0.3, 0.6, 0.15, 0.06]",
        "{red = [0.64, 0.33], green = [0.3, 0.6], blue = [0.15, 0.06]}",
    ],
)
def test_primaries_as_xy(tmp_path, typed):
    profile = load(tmp_path, f'signal = "sdr"\nprimaries = {typed}')
    assert profile.primaries == ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06), (0.3127, 0.329))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("peek = 100", "line 2: Unknown key 'peek'. Did you mean 'peak'"),
        ("bits = 16", "'bits' of 8 or 10"),
        ("black = 200", "must be below 'peak'"),
        ("peak = nan", "'peak' cannot be nan"),
        ('primaries = "bt2021"', "Did you mean 'bt2020'"),
        ("primaries = [[0.6, 0.3], [0.6, 0.3], [0.1, 0.1]]", "inside the triangle"),
        (
            "primaries = {red = [0.64, 0.33], green = [0.3, 0.6], blue = [0.15, 0.06], whit = [0.3, 0.3]}",
            "xy of",
        ),
        ("resolution = [100000, 5]", "'resolution'"),
        ('stereo = "multiview"', "go together"),
        ('lut = "gone.cube"', "gone.cube: The file does not exist"),
        ("[response]\nsignal = [0, 0.5, 1]\ngrey = [0, 130, 120]", "130 is followed by 120"),
        ("[response]\nsignal = [0, 128, 255]\ngrey = [0, 30, 120]", "Divide codes"),
        ("[response]\nsignal = [0, 1]\ngrey = [0, 30, 120]", "has 3 values, but needs 2"),
        ("[response]\nsignal = [0, 1]\ngrey = [0, 80]", "white reaches only 80"),
    ],
)
def test_faults_are_named(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f'signal = "sdr"\n{lines}')


def test_a_lut_is_traced_by_its_checksum_and_moves_with_the_profile(tmp_path):
    (old := tmp_path / "old").mkdir()
    (old / "a.cube").write_text(cube_text())
    save_profile(load(old, 'signal = "sdr"\nlut = "a.cube"'), old / "saved.toml")
    new = old.rename(tmp_path / "new")
    assert len(load_profile("saved", new).lut_sha256) == 64
    (new / "a.cube").write_text(cube_text(3))
    with pytest.raises(InputError, match="has changed"):
        load_profile("saved", new)


def test_age_of_a_calibration(tmp_path):
    profile = load(tmp_path, 'signal = "sdr"\n[calibration]\ndate = 2025-01-01')
    assert profile.calibration_age_days(datetime(2025, 1, 31)) == 30
    assert load_profile("sdr").calibration_age_days() is None


def test_a_profile_against_its_screen():
    sim2 = load_profile("sim2-hdr").changed(refresh_hz=60)
    assert mismatches(sim2, (1920, 1080), 8, 59.94) == []
    causes = " ".join(problem.cause for problem in mismatches(sim2, (1280, 720), 10, 50))
    assert "1280×720" in causes and "exactly 8 bits" in causes and "50 Hz" in causes
    assert "needs 10 bits" in mismatches(load_profile("hdr10"), bits=8)[0].cause
