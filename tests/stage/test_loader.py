import gc
import threading
import time
import weakref

import psutil
import pytest

from labapp.common.problems import InputError
from labapp.display.profile import load_profile
from labapp.media.spec import ClipSpec
from labapp.stage.loader import Loader
from tests.support.media import NUMBERED, number_of, numbered_clip

FRAME_MB = 64 * 48 * 3 / 2**20


def clips(folder, how_many, frames):
    return [ClipSpec((numbered_clip(folder / f"{n}.yuv", frames),), NUMBERED) for n in range(how_many)]


def loader_of(frames, **options):
    return Loader(load_profile("hdr10"), frames * FRAME_MB, **options)


def test_clips_that_fit_are_preloaded_and_the_rest_share_the_budget(tmp_path):
    specs = clips(tmp_path, 2, 100)
    with loader_of(170) as loader:
        loader.wait(specs)
        assert [loader.reel(spec).capacity for spec in specs] == [100, 60]  # two seconds ahead
        assert loader.held_bytes <= 170 * FRAME_MB * 2**20
        loader.release(specs[:1])
        loader.wait(specs[1:])
        assert len(loader.reel(specs[1]).buffer) == 100


def test_a_budget_that_holds_the_trial_in_hand_preloads_it_whatever_was_loaded_ahead(tmp_path):
    specs = clips(tmp_path, 2, 100)
    with loader_of(105) as loader:
        loader.prefetch(specs)
        while not loader.held_bytes:
            time.sleep(0.001)
        loader.wait(specs[:1])
        assert len(loader.reel(specs[0]).buffer) == 100
        assert loader.held_bytes <= 105 * FRAME_MB * 2**20


def test_a_stream_holds_a_bounded_run_and_comes_round_again(tmp_path):
    (spec,) = clips(tmp_path, 1, 150)
    with loader_of(10) as loader:
        reel, alive = loader.reel(spec), weakref.WeakSet()
        for index in [*range(150), *range(5), 90, 30]:
            ((frame,),) = loader.take([(reel, index)], block=True)
            alive.add(frame)
            assert number_of(frame.planes[0][0, 0]) == index
            assert len(reel.buffer) <= 10 and len(alive) <= 4


def test_300_clips_leave_memory_and_open_files_flat(tmp_path):
    specs, process, alive = clips(tmp_path, 300, 8), psutil.Process(), weakref.WeakSet()
    before = len(process.open_files())
    with loader_of(9) as loader:
        for number, spec in enumerate(specs):
            loader.keep_only(specs[number : number + 2])
            loader.prefetch(specs[number : number + 2])
            loader.wait([spec])
            alive.add(loader.first(spec)[0])
            if number % 60 == 0:
                assert len(process.open_files()) <= before + 4
        gc.collect()
        assert len(alive) <= 2
    assert len(process.open_files()) <= before


def test_all_errors_surface_at_once_and_a_release_retries(tmp_path):
    specs, woken = [ClipSpec((tmp_path / f"{n}.yuv",), NUMBERED) for n in range(2)], threading.Semaphore(0)
    with loader_of(100, on_ready=woken.release) as loader:
        loader.prefetch(specs)
        assert woken.acquire(timeout=60) and woken.acquire(timeout=60)
        with pytest.raises(InputError) as refused:
            loader.ready(specs)
        assert len(refused.value.problems) == 2
        clips(tmp_path, 2, 3)
        loader.release(specs)
        loader.wait(specs)
        assert loader.info(specs[1]).frames == 3
