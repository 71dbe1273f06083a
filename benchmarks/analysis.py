"""`labapp analyze` beside sureal on 200 subjects by 2,000 stimuli, and a bootstrap of HDR-VDC's size.

Usage: python benchmarks/analysis.py [PAIRS.csv]. Given no table of pairs, it simulates one.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from scipy.special import ndtr

from labapp.analysis.exports import export
from labapp.analysis.study import Question, Setup, Study

SUBJECTS, SOURCES, CONDITIONS = 200, 40, 50


def simulated_ratings() -> pd.DataFrame:
    random = np.random.default_rng(0)
    quality = np.linspace(4.6, 1.4, CONDITIONS) + random.normal(0, 0.3, (SOURCES, CONDITIONS))
    subject, source, condition = np.indices((SUBJECTS, SOURCES, CONDITIONS)).reshape(3, -1)
    bias, noise = random.normal(0, 0.3, SUBJECTS), random.uniform(0.4, 1, SUBJECTS)
    score = random.normal(quality[source, condition] + bias[subject], noise[subject]).round().clip(1, 5)
    names = {
        "subject": [f"s{index:03}" for index in subject],
        "source": [f"src{index:02}" for index in source],
        "condition": [f"hrc{index:02}" if index else "ref" for index in condition],
    }
    return pd.DataFrame(names | {"score": score.astype(int)})


def simulated_pairs() -> pd.DataFrame:
    """16 sources of 16 conditions, each compared with its near neighbours by 30 subjects."""
    random, votes = np.random.default_rng(0), 12_900
    a = random.integers(0, 16, votes)
    b = np.abs(a - random.integers(1, 5, votes))
    chosen = random.random(votes) < ndtr((a - b) * 0.4 / 1.4826)
    columns = {"subject": random.integers(0, 30, votes), "source": random.integers(0, 16, votes)}
    return pd.DataFrame(columns | {"condition_a": a, "condition_b": b, "choice": np.where(chosen, "a", "b")})


def measure(label: str, *args: object) -> float:
    started, peak, cpu_s = time.perf_counter(), 0, 0.0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen([sys.executable, "-m", *map(str, args)], stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak, cpu_s = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(0.02)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    elapsed_s = time.perf_counter() - started
    print(f"| {label} | {elapsed_s:.1f} | {cpu_s:.1f} | {peak / 2**20:.0f} |", flush=True)
    return elapsed_s


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, votes = Path(name), simulated_ratings()
        study = Study(votes, Setup(questions={"quality": Question("", 1, 5)}))
        table, dataset, out = folder / "votes.csv", folder / "votes.json", folder / "out"
        table.write_bytes(export(study, "csv"))
        dataset.write_bytes(export(study, "sureal"))
        pairs = Path(sys.argv[1]) if sys.argv[1:] else folder / "pairs.csv"
        if not sys.argv[1:]:
            simulated_pairs().to_csv(pairs, index=False)
        print("| Run | Seconds | CPU seconds | Peak memory, MB |\n| --- | --- | --- | --- |")
        models = ("--models", "MOS", "BT500", "P910")
        peer = measure(
            "sureal, 400,000 ratings", "sureal", "--dataset", dataset, *models, "--output-dir", out
        )
        ours = [
            measure("labapp, the same JSON, with the report", "labapp", "analyze", dataset, "-o", out),
            measure("labapp, the same as CSV", "labapp", "analyze", table, "--scale", "1:5", "-o", out),
        ]
        measure(f"labapp, {pairs.name}, 500 bootstrap samples", "labapp", "analyze", pairs, "-o", out)
        print(f"\nlabapp is {peer / max(ours):.1f} times as fast as sureal, or more.")


if __name__ == "__main__":
    main()
