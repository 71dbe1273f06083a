import pytest

from labapp.design.scales import Question
from labapp.session.ballot import Ballot
from labapp.session.inputs import Answer, Confirm, Digit, Move, Pick, Slide
from labapp.session.scene import Entry

PAIR = (("a", "A"), ("b", "B"))


def entry(options=(), **question):
    return Entry("q", "", Question(id="q", **question).resolve(), options=options)


def press(ballot, keys):
    """Returns whether the last key cast the ballot."""
    for key in keys.split():
        action = (
            Confirm(serial=1)
            if key == "enter"
            else Digit(int(key), serial=1)
            if key.isdigit()
            else Move(key, serial=1)
        )
        cast = ballot.handle(action)
    return cast


@pytest.mark.parametrize(
    ("question", "keys", "value"),
    [
        ({}, "4", 4),
        ({}, "4 7", 4),
        ({}, "0", None),
        ({}, "up", 3),
        ({}, "4 up up", 5),
        ({}, "2 down down", 1),
        ({"grades": 11}, "0", 0),
        ({"grades": 11}, "1 0", 10),
        ({"grades": 11}, "1 up 0", 0),
        ({"scale": "comparison"}, "left left", -2),
        ({"scale": "comparison"}, "down", 0),
        ({"scale": "comparison"}, "2 minus", -2),
        ({"continuous": True}, "5", None),
        ({"continuous": True}, "home page_up page_up up up down", 21),
        ({"continuous": True}, "end up", 100),
        ({"continuous": True}, "home page_down", 0),
        ({"scale": "choice", "options": PAIR}, "right left", "a"),
        ({"scale": "choice", "options": PAIR}, "down", None),
        ({"scale": "choice-or-same", "options": (*PAIR, ("tie", ""))}, "down", "tie"),
    ],
)
def test_keys(question, keys, value):
    ballot = Ballot([entry(**question)])
    assert press(ballot, f"{keys} enter") == (value is not None)
    assert ballot.values == [value]


def test_one_slider_of_two_is_not_enough_and_a_deliberate_zero_counts():
    ballot = Ballot([entry(continuous=True)] * 2)
    assert not press(ballot, "end enter")
    assert ballot.view().refused
    assert press(ballot, "next home enter")
    assert ballot.values == [100, 0]


@pytest.mark.parametrize("keys", ["4 next 2 enter", "4 enter 2 enter"])
def test_tab_or_enter_leads_to_the_next_question(keys):
    ballot = Ballot([entry(), entry()])
    assert press(ballot, keys)
    assert ballot.values == [4, 2]


@pytest.mark.parametrize(
    "values", [(6,), (2.5,), ("a",), (None,), (True,), (float("nan"),), ([],), (), (3, 3)]
)
def test_values_from_outside_must_lie_on_the_scale(values):
    ballot = Ballot([entry()])
    assert not ballot.handle(Confirm(values, serial=1))
    assert ballot.values == [None]


def test_devices_with_no_feedback():
    ballot = Ballot([entry(), entry(continuous=True)])
    for action in (Pick(7, serial=1), Pick(1, serial=1), Slide(0.257, serial=1), Answer(9, 3, serial=1)):
        ballot.handle(action)
    assert ballot.values == [2, 25.7]
