import random
import re
from datetime import datetime

import numpy as np
import pytest

from labapp.common.problems import InputError
from labapp.common.resources import data_dir
from labapp.display import geometry
from labapp.display.emit import emitted
from labapp.display.encode import encode
from labapp.display.profile import load_profile
from labapp.display.save import profile_toml
from labapp.instruments.importing import import_profile
from tests.support.display_files import cube_text, displays_json, ti3_text
from tests.support.photometers import BT709, D65, faulty_sdr, matrix

SDR = load_profile("sdr-10bit")
CHANNEL_RAMPS = [
    (0, 0, 0),
    (1, 1, 1),
    *(level * axis for axis in np.eye(3) for level in np.linspace(0.1, 1, 10)),
]


@pytest.fixture
def imported(cli, tmp_path):
    def run(name, text, *flags, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        status, _, errors = cli(
            "profile", "import", tmp_path / name, "-o", tmp_path / "out", "--overwrite", *flags
        )
        return load_profile("out", tmp_path) if status == 0 else (status, errors)

    return run


@pytest.mark.parametrize("signals", [None, CHANNEL_RAMPS], ids=["grey ramp", "channel ramps"])
def test_a_ti3_corrects_the_display_that_it_measured(imported, signals):
    profile = imported("a.ti3", ti3_text(signals), "--display", "sdr-10bit")
    assert profile.calibration.date == datetime(2025, 3, 4, 10, 20, 30)
    for light in [(2, 2, 2), (100, 100, 100), (90, 30, 10)]:
        xyz = faulty_sdr(encode(np.array(light), profile) / 1023)
        np.testing.assert_allclose(xyz, matrix(BT709, D65) @ light, rtol=0.015)


def test_a_ti3_as_people_save_it(imported):
    clean = imported("a.ti3", ti3_text(), "--display", "sdr")
    odd = ti3_text().replace(".", ",").replace(" RGB", "\trgb").replace("\n", " \r\n\r\n")
    assert imported("a.TI3", odd, "--display", "sdr", encoding="utf-16") == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LUMINANCE_XYZ_CDM2", "OTHER", "Give it with --white"),
        ("XYZ_X XYZ_Y XYZ_Z", "LAB_L LAB_A LAB_B", "has no XYZ_X"),
        ("NUMBER_OF_SETS 22", "NUMBER_OF_SETS 30", "has 22 rows"),
        ("END_DATA\n", "", "has 2[0-9] rows|cut off"),
        ("\n2 6.25000", "\n2 x", "line 16: An RGB or XYZ value is not a number"),
        ("\n2 6.25000", "\n2 255", "in percent"),
    ],
)
def test_faults_of_a_ti3(imported, old, new, message):
    status, errors = imported("a.ti3", ti3_text().replace(old, new), "--display", "sdr")
    assert status == 2 and re.search(message, errors)


def test_displays_of_colorvideovdp(imported):
    lab = imported("d.json", displays_json(), "--key", "lab")
    assert geometry.distance_in_heights(lab) == pytest.approx(2, abs=0.001)
    # sRGB: 128 is 21.586% of the range, on a black of 0.2 and 250 lux reflected at 0.5%.
    expected = 0.21586 * 199.8 + 0.2 + 250 * 0.005 / np.pi
    np.testing.assert_allclose(emitted(np.full((1, 1, 3), 128), lab), expected, rtol=1e-3)
    hdr = imported("d.json", displays_json(), "--key", "HDR")
    assert (hdr.signal, hdr.bits, hdr.primaries, hdr.peak, hdr.black) == ("pq", 10, "bt2020", 1500, 0.01)
    assert "Use one of: hdr, lab" in imported("d.json", displays_json())[1]
    assert "not valid JSON" in imported("d.json", displays_json()[:-9])[1]


def test_an_unknown_key_of_a_display_is_reported(tmp_path):
    (tmp_path / "d.json").write_text('{"a": {"name": null, "max_luminance": 100, "contrats": 10}}')
    notices = []
    assert import_profile(tmp_path / "d.json", None, notices).black == 0.2
    assert "Did you mean 'contrast'" in notices[0].remedy


