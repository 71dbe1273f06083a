"""Real keys and clicks, as the window reports them."""

import json
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from tests.support.screen import VirtualScreen

# X11 key codes, which name a place on the keyboard whatever the layout.
TOP_ROW_5, KEYPAD_5, KEYPAD_8, KEYPAD_ENTER, NUM_LOCK, US_Q = 14, 84, 80, 104, 77, 24

LISTENER = """
import dataclasses, json
from labapp.display.profile import load_profile
from labapp.stage.window import Window
with Window(load_profile("sdr"), windowed=(100, 80)) as window:
    window.present([], 20)
    print(flush=True)
    heard = []
    while not any(getattr(event, "name", "") == "escape" for event in heard):
        window.wait(60)
        heard += window.poll()
print(json.dumps([dataclasses.asdict(event) for event in heard]))
"""


@pytest.fixture
def screen():
    with closing(VirtualScreen((160, 120), 24)) as screen:
        yield screen


@contextmanager
def listening(screen):
    heard = []
    with subprocess.Popen([sys.executable, "-c", LISTENER], env=screen.env, stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            yield heard
            screen.press("Escape")
            heard += json.loads(child.stdout.readline())
        finally:
            child.kill()


def pressed(heard, *fields):
    return [tuple(event[field] for field in fields) for event in heard if event.get("down")][:-1]


@pytest.mark.parametrize(("layout", "letter"), [("us", "q"), ("fr", "a")])
def test_keypad_5_and_top_row_5_are_one_key_with_num_lock_on_or_off(screen, layout, letter):
    if not shutil.which("setxkbmap"):
        pytest.skip("needs setxkbmap")
    screen.press("Shift_L")  # so that the layout goes to the keyboard that xdotool types on
    subprocess.run(["setxkbmap", layout], env=screen.env, check=True)
    with listening(screen) as heard:
        screen.press(TOP_ROW_5, KEYPAD_5, KEYPAD_8, NUM_LOCK, KEYPAD_5, KEYPAD_ENTER, US_Q, "Up")
    keypad = [("5", True), ("8", True), ("5", True), ("enter", True)]
    assert pressed(heard, "name", "keypad") == [("5", False), *keypad, (letter, False), ("up", False)]
    assert pressed(heard, "place")[-2] == ("q",)


def test_a_key_held_from_before_and_the_mouse(screen):
    screen.xdotool("keydown", "Return")
    with listening(screen) as heard:
        screen.xdotool("sleep", 0.8, "keyup", "Return", "key", "Return")
        screen.xdotool("mousemove", 30, 7, "mousedown", 1, "mousemove", 99, 79, "mouseup", 1, "click", 4)
    *held, fresh = pressed(heard, "name", "repeat")
    assert set(held) == {("enter", True)} and fresh == ("enter", False)
    pointer = [(e["action"], e["x"], e["y"], e["button"], e["steps"]) for e in heard if "action" in e]
    assert pointer[-5:] == [
        ("move", 30, 7, "", 0),
        ("press", 30, 7, "left", 0),
        ("move", 99, 79, "left", 0),
        ("release", 99, 79, "left", 0),
        ("wheel", 99, 79, "", 1),
    ]
