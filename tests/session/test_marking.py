import io

import numpy as np
from PIL import Image

from labapp.session.inputs import Confirm, Move, Stroke, Tool
from labapp.store.votes import read_attachments
from tests.support.experiments import experiment
from tests.support.sessions import Sitting

ROWS = [
    {"source": "x", "condition": name, "level": level}
    for name, level in (("ref", ""), ("hard", 2), ("mild", 1))
]


def masks(sitting):
    found = read_attachments(sitting.record, "mask")
    return {row["condition"]: np.array(Image.open(io.BytesIO(png))) > 0 for row, png in found}


def disc(x, y, radius):
    rows, columns = np.mgrid[:48, :64]
    return (columns - x) ** 2 + (rows - y) ** 2 <= radius**2


def test_brush_eraser_undo_and_clear(tmp_path):
    sitting = Sitting(experiment(tmp_path, "marking", rows=ROWS[:2], task={"brush_px": 8}))
    sitting.to_vote()
    sitting.do(Stroke, 10, 10, True), sitting.do(Stroke, 20, 10)
    sitting.do(Stroke, 50, 40, True), sitting.do(Tool, "undo")
    sitting.do(Tool, "clear"), sitting.do(Tool, "undo")
    sitting.do(Move, "up"), sitting.do(Stroke, 63, 47, True), sitting.do(Stroke, 900, 47)
    sitting.do(Tool, "eraser"), sitting.do(Stroke, 10, 10, True)
    sitting.do(Confirm)
    expected = np.any([disc(x, 10, 4) for x in range(10, 21)], axis=0) & ~disc(10, 10, 5) | disc(63, 47, 5)
    assert np.array_equal(masks(sitting)["hard"], expected)
    assert sitting.votes()["score"].tolist() == [round(expected.mean(), 6)]


def test_marks_carry_over_from_the_mildest_level(tmp_path):
    sitting = Sitting(experiment(tmp_path, "marking-levels", rows=ROWS, task={"brush_px": 8}))
    for x in (10, 40):
        sitting.to_vote()
        sitting.do(Stroke, x, 20, True)
        sitting.do(Confirm), sitting.do(Confirm)  # the second falls on the grey field
    found = masks(sitting)
    assert np.array_equal(found["mild"], disc(10, 20, 4))
    assert np.array_equal(found["hard"], disc(10, 20, 4) | disc(40, 20, 4))
