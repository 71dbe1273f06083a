"""However a file or a setting is mangled, the result is a picture or a refusal, and soon."""

import random
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.common.problems import InputError
from labapp.common.settings import validate
from labapp.media.clip import open_clip
from labapp.media.light import to_light
from labapp.media.raw_names import read_name
from labapp.media.settings import MediaSettings
from tests.media.helpers import LINEAR_709, spec
from tests.media.test_stills import FLOATS, samples_of_each_kind
from tests.support.media import exr, numbered_clip

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:PIL")
ROUNDS = 120
_SPLICES = [
    b"0",
    b"-1",
    b"999999999",
    b"1e999",
    b"nan",
    b"\n",
    b" ",
    b"\xff\xff\xff\xff",
    b"\0\0\0\0",
    b"\nEXPOSURE=0",
]


def mangled(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(min(len(data), chance.choice([48, 400, len(data)])))
        splice = chance.choice([chance.randbytes(1), chance.choice(_SPLICES), b""])
        data[at : at + chance.choice([len(splice), len(splice), 0, 1])] = splice
    return data


@pytest.mark.parametrize(
    "name", ["a.pfm", "a.hdr", "a.y4m", "a.png", "a.tif", "deep.tif", "a.dpx", "a.jpg", "a.exr", "a.mkv"]
)
def test_mangled_files(tmp_path, name):
    if name in ("a.y4m", "a.mkv"):
        clean = numbered_clip(tmp_path / name, 2, (8, 6)).read_bytes()
    else:
        clean = exr(tmp_path / name, FLOATS).read_bytes() if name == "a.exr" else samples_of_each_kind()[name]
    chance, refusals = random.Random(name), 0
    for number in range(ROUNDS):
        (path := tmp_path / f"{number}{name}").write_bytes(mangled(clean, chance))
        try:
            clip = open_clip(spec(path))
            for views in clip.frames() if clip.info.width * clip.info.height < 10**5 else ():
                light = to_light(views[0], LINEAR_709)
                assert light.shape == (clip.info.height, clip.info.width, 3) and np.isfinite(light).all()
        except InputError as error:
            assert path.name in error.problems[0].where and error.problems[0].remedy
            refusals += 1
    assert refusals > ROUNDS // 10


@settings(max_examples=150)
@given(
    st.sampled_from(list(MediaSettings.model_fields)), st.text("0123456789x+-*%/:,. pyuvlebit٣", max_size=14)
)
def test_mangled_settings_and_names(key, text):
    with suppress(InputError):
        typed = validate(MediaSettings, {key: text}, "here")
        assert min(*typed.resized(8, 8), *typed.crop_box(8, 8)[2:], *(typed.raw_size() or [1])) >= 1
        assert MediaSettings.model_validate_json(typed.model_dump_json()) == typed
    assert (read_name(text).fps or 1) > 0
