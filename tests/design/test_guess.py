"""Guessing source and condition from names."""

import pytest

from labapp.common.problems import InputError
from labapp.design.guess import guess_stimuli
from labapp.design.name_parts import condition_columns


def guess(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return guess_stimuli(folder)


def table(found):
    return sorted((row.source, row.condition) for row in found.rows)


SOURCES = ["forest", "old_town", "Étude 測試"]


@pytest.mark.parametrize(
    ("form", "reference"),
    [
        ("{s}_{c}.exr", "{s}_ref.exr"),
        ("{s}_{c}.exr", "{s}.exr"),
        ("{s}-{c}.png", "{s}-Original.png"),
        ("{c}_{s}.mp4", "REF_{s}.mp4"),
        ("{s}/{c}.exr", "{s}/reference.exr"),
        ("{c}/{s}.exr", "ref/{s}.exr"),
        ("{s}/{s}_{c}.exr", "{s}/{s}.exr"),
        ("distorted/{s}_{c}.exr", "originals/{s}.exr"),
        ("{s}_1920x1080_50fps_10bit_420_{c}.yuv", "{s}_1920x1080_50fps_10bit_420.yuv"),
        ("{s}/{c}/frame_000{n}.exr", "{s}/ref/frame_000{n}.exr"),
        ("{s}_{c}.exr", None),
        ("{c}_{s}.exr", None),
        ("{s}/{c}.exr", None),
        ("{c}/{s}.exr", None),
    ],
)
@pytest.mark.parametrize(
    "conditions",
    [["qp22", "qp37"], ["hevc_500k", "hevc_2M", "av1_500k", "av1_2M"], ["blur1", "blur2", "noise_0.5"]],
)
def test_usual_ways_of_naming(tmp_path, form, reference, conditions):
    names = {form.format(s=s, c=c, n=n) for s in SOURCES for c in conditions for n in (1, 2)}
    names |= {reference.format(s=s, n=n) for s in SOURCES for n in (1, 2) if reference}
    found = guess(tmp_path, names)
    assert table(found) == sorted((s, c) for s in SOURCES for c in conditions + ["ref"] * bool(reference))
    assert found.holes == []


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("cat_low dog_low cat_high dog_high", "cat/high cat/low dog/high dog/low"),
        ("src01_hrc00 src01_hrc01 src02_hrc00 src02_hrc01", "src01/hrc01 src01/ref src02/hrc01 src02/ref"),
        ("forest_qp22 forest_qp37", "forest/qp22 forest/qp37"),
        ("forest forest_hevc forest_hevc_fast", "forest/hevc forest/hevc_fast forest/ref"),
        ("Rec709 Rec709_blur Fog Fog_blur", "Fog/blur Fog/ref Rec709/blur Rec709/ref"),
        (
            "Rec709_ref Rec709_q1 Rec709_YC_ref Rec709_YC_q1",
            "Rec709/q1 Rec709/ref Rec709_YC/q1 Rec709_YC/ref",
        ),
        ("a a_q1 a_night a_night_q1", "a/q1 a/ref a_night/q1 a_night/ref"),
        ("a_hevc a_hevc_fast b_hevc b_hevc_fast", "a/hevc a/hevc_fast b/hevc b/hevc_fast"),
        ("007_ref 007_1 07_ref 07_1", "007/1 007/ref 07/1 07/ref"),
        ("Park_ref park_Q1 lake_ref lake_q1", "Park/q1 Park/ref lake/q1 lake/ref"),
        ("a_1080p a_540p b_1080p b_540p", "a/1080p a/540p b/1080p b/540p"),
        ("cat dog tree", "cat/ref dog/ref tree/ref"),
        ("cat1 cat2 dog1 dog2", "cat/1 cat/2 dog/1 dog/2"),
        ("a_812kbps a_1650kbps b_790kbps b_2011kbps", "a/1650kbps a/812kbps b/2011kbps b/790kbps"),
        (
            "source_1_ref source_1_a source_2_ref source_2_a",
            "source_1/a source_1/ref source_2/a source_2/ref",
        ),
        ("scene_1_a scene_1_b scene_2_a scene_2_b", "scene_1/a scene_1/b scene_2/a scene_2/b"),
        (
            "a_jpeg_10 a_jpeg_50 a_webp_10 b_jpeg_10 b_webp_10",
            "a/jpeg_10 a/jpeg_50 a/webp_10 b/jpeg_10 b/webp_10",
        ),
    ],
)
def test_awkward_names(tmp_path, names, expected):
    found = guess(tmp_path, [f"{name}.exr" for name in names.split()])
    assert sorted(f"{s}/{c}".casefold() for s, c in table(found)) == sorted(expected.casefold().split())
    assert len({s for s, _ in table(found)}) == len({s.casefold() for s, _ in table(found)})


