"""Every shader against its numpy reference, which the display's and media's tests hold to the standards."""

import numpy as np
import pytest

from labapp.display.dvi_plus import solver_for
from labapp.display.profile import load_profile
from labapp.display.sim2_hdr import unpack
from labapp.media.frame import Coding, Frame
from labapp.media.geometry import crop
from labapp.media.tags import PRIMARIES
from labapp.stage import reference
from labapp.stage.layers import Box, Mask, Picture, Rect
from tests.support.gpu import Gpu

SIZE = (97, 61)
RANDOM = np.random.default_rng(1)
GLYPH = RANDOM.integers(0, 256, (13, 21), np.uint8)
LEVELS = np.linspace(0, 1, 9)
MEASURED = {
    "signal": LEVELS.tolist(),
    **{name: (0.1 + top * LEVELS**2.4).tolist() for name, top in (("red", 25), ("green", 80), ("blue", 9))},
    "primaries": [[0.66, 0.33], [0.29, 0.62], [0.15, 0.07], [0.32, 0.335]],
}


@pytest.fixture(scope="module")
def gpu(screen8):
    gpu = Gpu(screen8)
    yield gpu
    gpu.close()


def lit(seed=0, size=(45, 33), dtype=np.float32):
    """Colours from 0.001 to 20,000 cd/m², each channel within a factor of 20 of the others."""
    random = np.random.default_rng(seed)
    light = 10 ** random.uniform(-3, 4.3, (size[1], size[0], 1)) * random.uniform(
        0.05, 1, (size[1], size[0], 3)
    )
    return Frame((light.astype(dtype),))


def coded(layout, bits, transfer, primaries="bt2020", subsampling=(1, 1), channels=3, step=1, **more):
    random, (width, height) = np.random.default_rng(bits), (45, 33)
    chroma = (-(-height // subsampling[1]), -(-width // subsampling[0]))
    shapes = {"packed": [(height, width, channels)], "grey": [(height, width)]}.get(
        layout, [(height, width), chroma, chroma]
    )
    dtype = np.uint8 if bits == 8 else np.uint16
    planes = tuple((random.integers(0, 2**bits, shape) * step).astype(dtype) for shape in shapes)
    return Frame(
        planes, Coding(layout, bits, step, transfer, PRIMARIES[primaries], subsampling=subsampling, **more)
    )


def interface(x):
    return [
        Box(x, 40, 9, 15, (80, 20, 5)),
        Mask(GLYPH, x + 3, 30, 60.0, 0.7),
        Mask(GLYPH, -4, 55, (0, 9, 30)),
    ]


def scenes_of(views):
    """A picture on an odd column and row, alone, and then under an interface that moves and goes."""
    picture = Picture(views, 13, 7)
    layer_lists = [[picture], [picture, *interface(20)], [picture, *interface(50)], [picture], []]
    return [(layers, 20.0) for layers in [*layer_lists, [Box(9, 3, 60, 50, 5.0), picture]]]


def error(got, wanted, profile):
    if profile.signal == "sim2-hdr":
        return np.abs(np.subtract(unpack(got), unpack(wanted))).max()
    if profile.signal == "scrgb":
        return np.abs(got.view(np.int16).astype(int) - wanted.view(np.int16)).max()
    return np.abs(got - wanted.astype(int)).max()


def assert_twins(gpu, profile, scenes, size=SIZE):
    for number, (got, scene) in enumerate(zip(gpu.draw(profile, size, scenes), scenes, strict=True)):
        wanted = reference.signal(*scene, size, profile)
        assert error(got, wanted, profile) <= 1, f"scene {number}"
        if profile.signal != "scrgb":
            assert (got != wanted).mean() < 0.02, f"scene {number} is biased"


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in ("sdr", "sdr-10bit", "preview", "hdr10", "pq-4000-p3", "hlg-1000", "scrgb")),
        ("sim2-hdr", {}),
        ("sim2-hdr", {"stereo": "rows"}),
        ("pq-1000", {"range": "limited"}),
        ("hlg-1000", {"hlg_gamma": 1.3}),
        ("sdr", {"gain": 0.95, "offset": 0.05}),
        ("sdr-10bit", {"response": MEASURED}),
        ("sdr", {"ambient_lux": 100, "subtract_ambient": True}),
    ],
)
def test_encoders(gpu, name, changes):
    assert_twins(gpu, load_profile(name).changed(**changes), scenes_of((lit(),)))


