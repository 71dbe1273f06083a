"""The CPU time to plan about 10,000 trials, and repeats of a source, beside a plain shuffle of them."""

import random
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from labapp.design.load import load_experiment
from labapp.design.planner import plan_subject
from labapp.design.summary import source_repeats

DESIGNS = {
    "ACR, 100 sources × 100 conditions": ("acr", 100, 100, ""),
    "The same in two sessions": ("acr", 100, 100, "sessions = 2"),
    "ACR, 5,000 sources × 2 conditions": ("acr", 5000, 2, ""),
    "ACR, 10 × 10, 100 repetitions": ("acr", 10, 10, "repetitions = 100"),
    "DSCQS, 100 × 100": ("dscqs", 100, 101, ""),
    "All pairs of 15, 96 sources": ("pc", 96, 15, ""),
    "Pairs, a fifth across sources": ("pc", 77, 15, "cross_share = 0.2"),
}


def best_ms(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times) * 1000


def write_design(folder: Path, protocol: str, sources: int, conditions: int, plan: str) -> None:
    rows = [f"s{s},{c or 'ref'},{s}_{c}.exr" for s in range(sources) for c in range(conditions)]
    (folder / "stimuli.csv").write_text("\n".join(["source,condition,file", *rows]))
    keys = f'name = "x"\nprotocol = "{protocol}"\ndisplay = "hdr10"\nstimuli = "stimuli.csv"\n[plan]\n{plan}'
    (folder / "experiment.toml").write_text(keys)


def main() -> None:
    print("| Design | Trials | Sessions | Load, ms | Plan, ms | Repeats | Shuffle, ms | Its repeats |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |")
    for title, design in DESIGNS.items():
        with tempfile.TemporaryDirectory() as folder:
            write_design(Path(folder), *design)
            load_ms = best_ms(partial(load_experiment, folder))
            experiment = load_experiment(folder)
        plan_ms = best_ms(partial(plan_subject, experiment, "a", 1))
        trials = plan_subject(experiment, "a", 1)
        shuffled = list(trials)
        shuffle_ms = best_ms(partial(random.Random(0).shuffle, shuffled))
        shuffled.sort(key=lambda trial: trial.session)
        print(
            f"| {title} | {len(trials):,} | {trials[-1].session} | {load_ms:.0f} | {plan_ms:.0f} "
            f"| {source_repeats(trials)} | {shuffle_ms:.0f} | {source_repeats(shuffled)} |"
        )


if __name__ == "__main__":
    main()
