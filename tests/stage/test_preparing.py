import re
import subprocess
import sys
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest

from labapp.common.problems import InputError
from labapp.display.dvi_plus import DviPlusSolver
from labapp.display.profile import load_profile
from labapp.media.clip import open_clip
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec
from labapp.stage import cache, preparing
from labapp.stage.backlights import Backlights
from labapp.stage.layers import centred
from labapp.stage.loader import Loader
from labapp.stage.prepared import PreparedClip, open_playable
from labapp.stage.rehearsal import _remedy
from tests.support.experiments import experiment, make_experiment
from tests.support.media import numbered_clip

HDR10 = load_profile("hdr10")


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LABAPP_PREPARED", str(tmp_path / "cache"))


def jobs_for(*specs, profile=HDR10, everything=True):
    return preparing.plan_jobs(profile, [[(spec,)] for spec in specs], 32, 20.0, 2048, everything)


def test_a_prepared_clip_is_the_same_planes_and_follows_its_content(tmp_path):
    settings = MediaSettings(crop="31x21+3+5")
    spec = ClipSpec((numbered_clip(tmp_path / "a.mkv", 6),), settings)
    assert jobs_for(spec, everything=False) == []
    preparing.run_jobs(jobs_for(spec))
    assert jobs_for(spec) == []
    moved = ClipSpec((spec.files[0].rename(tmp_path / "b.mkv"),), settings)
    copy = open_playable(moved)
    assert isinstance(copy, PreparedClip)
    for (ours,), (decoded,) in zip(copy.frames(2), open_clip(moved).frames(2), strict=True):
        assert ours.coding == decoded.coding and all(map(np.array_equal, ours.planes, decoded.planes))
    assert not isinstance(open_playable(ClipSpec(moved.files)), PreparedClip)
    numbered_clip(tmp_path / "b.mkv", 6, first=1)
    assert not isinstance(open_playable(moved), PreparedClip)


def test_a_cut_off_or_cancelled_entry_is_not_used(tmp_path):
    spec = ClipSpec((numbered_clip(tmp_path / "a.mkv", 6),))

    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        preparing.run_jobs(jobs_for(spec), cancel)
    assert cache.entries() == []
    preparing.run_jobs(jobs_for(spec))
    next(cache.cache_dir().glob("*.frames")).write_bytes(b"cut")
    assert len(jobs_for(spec)) == 1


def test_too_little_disk_is_refused_at_once():
    with pytest.raises(InputError, match="GB free"):
        preparing.run_jobs([preparing.Job("a", 1, 2**60, lambda on_frame: None)])


def test_dvi_plus_video_plays_from_prepared_backlights_that_match_live_ones(tmp_path, monkeypatch):
    profile, spec = (
        load_profile("sim2-dvi-plus"),
        ClipSpec((numbered_clip(tmp_path / "a.mkv", 3, first=190),)),
    )

    def led_codes():
        backlights = Backlights(profile, lambda: None)
        with Loader(profile) as loader:
            frames = [loader.take([(loader.reel(spec), n)], block=True)[0] for n in range(3)]
        codes = [backlights.for_frame([centred(views, (1920, 1080))], (20.0,) * 3).codes for views in frames]
        backlights.close()
        return np.array(codes)

    live = led_codes()
    preparing.run_jobs(jobs_for(spec, profile=profile, everything=False))
    monkeypatch.delattr(DviPlusSolver, "solve")
    assert live.any() and np.array_equal(led_codes(), live)


def test_pairs_side_by_side_are_solved_in_both_orders(tmp_path):
    rows = [
        {"source": "s", "condition": n, "file": numbered_clip(tmp_path / f"{n}.mkv", 2).name} for n in "abc"
    ]
    beside = experiment(tmp_path, "pc", rows=rows, display="sim2-dvi-plus", screen={"layout": "side-by-side"})
    pairs = {tuple(re.findall(r"(\w)\.mkv", job.what)) for job in preparing.experiment_jobs(beside)}
    assert pairs == set(permutations("abc", 2))


@pytest.mark.parametrize(("protocol", "slow_clips"), [("acr", 0), ("samviq", 3)])
def test_a_slow_clip_is_prepared_if_its_whole_trial_does_not_fit(tmp_path, monkeypatch, protocol, slow_clips):
    monkeypatch.setattr(preparing, "_HEADROOM", 1e9)
    rows = [{"source": "s", "condition": name, "file": f"{name}.mkv"} for name in ("ref", "a", "b")]
    for row in rows:
        numbered_clip(tmp_path / row["file"], 60)  # 0.53 MB
    loaded = experiment(tmp_path, protocol, rows=rows)
    assert len(preparing.plan_jobs(HDR10, preparing.trial_groups(loaded), 32, 20.0, 1)) == slow_clips


