import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF

from labapp.display.profile import load_profile
from labapp.media.settings import MediaSettings
from labapp.shell.designer.jobs import Source
from labapp.shell.display.emission import emit
from labapp.shell.display.picture_view import PictureView, to_image
from labapp.shell.display.viewer import open_viewer
from labapp.shell.page import Page
from tests.support.designer import choose, open_page, wait, words
from tests.support.experiments import make_experiment
from tests.support.media import code_of, exr, grey_exr, numbered_clip


def viewer_of(qtbot, folder, display, **row):
    path = make_experiment(folder, display=display, rows=[{"source": "<b>x</b>", "condition": "c", **row}])
    page = open_page(qtbot, lambda document: Page(document, ""), path)
    viewer = open_viewer(page, page.document, 0)
    wait(qtbot, lambda: not viewer.picture.image.isNull() or viewer.picture.message)
    return viewer


def test_light_beyond_the_peak_is_read_marked_and_coloured_as_emitted(qtbot, tmp_path):
    light = np.full((48, 64, 3), 100, np.float32)
    light[:, 48:] = 4000
    exr(tmp_path / "a.exr", light)
    viewer = viewer_of(qtbot, tmp_path, "pq-1000", file="a.exr")
    assert "25.00% clipped" in words(viewer)
    assert viewer.stimulus.currentText() == "<b>x</b> / c"
    viewer.picture.pointed.emit(50, 3)
    # ST 2084: 1,000 cd/m² is 0.7518, which is code 769, which gives 999.
    assert "file 4,000 cd/m²  ·  codes 769, 769, 769  ·  clipped" in viewer.reading.text()
    assert "emitted 998.9 cd/m²" in viewer.reading.text()

    def colour(x):
        return viewer.picture.image.pixelColor(x, 3).getRgb()[:3]

    plain = colour(0)
    viewer.exposure.setValue(-4)
    wait(qtbot, lambda: colour(0) < plain)
    viewer.clipped.click()
    choose(viewer.mode, "False colour")
    wait(qtbot, lambda: colour(0) == (245, 225, 45))  # the key's colour for 100 cd/m²
    assert colour(50) == (255, 0, 255)


def test_the_slider_reaches_the_frame_that_it_names(qtbot, tmp_path):
    numbered_clip(tmp_path / "a.mkv", count=12)
    viewer = viewer_of(qtbot, tmp_path, "hdr10", file="a.mkv")
    assert viewer.frame.maximum() == 11
    viewer.frame.setValue(7)
    wait(qtbot, lambda: "Frame 7 " in words(viewer))
    assert abs(int(viewer.emission.codes[0, 0, 1]) - code_of(7)) <= 1


def test_each_eye_can_be_seen(qtbot, tmp_path):
    grey_exr(tmp_path / "l.exr", 10)
    grey_exr(tmp_path / "r.exr", 200)
    viewer = viewer_of(qtbot, tmp_path, "hdr10", file="l.exr", file_right="r.exr")
    choose(viewer.eye, "Right")
    wait(qtbot, lambda: viewer.emission.mean_nits == pytest.approx(200, rel=0.01))


def test_a_missing_file_is_named(qtbot, tmp_path):
    assert "gone.exr" in viewer_of(qtbot, tmp_path, "hdr10", file="gone.exr").picture.message


def test_dvi_plus_has_a_backlight_that_reaches_the_picture_within_the_power_limit(tmp_path):
    grey_exr(tmp_path / "a.exr", 500)
    source = Source.of({"file": "a.exr"}, tmp_path, MediaSettings())
    emission = emit(lambda *_: None, source, load_profile("sim2-dvi-plus"), 0, 0, 20)
    assert 1.44 < emission.watts <= 1400
    assert emission.backlight[24, 32] >= 490
    assert emission.mean_nits == pytest.approx(500, rel=0.03)
    assert "backlight" in emission.reading(32, 24)
    assert emission.drawn("backlight", 0, False).shape == (48, 64, 3)


def test_zooming_keeps_the_pixel_under_the_pointer(qtbot):
    view = PictureView()
    qtbot.addWidget(view)
    view.resize(400, 300)
    view.show_image(to_image(np.zeros((75, 100, 3), np.uint8)))
    assert view.zoom == 4
    assert view.picture_point(QRectF(view.rect()).center()) == QPointF(50, 37.5)
    view.step_zoom(2, QPointF(40, 80))
    assert (view.zoom, view.picture_point(QPointF(40, 80))) == (16, QPointF(10, 20))