def test_list_show_and_refusals(imported, cli, tmp_path):
    assert "sim2-dvi-plus" in cli("profile", "list")[1]
    assert "--display" in imported("a.cube", cube_text())[1]
    profile = imported("a.cube", cube_text(), "--display", "hdr10")
    assert 'lut = "a.cube"' in (tmp_path / "out.toml").read_text()
    (tmp_path / "shown.toml").write_text(cli("profile", "show", tmp_path / "out.toml")[1], "utf-8")
    assert load_profile("shown", tmp_path) == profile
    status, _, errors = cli("profile", "import", tmp_path / "a.cube", "-o", tmp_path / "out.toml")
    assert status == 2 and "--overwrite" in errors


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["ti3", "cube", "json", "measured.toml", "dual.toml"])
def test_damaged_files_are_read_or_refused(tmp_path, kind, seed=0, rounds=120):
    path = tmp_path / f"a.{kind}"
    (tmp_path / "m.ti3").write_text(ti3_text([*np.linspace(0, 1, 5)[:, None] * np.ones(3), *np.eye(3)]))
    text = {
        "ti3": (tmp_path / "m.ti3").read_text(),
        "cube": cube_text(2, "DOMAIN_MIN 0 0 0\nDOMAIN_MAX 1 1 1"),
        "json": displays_json(),
        "measured.toml": profile_toml(import_profile(tmp_path / "m.ti3", SDR, [])),
        "dual.toml": (data_dir("calibration") / "sim2-dvi-plus.toml").read_text("utf-8"),
    }[kind]
    words = re.findall(r"[\w.+-]+|\W", text)
    junk = [
        "",
        "0",
        "-1",
        "1",
        "0.5",
        "1e308",
        "1e-300",
        "nan",
        "9" * 400,
        '"',
        "[]",
        "null",
        "\n",
        "é",
        "99999",
    ]
    chance, refused = random.Random(seed), 0
    places = [n for n, word in enumerate(words) if word.strip(" ,")]
    for _ in range(rounds):
        damaged = list(words)
        for place in chance.sample(places, chance.randint(1, 2)):
            damaged[place] = chance.choice(junk)
        path.write_text("".join(damaged), "utf-8")
        try:
            profile = load_profile(str(path)) if "toml" in kind else import_profile(path, SDR, [], "lab")
            if not profile.dual_modulation:
                assert np.isfinite(emitted(encode(np.full((1, 2, 3), 30.0), profile), profile)).all()
        except InputError:
            refused += 1
    assert 0 < refused < rounds


def test_a_correction_that_would_be_lost_or_doubled_is_warned_of(tmp_path):
    def warnings(name, text, base):
        (tmp_path / name).write_text(text)
        profile = import_profile(tmp_path / name, base, notices := [])
        return profile, " ".join(notice.cause for notice in notices if notice.severity == "warning")

    measured, said = warnings("a.ti3", ti3_text(), SDR)
    assert not said and not warnings("a.cube", cube_text(), SDR)[1]
    bent = ti3_text().replace("\n1 1 1 1\n", "\n1 1 0.97 0.9\n")
    assert "through calibration curves" in warnings("b.ti3", bent, SDR)[1]
    assert "both will be applied" in warnings("a.cube", cube_text(), measured)[1]


def test_a_profile_saved_through_a_link_still_finds_its_lut(cli, tmp_path):
    (tmp_path / "deep" / "real").mkdir(parents=True)
    try:
        (tmp_path / "link").symlink_to(tmp_path / "deep" / "real", target_is_directory=True)
    except OSError:
        pytest.skip("needs the right to make links")
    (tmp_path / "a.cube").write_text(cube_text())
    cli("profile", "import", tmp_path / "a.cube", "--display", "sdr", "-o", tmp_path / "link" / "out")
    assert (tmp_path / "a.cube").samefile(load_profile("link/out", tmp_path).lut)
