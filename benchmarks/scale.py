"""Whole commands on a usual study and on one of ten times the size: seconds and peak memory.

python -m benchmarks.scale
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from labapp.design.load import load_experiment
from labapp.media.write import write_exr
from labapp.session.form import Form
from labapp.session.observer import Observer
from labapp.store.answers import Response, Showing, store_response
from labapp.store.plans import enrol
from labapp.store.record import Record, results_path
from labapp.store.runs import start_run
from tests.support.commands import LABAPP
from tests.support.experiments import make_experiment


def cost(*args: object) -> str:
    start_s = time.perf_counter()
    process = subprocess.Popen(
        [*LABAPP, *map(str, args)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, args
    return f"{time.perf_counter() - start_s:.1f} s, {usage.ru_maxrss / 1000:.0f} MB"


def simulate(path: Path, subjects: int) -> None:
    experiment = load_experiment(path)
    with (
        Record.open(results_path(path, simulated=True), write=True, simulated=True) as record,
        record.transaction(),
    ):
        run = start_run(record, experiment, {}, {})
        for code in map(str, range(subjects)):
            observer = Observer(experiment, code)
            for trial in enrol(record, experiment, [code]):
                form = Form(experiment, trial)
                store_response(
                    record, run, code, trial, Response(form.votes(observer.answer(form))), Showing()
                )


def study(folder: Path, times: int) -> dict[str, str]:
    ratings = make_experiment(folder / "ratings", "acr", 10 * times, 20)
    pairs = make_experiment(folder / "pairs", "pc", 6 * times, 10)
    simulate(ratings, 24), simulate(pairs, 24)
    side = round(times**0.5 * 1080)
    write_exr(folder / "large.exr", np.full((side, side * 16 // 9, 3), 100, np.float16))
    points = round(33 * times ** (1 / 3))
    steps = np.linspace(0, 1, points)
    table = np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], -1).reshape(-1, 3)
    np.savetxt(folder / "lut.cube", table, "%.6f", header=f"LUT_3D_SIZE {points}", comments="")
    (folder / "lut.toml").write_text(
        'name = "x"\nsignal = "pq"\nbits = 10\npeak = 1000\nblack = 0\nprimaries = "bt2020"\nlut = "lut.cube"'
    )
    picture = ("render", folder / "large.exr", "-o", folder / "out.png", "--display")
    return {
        "`check`, 200 small stills": cost("check", ratings),
        "`plan`, 270 pairs": cost("plan", pairs, "--subject", "x"),
        "`export`, 4,800 votes": cost("export", ratings, "--simulated"),
        "`analyze`, 4,800 ratings": cost("analyze", ratings, "--simulated", "-o", folder / "a"),
        "`analyze`, 6,480 comparisons": cost("analyze", pairs, "--simulated", "-o", folder / "b"),
        "`render`, 2 megapixels": cost(*picture, "hdr10"),
        "The same through a LUT of 36,000 points": cost(*picture, folder / "lut.toml"),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LABAPP_HOME"] = scratch
        usual, large = (study(Path(scratch) / str(times), times) for times in (1, 10))
    print("| Command, at the usual size | Usual | Ten times that |\n| --- | ---: | ---: |")
    for name in usual:
        print(f"| {name} | {usual[name]} | {large[name]} |")


if __name__ == "__main__":
    main()
