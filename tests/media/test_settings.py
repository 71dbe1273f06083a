import pytest

from labapp.common.settings import validate
from labapp.media.raw_names import read_name
from labapp.media.settings import MediaSettings
from labapp.media.spec import clip_spec
from tests.media.helpers import refused


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("scale", "0,5", 0.5),
        ("transfer", " PQ ", "pq"),
        ("transfer", "ST 2084", "pq"),
        ("primaries", "Rec. 2020", "bt2020"),
        (
            "primaries",
            "0.64 0.33 0.3 0.6 0.15 0.06",
            ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06), (0.3127, 0.329)),
        ),
        ("matrix", "BT.2020", "bt2020"),
        ("matrix", 709, "bt709"),
        ("range", "TV", "limited"),
        ("siting", "topleft", "top-left"),
        ("size", "1920 × 1080", "1920x1080"),
        ("size", [1920, 1080], "1920x1080"),
        ("pixel_format", "4:2:2 10-bit", "yuv422p10le"),
        ("pixel_format", "I420", "yuv420p"),
        ("fps", "30000/1001", 30000 / 1001),
        ("fps", "23.976", 23.976),
        ("loop", "Yes", True),
        ("bits", "12", 12),
        ("resize", 0.5, "50%"),
        ("stereo", "Side by side", "side-by-side"),
        ("stereo", "top bottom half", "top-bottom-half"),
    ],
)
def test_values_as_people_type_them(key, typed, value):
    settings = validate(MediaSettings, {key: typed}, "here")
    assert getattr(settings, key) == value
    again = MediaSettings.model_validate_json(settings.model_dump_json())
    assert again == settings and hash(again) == hash(settings)


@pytest.mark.parametrize(
    ("key", "typed", "said"),
    [
        ("scale", 0, "greater than 0"),
        ("transfer", "pqq", "Did you mean 'pq'"),
        ("size", "1920", "not a size"),
        ("size", "99999x99999", "32,768"),
        ("crop", "944x1080+3", "944x1080+488+0"),
        ("pixel_format", "nv12", "planar"),
        ("view_path", "0..9", "sweep"),
        ("view_path", "0-200*99999", "limit"),
        ("view_path", "0-99999999", "limit"),
        ("sacle", 1, "Did you mean 'scale'"),
    ],
)
def test_bad_values_name_the_remedy(key, typed, said):
    assert said in refused(validate, MediaSettings, {key: typed}, "here")


def test_a_row_overrides_only_what_it_gives():
    merged = MediaSettings(scale=100, loop=True).overridden(MediaSettings(loop=False, fps=24))
    assert merged == MediaSettings(scale=100, loop=False, fps=24)


def test_view_paths():
    assert MediaSettings(view_path="0-3-1").view_steps() == [0, 1, 2, 3, 2, 1]
    assert MediaSettings(view_path="2 * 3, 1 - 0*2; 5").view_steps() == [2, 2, 2, 1, 1, 0, 0, 5]


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("park_1920x1080_50fps_10bit_420", ((1920, 1080), 50, "420", 10)),
        ("BasketballDrive_1920x1080_50", ((1920, 1080), 50, None, None)),
        ("Market3Clip4000r2_1920x1080p_50_10_709_ct2020_420", ((1920, 1080), 50, "420", None)),
        ("Tango2_3840x2160_60fps_yuv420p10le_qp22", ((3840, 2160), 60, "420", 10)),
        ("crowd_run_1080p50", ((1920, 1080), 50, None, None)),
        ("foreman_cif", ((352, 288), None, None, None)),
        ("a_1280x720_420_8bit", ((1280, 720), None, "420", 8)),
        ("a_1280x720_10bit", ((1280, 720), None, None, 10)),
        ("a_1280x720_10bit_59.94Hz_P444", ((1280, 720), 60000 / 1001, "444", 10)),
        ("a_1280x720_5000", ((1280, 720), None, None, None)),
        ("a_1280x720_420_422kbps", ((1280, 720), None, "420", None)),
        ("a_1280x720_br420_yuv444p", ((1280, 720), None, "444", None)),
        ("a_1280x720_420_yuv444p12le", ((1280, 720), None, "444", 12)),
    ],
)
def test_names_of_raw_files(name, facts):
    found = read_name(name)
    assert (found.size, found.fps, found.chroma, found.bits) == facts


def test_views_by_list_or_by_number(tmp_path):
    for view in (1, 2, 10):
        (tmp_path / f"cam{view}").mkdir()
        (tmp_path / f"v{view}_0001.png").touch()

    def names(*typed):
        return [file.relative_to(tmp_path).as_posix() for file in clip_spec(tmp_path, *typed).files]

    assert names("a.png | b.png", "c.png") == ["a.png", "b.png", "c.png"]
    assert names("cam{view}\\f_%04d.png") == [f"cam{view}/f_%04d.png" for view in (1, 2, 10)]
    assert names("v{view}_####.png") == [f"v{view}_####.png" for view in (1, 2, 10)]
    assert "No file has a number" in refused(clip_spec, tmp_path, "other{view}.png")