def test_views_training_and_holes(tmp_path):
    names = [f"{stem}_{eye}.png" for stem in ("a_ref", "a_qp9", "a_qp30", "b_ref", "b_qp9") for eye in "LR"]
    found = guess(tmp_path, [*names, "training/t_ref.png", "training/t_qp9.png", "notes.txt", ".hidden.png"])
    assert [
        (r.source, r.condition, r.training, r.file_right and r.file_right.name) for r in found.rows[:5]
    ] == [
        ("t", "ref", True, None),
        ("t", "qp9", True, None),
        ("a", "ref", False, "a_ref_R.png"),
        ("a", "qp9", False, "a_qp9_R.png"),
        ("a", "qp30", False, "a_qp30_R.png"),
    ]
    assert found.holes == [("b", "qp30")]


def test_many_views_become_one_row(tmp_path):
    found = guess(tmp_path, [f"a_{c}_cam{n}.png" for c in ("ref", "qp9") for n in range(5)])
    assert [row.file.name for row in found.rows] == ["a_ref_cam{view}.png", "a_qp9_cam{view}.png"]


def test_no_file_is_dropped_when_names_collide(tmp_path):
    found = guess(tmp_path, ["a_ref.exr", "a_q1.exr", "a_q1.png", "a_orig.exr"])
    assert len(set(table(found))) == len({row.file for row in found.rows}) == 4


@pytest.mark.parametrize(
    ("condition", "columns"),
    [
        ("hevc_qp32", {"codec": "hevc", "qp": "32"}),
        ("x265_1.5Mbps", {"codec": "x265", "bitrate_kbps": "1500"}),
        ("jxl_0p25bpp", {"codec": "jxl", "bpp": "0.25"}),
        ("blur_3", {"distortion": "blur", "level": "3"}),
        ("jpeg50", {"codec": "jpeg", "level": "50"}),
        ("av1", {"codec": "av1"}),
        ("ref", {}),
    ],
)
def test_numbers_become_columns(condition, columns):
    assert condition_columns(condition) == columns


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no picture"):
        guess(tmp_path, ["notes.txt"])


def test_folders_that_only_say_what_kind_of_file_they_hold_are_no_part_of_a_name(tmp_path):
    names = [f"reference_images/I0{n}.png" for n in (1, 2)]
    names += [f"distorted_images/i0{n}_08_{level}.png" for n in (1, 2) for level in (1, 2)]
    found = table(guess(tmp_path, names))
    assert [(source.upper(), condition) for source, condition in found] == [
        (source, condition) for source in ("I01", "I02") for condition in ("08_1", "08_2", "ref")
    ]


@pytest.mark.parametrize("inside", ["export/", "reference/", "2024/final cut/"])
@pytest.mark.parametrize("form", ["{s}_{c}.exr", "{s}/{c}.exr", "{s}_{c}/f_000{n}.exr"])
def test_a_lone_subfolder_is_no_part_of_a_name(tmp_path, inside, form):
    wanted = [(s, c) for s in ("forest", "lake") for c in ("qp22", "qp37", "ref")]
    names = {inside + form.format(s=s, c=c, n=n) for s, c in wanted for n in (1, 2)}
    assert table(guess(tmp_path, names)) == wanted


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["forest/ref.exr", "forest/qp22.exr"], [("forest", "qp22"), ("forest", "ref")]),
        (["forest/f_0001.exr", "forest/f_0002.exr"], [("forest", "ref")]),
        (["test/a.exr", "test/a_q1.exr", "training/t.exr"], [("a", "q1"), ("a", "ref"), ("t", "ref")]),
    ],
)
def test_a_lone_subfolder_names_the_source_only_if_nothing_else_does(tmp_path, names, expected):
    assert table(guess(tmp_path, names)) == expected