@pytest.mark.parametrize(("kind", "side"), [("1D", 5), ("3D", 2), ("3D", 19)])
def test_look_up_tables(gpu, tmp_path, kind, side):
    steps = np.linspace(0, 1, side)
    grid = (
        np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], -1)
        if kind == "3D"
        else steps[:, None]
    )
    table = (grid ** np.array([0.8, 1.0, 1.3]) * 0.9 + 0.1 * grid[..., ::-1]).reshape(-1, 3)
    lines = [f"LUT_{kind}_SIZE {side}", *(" ".join(map(str, row)) for row in table)]
    (tmp_path / "a.cube").write_text("\n".join(lines))
    assert_twins(gpu, load_profile("hdr10").changed(lut=str(tmp_path / "a.cube")), scenes_of((lit(),))[:2])


@pytest.mark.parametrize(
    "changes",
    [
        *({"stereo": name} for name in ("rows", "columns", "checkerboard", "anaglyph", "quad-buffer")),
        *({"stereo": name} for name in ("side-by-side", "top-bottom")),
        *({"stereo": name, "stereo_size": "full"} for name in ("side-by-side", "top-bottom")),
        {"stereo": "rows", "swap_eyes": True},
        {"stereo": "multiview", "multiview": {"views": 5, "pitch": 4.5, "slant": 1 / 6}, "swap_eyes": True},
    ],
    ids=lambda changes: "-".join(map(str, changes.values()))[:24],
)
def test_stereo_packings(gpu, changes):
    profile = load_profile("hdr10").changed(**changes)
    views = tuple(lit(view) for view in range(profile.views))
    moved = [([Picture(views, 3, 2, disparity=-5)], 1.0), ([Picture(views, 0, 0, view_shift=1)], 0.0)]
    assert_twins(gpu, profile, [*scenes_of(views), *scenes_of(views[:1])[:1], *moved])


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in ("sdr", "hdr10", "scrgb", "sim2-hdr")),
        ("sim2-hdr", {"stereo": "columns"}),
        *(("hdr10", {"stereo": name}) for name in ("rows", "checkerboard", "side-by-side", "top-bottom")),
        ("hdr10", {"stereo": "side-by-side", "stereo_size": "full"}),
        ("hdr10", {"stereo": "multiview", "multiview": {"views": 3, "pitch": 4.5, "slant": 1 / 6}}),
    ],
)
def test_frames_drawn_ahead_have_the_same_codes(gpu, name, changes):
    profile = load_profile(name).changed(**changes)
    views = tuple(lit(view) for view in range(profile.views))
    scenes = [*scenes_of(views), ([Picture(views, 0, 2, disparity=-5), Picture(views, 60, 40)], 1.0)]
    drawn, copied = (np.array(gpu.draw(profile, SIZE, scenes, packed=packed)) for packed in (False, True))
    assert np.array_equal(drawn, copied)


FRAMES = {
    "half": lit(dtype=np.float16),
    "rgb8": coded("packed", 8, "sdr", "bt709"),
    "rgba16": coded("packed", 16, "pq", channels=4),
    "grey": coded("grey", 10, "pq", step=64),
    "planar-hlg": coded("planar", 12, "hlg"),
    "444": coded("yuv", 10, "pq", range="limited", matrix="bt2020"),
    "420-8bit": coded("yuv", 8, "sdr", "bt709", (2, 2), range="limited", chroma_origin=(-0.25, -0.25)),
    "420-8bit-pq": coded("yuv", 8, "pq", subsampling=(2, 2), range="limited", chroma_origin=(0.0, -0.25)),
    "420-cropped": crop(coded("yuv", 10, "pq", subsampling=(2, 2), chroma_origin=(0.0, -0.25)), 3, 5, 31, 21),
    "422-16bit": coded("yuv", 16, "pq", subsampling=(2, 1), range="limited"),
}


