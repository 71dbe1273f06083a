"""A long session under a low limit of open files."""

import shutil

import psutil

from tests.support.commands import Running
from tests.support.experiments import make_experiment
from tests.support.media import numbered_clip


def test_300_small_clips_finish_under_a_limit_of_64_open_files_with_flat_memory(tmp_path, screen10, cli):
    clip = numbered_clip(tmp_path / "clip.mkv", 2, (192, 128), fps=60)
    rows = [{"source": f"s{n % 10}", "condition": f"c{n}", "file": f"{n}.mkv"} for n in range(300)]
    for row in rows:
        shutil.copy(clip, tmp_path / row["file"])
    path = make_experiment(tmp_path, rows=rows, timing={"grey": 0}, plan={"dummies": 0, "sessions": 1})
    flags = ("--subject", "s", "--simulate", "--windowed", "256x192")
    limited = ("sh", "-c", 'ulimit -n 64 && exec "$@"', "sh")
    with Running("run", path, *flags, env=screen10.env, prefix=limited) as run:
        process, used_mb = psutil.Process(run.process.pid), []
        for trial in (60, 260):
            run.wait_for("vote", trial=trial)
            used_mb.append(process.memory_info().rss / 2**20)
        assert run.finish() == 0, run.stderr
    assert used_mb[1] - used_mb[0] < 15  # keeping the frames of 200 clips would take 28 MB
    assert len(cli("export", path, "--simulated")[1].splitlines()) == 1 + 300