@pytest.mark.parametrize(
    ("capacity", "prepared", "refused", "expected"),
    [
        (4, False, False, "Run `labapp prepare`, or preload the trial with memory_mb = 11 or"),
        (4, True, False, "Preload the trial with memory_mb = 11 or"),
        (10, False, True, "Drawing is slow here. With memory_mb = 31 or"),
        (10, False, False, "Drawing is too slow"),
    ],
)
def test_a_rehearsal_names_the_remedy_that_is_left(capacity, prepared, refused, expected):
    info = SimpleNamespace(fps=30, frames=10, frame_bytes=2**20)
    reel = SimpleNamespace(
        info=info, capacity=capacity, clip=object.__new__(PreparedClip) if prepared else None
    )
    ahead = SimpleNamespace(refused=refused, asked_bytes=refused * 20 * 2**20)
    assert _remedy(SimpleNamespace(refresh_hz=60, profile=HDR10), [reel], ahead).startswith(expected)


@pytest.mark.parametrize(("display", "advised"), [("sim2-dvi-plus", True), ("sim2-hdr", False)])
def test_check_advises_preparing_video_for_a_solved_backlight(cli, tmp_path, display, advised):
    rows = [{"source": "s", "condition": "c", "file": numbered_clip(tmp_path / "a.mkv", 2).name}]
    status, out, _ = cli("check", make_experiment(tmp_path, rows=rows, display=display), "--all")
    assert status == 0 and ("labapp prepare" in out) == advised


def test_the_command_estimates_prepares_and_clears_only_its_own(cli, tmp_path):
    rows = [{"source": "s", "condition": "c", "file": numbered_clip(tmp_path / "a.mkv", 10).name}]
    path = make_experiment(tmp_path, rows=rows, pictures=False)
    assert "Nothing needs preparing" in cli("prepare", path)[1]
    assert "10 frames need 0.1 MB" in cli("prepare", path, "--all", "--estimate")[1] and not cache.entries()
    assert "Prepared." in cli("prepare", path, "--all")[1] and len(cache.entries()) == 2
    (cache.cache_dir() / "notes.json").write_text("{}")
    assert cli("prepare", "--clear")[0] == 0
    assert [file.name for file in cache.cache_dir().iterdir()] == ["notes.json"]


REHEARSAL = """
import sys
from pathlib import Path
from labapp.display.profile import load_profile
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec
from labapp.stage.rehearsal import rehearse
rates = ((sys.argv[1], 2), (sys.argv[1], 120), ("missing.mkv", 2))
trials = [[[ClipSpec((Path(name),), MediaSettings(fps=fps))]] for name, fps in rates]
for result in rehearse(load_profile("hdr10"), trials, windowed=(64, 48), limit_s=0.5):
    print(result.keeps_up, *result.problems)
"""


def test_a_rehearsal_says_what_keeps_up_and_why_not(screen10, tmp_path):
    command = [sys.executable, "-c", REHEARSAL, numbered_clip(tmp_path / "a.mkv")]
    slow, fast, missing = subprocess.check_output(command, env=screen10.env, encoding="utf-8").splitlines()
    assert slow == "True"
    assert fast.startswith("False") and "refreshes at 60 Hz" in fast
    assert missing.startswith("False") and "missing.mkv" in missing


SLOW_DECODER = """
import time
from labapp.cli._main import main
from labapp.stage.reel import Reel

def decode(reel, index, decode=Reel.decode):
    time.sleep(0.04)
    return decode(reel, index)

Reel.decode = decode
main()
"""


def test_a_rehearsal_shares_the_budget_among_all_of_a_trial_as_a_session_does(screen10, tmp_path):
    rows = [{"source": "s", "condition": name, "file": f"{name}.y4m"} for name in ("ref", "test")]
    for row in rows:  # 57 MB each: one fits the budget, and two do not
        numbered_clip(tmp_path / row["file"], 65, (640, 480), fps=60)
    keys = {"playback": {"memory_mb": 64}, "plan": {"reference_trials": 0}}
    path = make_experiment(tmp_path, "dsis", rows=rows, media={"transfer": "pq"}, **keys)
    command = [sys.executable, "-c", SLOW_DECODER, "check", path, "--rehearse", "--windowed", "640x480"]
    done = subprocess.run(command, env=screen10.env, capture_output=True, encoding="utf-8")
    assert "preload the trial with memory_mb = 115 or more" in " ".join((done.stdout + done.stderr).split())