@pytest.mark.parametrize("name", FRAMES)
def test_decoders(gpu, name):
    views = (FRAMES[name],)
    zoomed = Picture(views, -2, 1, source=Rect(3, 2, 20, 15), zoom=3)
    profile = load_profile("sdr" if name == "rgb8" else "hlg-1000" if "hlg" in name else "hdr10")
    assert_twins(gpu, profile, [*scenes_of(views)[:2], ([zoomed], 0.0)])


@pytest.mark.parametrize("name", ["planar-hlg", "444"])
def test_decoders_into_another_signal(gpu, name):
    assert_twins(gpu, load_profile("pq-4000-p3"), scenes_of((FRAMES[name],))[:1])


def test_nan_is_black_and_infinity_the_peak_and_neither_spreads(gpu):
    light = np.full((5, 4, 3), 100, np.float32)
    light[2] = np.array([np.nan, np.inf, -np.inf, -5])[:, None]
    frame = Frame((light,), Coding(primaries=PRIMARIES["bt2020"]))
    (codes,) = gpu.draw(load_profile("pq-1000"), (4, 5), [([Picture((frame,), 0, 0)], 0.0)])
    assert codes[2, :, 1].tolist() == [0, 769, 0, 0]  # 1,000 cd/m² is 0.7518 of 1,023
    assert (codes[[1, 3]] == 520).all()
    assert_twins(gpu, load_profile("3d-rows"), [([Picture((frame, frame), 0, 0)], 0.0)], (4, 5))


def test_blending_is_in_linear_light(gpu):
    half = Mask(np.full((2, 2), 255, np.uint8), 0, 0, 200.0, opacity=0.5)
    (codes,) = gpu.draw(load_profile("hdr10"), (2, 2), [([half], 0.0)])
    assert (codes == 520).all()  # 100 cd/m²; half the code of 200 would be 296


def test_textures_go_with_their_pictures(gpu):
    assert max(gpu.count_textures(200)) <= 8


def test_a_changed_mask_is_uploaded_again(gpu):
    scenes = [([Mask(GLYPH, 0, 0, 50.0, version=1)], 1.0), ([Mask(255 - GLYPH, 0, 0, 50.0, version=1)], 1.0)]
    assert_twins(gpu, load_profile("hdr10"), scenes)


@pytest.mark.parametrize(("signal_range", "white"), [("full", 1023), ("limited", 940)])
def test_an_eight_bit_signal_in_a_ten_bit_framebuffer(gpu, signal_range, white):
    profile = load_profile("sdr").changed(range=signal_range)
    (codes,) = gpu.draw(profile, (2, 1), [([Box(0, 0, 1, 1, 120.0)], 120.0)], bits=10)
    assert (codes == white).all()


def test_dvi_plus_and_its_backlight_held_while_a_slider_moves(gpu):
    curves = [(LEVELS**power).tolist() for power in (2.0, 2.3, 2.6)]
    profile = load_profile("sim2-dvi-plus")
    profile = profile.changed(dual_modulation=profile.dual_modulation.model_dump() | {"lcd_curves": curves})
    solver, picture = solver_for(profile), Picture((lit(size=(301, 200)),), 401, 101)
    track = Box(300, 900, 1300, 8, 30.0)
    scenes = [
        ([picture], 2.0),
        ([picture, track], 2.0),
        ([picture, track, Box(1500, 880, 20, 48, 90.0)], 2.0),
    ]
    alone, untouched, touched = gpu.draw(profile, (1920, 1080), scenes)
    assert error(alone, reference.signal(*scenes[0], (1920, 1080), profile), profile) <= 1
    assert np.array_equal(solver.led_codes(untouched), solver.led_codes(touched))
    light = solver.emitted(touched.astype(np.uint8))
    assert light[900, 1510, 1] == pytest.approx(90, rel=0.03)
    assert light[903, 400, 1] == pytest.approx(30, rel=0.03)
