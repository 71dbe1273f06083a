import numpy as np
import pytest

from labapp.media.clip import read_frame
from labapp.session.inputs import Confirm
from labapp.stage.inputs import Key, Pointer
from labapp.stage.layers import Picture, Rect
from labapp.stage.reference import compose
from labapp.stage.running.hands import Hands
from labapp.stage.screens.drawing import Painter
from labapp.stage.screens.glyphs import font_problems
from labapp.stage.screens.preview import preview_screens
from labapp.stage.screens.stimulus import Hand
from tests.support.experiments import experiment
from tests.support.media import exr
from tests.support.sessions import NO_DUMMIES, Sitting

SIZE = (640, 480)


def draw(sitting, size=SIZE, hand=None):
    views = [read_frame(picture.spec) for picture in sitting.scene.pictures]
    return Painter(sitting.experiment, sitting.session.seats, size).draw(sitting.scene, views, hand=hand)


def light(sitting, **options):
    return compose(draw(sitting, **options).layers, 20, SIZE, sitting.experiment.display)


MANY = [{"id": f"q{n}", "text": "A long question " * 8, "grades": 11} for n in range(6)]


@pytest.mark.parametrize("size", [(640, 360), (1080, 1920), (3840, 2160)])
@pytest.mark.parametrize(
    ("protocol", "keys"),
    [
        ("acr", {}),
        ("acr", {"questions": MANY}),
        ("dscqs", {}),
        ("pc-graded", {"voting": {"when": "hold"}}),
        ("samviq", {}),
    ],
)
def test_vote_screens_fit_are_dim_and_leave_pictures_alone(tmp_path, protocol, keys, size):
    sitting = Sitting(experiment(tmp_path, protocol, **keys))
    sitting.to_vote()
    layers = draw(sitting, size).layers
    pictures = [layer for layer in layers if isinstance(layer, Picture)]
    for layer in layers:
        assert layer.rect.cut(Rect(0, 0, *size)) == layer.rect
        if layer not in pictures:
            assert layer.light <= 100
            assert not any(layer.rect.cut(picture.rect) for picture in pictures)


def test_controls_with_no_room_cover_the_picture_only_while_in_use(tmp_path):
    sitting = Sitting(experiment(tmp_path, "samviq", size=SIZE))
    sitting.to_vote()
    assert len(np.unique(light(sitting))) == 1
    assert draw(sitting, hand=Hand(active=True)).covered


def test_a_group_never_sees_each_others_votes(tmp_path):
    screens = []
    for score in (1, 5):
        sitting = Sitting(experiment(tmp_path / str(score)), ["a", "b"])
        sitting.vote(score)
        screens.append(light(sitting))
    assert np.array_equal(*screens)


def test_the_gap_can_have_its_own_light(tmp_path):
    sitting = Sitting(experiment(tmp_path, "pc", screen={"gap": 20, "gap_nits": 0}))
    sitting.step(), sitting.step()
    assert np.flatnonzero(light(sitting)[240, :, 0] == 0).tolist() == list(range(310, 330))


def test_input_goes_to_the_screen_that_was_up_when_it_was_made(tmp_path):
    sitting = Sitting(experiment(tmp_path, plan=NO_DUMMIES))
    hands, before, voting = Hands(sitting.session.seats), sitting.step(), sitting.to_vote()
    hands.shown(before, (), 1)
    hands.shown(voting, (), 2)
    assert hands.translate(Key("enter", True, 1.99)) == Confirm(serial=before.serial)
    assert hands.translate(Key("enter", True, 2.01, repeat=True)) is None
    assert hands.translate(Key("enter", True, 2.02)) == Confirm(serial=voting.serial)


def test_a_slider_follows_a_drag_beyond_its_end(tmp_path):
    sitting = Sitting(experiment(tmp_path, "dscqs"))
    hands = Hands(sitting.session.seats)
    hands.shown(sitting.to_vote(), hits := draw(sitting).hits, 0)
    x, y, width, height = [hit for hit in hits if hit.drag][1].rect
    pressed = hands.translate(Pointer("press", x + width // 2, y + height // 2, 1, "left"))
    dragged = hands.translate(Pointer("move", 0, 479, 2, "left"))
    assert (pressed.entry, pressed.value, dragged.entry, dragged.value) == (
        1,
        pytest.approx(50, abs=0.5),
        1,
        0,
    )
    hands.translate(Pointer("release", 0, 479, 3, "left"))
    assert hands.translate(Pointer("move", x, y, 4)) is None


def test_text_that_no_font_can_draw_is_refused(tmp_path):
    assert font_problems(experiment(tmp_path / "a", instructions="Regardez bien.")) == []
    assert "No font" in font_problems(experiment(tmp_path / "b", instructions="\U0010fffd"))[0].cause


def test_the_preview_shows_each_distinct_screen(tmp_path):
    screens = list(preview_screens(experiment(tmp_path, "dsis-2", conditions=("ref",)), SIZE))
    titles = ["Instructions", "Grey A", "Stimulus", "Grey B", "Stimulus", "Grey A*", "Grey B*", "Vote"]
    assert [title for title, _ in screens] == titles
    assert screens[2][1][240, 320, 0] in (30, 35)


@pytest.mark.parametrize("size", [(960, 540), (1080, 1920)])
def test_the_eye_check_fits_beside_long_instructions_and_is_not_made_anew(tmp_path, size):
    sitting = Sitting(experiment(tmp_path, display="3d-rows", instructions="Look closely. " * 80))
    layers = draw(sitting, size).layers
    (pattern,) = (layer for layer in layers if isinstance(layer, Picture))
    assert all(layer.rect.cut(Rect(0, 0, *size)) == layer.rect for layer in layers)
    assert [layer for layer in layers if layer.rect.cut(pattern.rect)] == [pattern]
    assert pattern.key in [layer.key for layer in draw(sitting, size).layers]
    assert next(preview_screens(sitting.experiment, size))[1].max() >= 80


def test_zoom_enlarges_the_middle_of_each_picture_to_the_same_size(tmp_path):
    ramp = np.broadcast_to(100 + np.arange(64.0)[:, None], (48, 64, 3))
    file = exr(tmp_path / "ramp.exr", ramp.astype(np.float32)).name
    rows = [
        {"source": "x", "condition": c, "level": n, "file": file} for n, c in enumerate(("ref", "a", "b"))
    ]
    sitting = Sitting(experiment(tmp_path, "flicker", rows=rows, task={"zoom": 2}))
    sitting.to_vote()
    for left in (240, 336):
        assert light(sitting)[240, left : left + 64, 1] == pytest.approx(
            np.repeat(np.arange(116, 148), 2), abs=0.01
        )
