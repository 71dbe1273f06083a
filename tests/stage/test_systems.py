"""What the window makes of screens and keys that no machine here has."""

from dataclasses import replace

import pytest

from labapp.common.problems import InputError
from labapp.display.profile import load_profile
from labapp.stage.facts import ScreenInfo, WindowFacts, mismatches, parse_size, placement_problems
from labapp.stage.link import Link, link_problems
from labapp.stage.system.keys import of_symbols, of_virtual_key
from labapp.stage.system.wgl import pixel_format_attributes

SCREEN = ScreenInfo(2, "HDMI-1", 1920, 0, 1920, 1080, 60.0, 8, 1.0)
FACTS = WindowFacts(8, (1920, 1080), SCREEN, True, "a card", 60.0, software_clock=False)
IDENTITY = [[n / 255 for n in range(256)]] * 3


def severities(problems):
    return [problem.severity for problem in problems]


def test_windows_keypad_with_num_lock_on_and_off():
    keys = [
        of_virtual_key(0x38, 0x09, False),
        of_virtual_key(0x68, 0x48, False),
        of_virtual_key(0x26, 0x48, False),
    ]
    assert [(key.name, key.keypad) for key in keys] == [("8", False), ("8", True), ("8", True)]
    assert of_virtual_key(0x0C, 0x4C, False).name == "5"  # VK_CLEAR
    assert of_virtual_key(0x26, 0x48, True).name == "up"
    assert of_virtual_key(0x0D, 0x1C, True)[:2] == ("enter", True)


def test_letters_follow_the_layout_or_else_their_place():
    assert of_symbols([0x61, 0x41], 0x10) == ("a", False, "q")  # AZERTY
    assert of_symbols([0x6CA, 0x6EA], 0x10).name == "q"  # Cyrillic short i


def test_scrgb_asks_windows_for_half_floats():
    *pairs, end = pixel_format_attributes(16, stereo=False)
    asked = dict(zip(pairs[::2], pairs[1::2], strict=True))
    # WGL_PIXEL_TYPE_ARB = WGL_TYPE_RGBA_FLOAT_ARB, and the red, green and blue bits.
    assert (end, asked[0x2013], asked[0x2015], asked[0x2017], asked[0x2019]) == (0, 0x21A0, 16, 16, 16)


@pytest.mark.parametrize(
    ("display", "changes", "expected"),
    [
        ("scrgb", {"bits": 10}, ["error"]),
        ("scrgb", {"bits": 16}, []),
        ("sim2-hdr", {"size": (3840, 2160)}, ["error"]),
        ("sim2-hdr", {"size": (640, 480), "full_screen": False}, ["warning"]),
        ("sim2-dvi-plus", {"size": (640, 480), "full_screen": False}, ["error"]),
        ("sdr", {"software_clock": True}, ["warning"]),
    ],
)
def test_a_window_against_its_profile(display, changes, expected):
    assert severities(mismatches(load_profile(display), replace(FACTS, **changes))) == expected


@pytest.mark.parametrize(
    ("display", "flags", "encoding", "bits", "expected"),
    [
        ("scrgb", 0b011, 0, 10, []),
        ("scrgb", 0b001, 0, 10, ["error"]),  # HDR is off
        ("scrgb", 0b111, 0, 10, ["error"]),  # colour-managed SDR
        ("hdr10", 0b001, 0, 10, []),
        ("hdr10", 0b011, 0, 10, ["error"]),
        ("hdr10", 0b001, 0, 8, ["error"]),
        ("sim2-hdr", 0, 1, 8, ["error"]),  # YCbCr
        ("preview", 0b011, 2, 8, []),
    ],
)
def test_what_windows_does_after_the_framebuffer(display, flags, encoding, bits, expected):
    assert (
        severities(link_problems(load_profile(display), Link.from_windows(flags, encoding, bits))) == expected
    )


def test_a_window_that_landed_on_another_screen_is_refused():
    assert placement_problems(load_profile("sdr"), FACTS, None, (0, 0), IDENTITY) == []
    assert severities(placement_problems(load_profile("sdr"), FACTS, None, (-1920, 0), IDENTITY)) == ["error"]


def test_night_light_stops_a_sim2_and_warns_the_rest():
    shifted = [[n * 256 / 65535 for n in range(256)]] * 3
    warm = [*IDENTITY[:2], [0.8 * value for value in IDENTITY[2]]]
    assert placement_problems(load_profile("sim2-hdr"), FACTS, None, (0, 0), shifted) == []
    assert severities(placement_problems(load_profile("sim2-hdr"), FACTS, None, (0, 0), warm)) == ["error"]
    assert severities(placement_problems(load_profile("sdr"), FACTS, None, (0, 0), warm)) == ["warning"]


@pytest.mark.parametrize("text", ["big", "0x10", "99999x2", "1280", "-4x4"])
def test_sizes(text):
    assert parse_size(" 1280 × 720") == parse_size("1280X720") == (1280, 720)
    with pytest.raises(InputError, match="--windowed"):
        parse_size(text)
